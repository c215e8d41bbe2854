"""What the convert and inspect tools share."""

from collections.abc import Mapping, Sequence
from pathlib import Path

from qtrajfw.config.changes import Changes
from qtrajfw.config.overrides import quoted
from qtrajfw.config.request import Request
from qtrajfw.config.settings import Settings
from qtrajfw.interfaces.field import FieldMedium
from qtrajfw.interfaces.reader import Table


def medium_of(words: Sequence[str]) -> tuple[Settings, Mapping[Path, Table]]:
    """From overrides, of which the first may instead be the path of hydro output."""
    overrides = list(words)
    if overrides and ("=" not in overrides[0] or Path(overrides[0]).exists()):
        overrides[:1] = ["medium=tabulated", f"medium.path={quoted(overrides[0])}"]
    settings = Request.of(Changes.of(overrides)).settings()
    medium, conditions = settings.medium, settings.conditions
    return settings, medium.tables_in(conditions) if isinstance(medium, FieldMedium) else {}
