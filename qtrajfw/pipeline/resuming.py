"""What a run's directory already holds of it."""

import json
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from qtrajfw import terminal
from qtrajfw.config import identity
from qtrajfw.config.stored import ADDED_KEYS, completed_config, stored_physics
from qtrajfw.errors import InputError
from qtrajfw.pipeline.checkpoint import CHECKPOINT_FOLDER, MANIFEST
from qtrajfw.results.result import Result
from qtrajfw.results.store import RESULT_FILE, read_result


def stored_result(directory: Path) -> Result | None:
    return read_result(directory) if (directory / RESULT_FILE).exists() else None


def as_begun(
    config: Mapping[str, Any], overrides: Sequence[str], directory: Path
) -> dict[str, Any]:
    """A run that an earlier release began goes on with the same command: a key that it did not
    have keeps its old meaning, unless the overrides set it."""
    try:
        if stored := stored_result(directory):
            keys = set(json.loads(stored.provenance["physics"]))
        else:
            keys = set(
                json.loads((directory / CHECKPOINT_FOLDER / MANIFEST).read_bytes())["physics"]
            )
    except (OSError, ValueError, KeyError, TypeError):  # nothing to resume, or refused later
        return dict(config)
    keys |= {override.lstrip("+").partition("=")[0] for override in overrides}
    kept = {key: value for key, value in ADDED_KEYS.items() if key not in keys}
    for key, value in kept.items():
        terminal.say(f"{directory} is from an earlier release: going on with {key}={value}")
    return completed_config(config, kept)


def require_same(
    stored: Result, directory: Path, config: Mapping[str, Any], physics: Mapping[str, Any]
) -> None:
    changes = identity.differences(stored_physics(stored.provenance), physics)
    changes += identity.differences(*map(identity.analysis_identity, (stored.config, config)))
    if changes:
        raise InputError(
            f"{directory} holds a finished, different result: {', '.join(changes)}. "
            "Choose another hydra.run.dir"
        )
