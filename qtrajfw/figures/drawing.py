"""A figure that is not yet drawn, so that it can go to files, to a notebook or into given axes."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from qtrajfw.errors import InputError
from qtrajfw.figures.canvas import blank, save


@dataclass(frozen=True)
class Drawing:
    """`draw` takes the panels, row by row; `shape` has their number in each row. With `overlays`
    it also takes a single panel, and draws all its states there."""

    draw: Callable[[Sequence[Any]], None]
    shape: Sequence[int]
    share_y: bool = True
    overlays: bool = False

    def figure(self, title: str) -> Figure:
        with blank(len(self.shape), max(self.shape), title, self.share_y) as (figure, axes):
            rows = list(zip(axes, self.shape, strict=True))
            for unused in (panel for row, count in rows for panel in row[count:]):
                unused.remove()
            self.draw([panel for row, count in rows for panel in row[:count]])
        return figure

    def save(self, stem: Path, title: str) -> list[Path]:
        return save(self.figure(title), stem)

    def into(self, axes: Any) -> Figure:
        """Draw into someone else's axes, in their style."""
        panels = list(np.ravel(axes))
        if not all(hasattr(panel, "get_xlim") for panel in panels):
            raise InputError(f"ax takes Matplotlib's axes, got {axes!r}")
        if len(panels) != sum(self.shape) and not (self.overlays and len(panels) == 1):
            wanted = f"{'1 or ' * self.overlays}{sum(self.shape)}"
            raise InputError(f"this figure needs {wanted} axes, got {len(panels)}")
        self.draw(panels)
        return panels[0].figure.figure  # the first may be a subfigure
