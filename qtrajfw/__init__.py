"""Bottomonium suppression from the pNRQCD Lindblad equation. Components are in `qtrajfw.api`."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from qtrajfw.results.result import Result

__all__ = ["load", "run"]


def run(overrides: Sequence[str] = ()) -> Result:
    """Do what the command line does with these overrides, and return the result."""
    from qtrajfw.config.compose import compose
    from qtrajfw.pipeline.run import execute

    return execute(*compose(overrides), overrides)


def load(directory: Path | str) -> Result:
    """Read the result in a run's directory."""
    from qtrajfw.results.store import read_result

    return read_result(Path(directory))
