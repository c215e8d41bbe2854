"""What a run's directory already holds of it."""

import json
from dataclasses import replace
from pathlib import Path

from qtrajfw.config.identity import analysis_identity
from qtrajfw.config.request import Request
from qtrajfw.credentials import hidden
from qtrajfw.errors import InputError, say, warn
from qtrajfw.identity.work import differences
from qtrajfw.pipeline.checkpoint import CHECKPOINT_FOLDER, MANIFEST, Checkpoint
from qtrajfw.pipeline.setup import Setup
from qtrajfw.record.earlier import ADDED_KEYS, stored_identity
from qtrajfw.record.record import Record
from qtrajfw.record.store import RESULT_FILE, read_record


def stored_record(directory: Path) -> Record | None:
    if not (directory / RESULT_FILE).exists():
        return None
    record = read_record(directory)
    return replace(record, config=hidden(record.config))  # an earlier release stored credentials


def as_begun(request: Request, finished: Record | None) -> Request:
    """A run that an earlier release began goes on with the same command: a key that it did not
    have keeps its old meaning, unless the overrides set it."""
    manifest = request.directory / CHECKPOINT_FOLDER / MANIFEST
    try:
        if finished:
            keys = set(json.loads(finished.provenance["physics"]))
        else:
            keys = set(json.loads(manifest.read_bytes())["physics"])
    except (OSError, ValueError, KeyError, TypeError):  # nothing to resume, or refused later
        return request
    keys |= request.changes.keys
    kept = {key: value for key, value in ADDED_KEYS.items() if key not in keys}
    for key, value in kept.items():
        say(f"{request.directory} is from an earlier release: going on with {key}={value}")
    return request.changed(kept)


def checkpoint_for(setup: Setup, finished: Record | None, directory: Path) -> Checkpoint:
    """Refuses a directory that holds another run, finished or not."""
    identity = setup.identity()
    if finished:
        stored = stored_identity(finished.provenance)
        analyses = map(analysis_identity, (finished.config, setup.config.thawed()))
        if changes := stored.conflicts(identity) + differences(*analyses):
            raise InputError(
                f"{directory} holds a finished, different result: {', '.join(changes)}. "
                "Choose another hydra.run.dir"
            )
        if not stored.has_code_of(identity):
            warn(
                f"{directory} holds a finished result from other code of qtrajfw. Its paths are "
                "taken as they are: to evolve them again, choose another hydra.run.dir"
            )
    return Checkpoint(directory, identity)
