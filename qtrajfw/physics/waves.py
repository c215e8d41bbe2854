"""A batch of wave functions."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from qtrajfw.physics.pair import Color, Sector
from qtrajfw.physics.units import Complexes, Floats, Ints


@dataclass(frozen=True)
class Waves:
    """The rows of `u`, each with its `color`, its `ell`, its `path` and its `time` (1/GeV)."""

    u: Complexes
    color: Ints
    ell: Ints
    path: Ints
    time: Floats

    def __len__(self) -> int:
        return len(self.u)

    def __getitem__(self, rows: Any) -> Waves:
        return Waves(*(column[rows] for column in vars(self).values()))

    @classmethod
    def join(cls, parts: Sequence[Waves]) -> Waves:
        columns = zip(*(vars(part).values() for part in parts), strict=True)
        return cls(*(np.concatenate(column) for column in columns))

    def norms(self) -> Floats:
        """<u|u> of each wave."""
        return np.asarray(np.vecdot(self.u, self.u).real)

    def by_color(self) -> Iterator[tuple[Color, Ints]]:
        """Each colour that occurs, with its rows."""
        for color in np.unique(self.color):
            yield Color(color), np.flatnonzero(self.color == color)

    def by_sector(self) -> Iterator[tuple[Sector, Ints]]:
        """Each sector that occurs, with its rows."""
        for color, rows in self.by_color():
            for ell in np.unique(self.ell[rows]):
                yield Sector(color, int(ell)), rows[self.ell[rows] == ell]
