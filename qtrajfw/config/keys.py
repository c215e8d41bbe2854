"""A config's dotted keys, and the sections that play one part."""

from collections.abc import Mapping
from typing import Any

from qtrajfw.hooks import ANALYSES, GROUPS, SERVICES

BINNING = ("bins", "cuts", "weighting", "data")
_DISPLAY = ("objective", "figures")
FREE_AFTER_A_RUN = (*BINNING, *_DISPLAY, "spectrum", *ANALYSES)
NOT_PHYSICS = (*BINNING, *_DISPLAY, *SERVICES)


def flatten(config: Mapping[str, Any], prefix: str = "") -> dict[str, Any]:
    """Dotted keys as on the command line: an option's name stands under its group."""
    flat: dict[str, Any] = {}
    for key, value in config.items():
        if isinstance(value, Mapping):
            flat |= flatten(value, f"{prefix}{key}.")
        else:
            flat[prefix[:-1] if key == "name" and prefix[:-1] in GROUPS else prefix + key] = value
    return flat
