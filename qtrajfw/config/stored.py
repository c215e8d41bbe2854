"""What earlier releases stored, in today's terms."""

import json
from collections.abc import Collection, Mapping
from typing import Any

# Each key that has been added since, with the value that its absence stands for
ADDED_KEYS = {"sampling.method": "random"}


def completed_config(config: Mapping[str, Any], forced: Collection[str] = ()) -> dict[str, Any]:
    """With the old value of each added key that it lacks, or that is `forced`."""
    completed = dict(config)
    for key, value in ADDED_KEYS.items():
        section, name = key.split(".")
        if isinstance(own := completed.get(section), Mapping) and (
            name not in own or key in forced
        ):
            completed[section] = {**own, name: value}
    return completed


def stored_physics(provenance: Mapping[str, str]) -> dict[str, Any]:
    """The `physics_identity` that a result was made with."""
    return ADDED_KEYS | json.loads(provenance["physics"])
