"""A figure that is not yet drawn, so that it can go to files, to a notebook or into given axes."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from itertools import accumulate, pairwise
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from qtrajfw.errors import InputError
from qtrajfw.figures.caption import credit_for
from qtrajfw.figures.style import in_users_axes, styled
from qtrajfw.measurements.data_set import DataSet

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from qtrajfw.figures.canvas import StyledFigure

_LOWEST, _HIGHEST, _ALL_ROWS = 0.3, 0.65, 1.15  # heights, over the figure's width


class Grid(NamedTuple):
    """Panels that share x within a column and y within a row, and are counted down the columns.
    A panel's `height`, over the figure's width, usually follows the number of rows."""

    rows: int = 1
    columns: int = 1
    height: float | None = None
    gap: float = 1.0  # between the panels, over the usual one


def grids_for(counts: Sequence[int]) -> list[Grid]:
    """A lone group of panels stands one above another, and several groups have a row each."""
    return [Grid(1, count) if counts[1:] else Grid(count) for count in counts]


def in_groups(panels: Sequence[Any], counts: Sequence[int]) -> list[Sequence[Any]]:
    return [panels[start:end] for start, end in pairwise(accumulate(counts, initial=0))]


@dataclass(frozen=True)
class Drawing:
    """`draw` takes the panels of the `grids`, which lie one above another. With `overlays` it also
    takes a single panel, and draws all its states there. `sets` are the data that it shows."""

    draw: Callable[[Sequence[Any]], None]
    grids: Sequence[Grid]
    title: Sequence[Sequence[str]]
    sets: Sequence[DataSet] = ()
    overlays: bool = False

    def figure(self, users_style: Mapping[str, Any] | None = None) -> StyledFigure:
        from qtrajfw.figures.canvas import laid_out

        usual = float(np.clip(_ALL_ROWS / sum(one.rows for one in self.grids), _LOWEST, _HIGHEST))
        grids = [one._replace(height=one.height or usual) for one in self.grids]
        with styled(users_style):
            return laid_out(self.draw, grids, self.title, credit_for(self.sets))

    def save(self, stem: Path, users_style: Mapping[str, Any] | None = None) -> list[Path]:
        return self.figure(users_style).save(stem)

    def plot(self, axes: Any) -> Figure:
        """A figure of its own, or that of someone else's `axes`, in their style."""
        if axes is None:
            return self.figure()
        is_grid = [np.shape(axes)] == [one[:2] for one in self.grids]
        panels = list(np.ravel(axes, "F" if is_grid else "C"))
        count = sum(one.rows * one.columns for one in self.grids)
        if not all(hasattr(panel, "get_xlim") for panel in panels):
            raise InputError(f"ax takes Matplotlib's axes, got {axes!r}")
        if len(panels) != count and not (self.overlays and len(panels) == 1):
            wanted = f"{'1 or ' * (self.overlays and count > 1)}{count}"
            raise InputError(f"this figure needs {wanted} axes, got {len(panels)}")
        with in_users_axes():
            self.draw(panels)
            if panels[-1].get_legend_handles_labels()[1]:
                panels[-1].legend()
        return panels[0].figure.figure  # the first may be a subfigure


def save_all(drawings: Mapping[str, Drawing], directory: Path) -> list[Path]:
    """Each under its name."""
    return [file for name, one in drawings.items() for file in one.save(directory / name)]
