"""Straight paths through the collision."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from qtrajfw.physics.units import Floats


@dataclass(frozen=True)
class Paths:
    """The production point `x`, `y` (fm), `pt` (GeV), azimuth `phi` and `rapidity` of each path,
    and its transverse `speed` pT/mT. What a medium does not know is NaN."""

    x: Floats
    y: Floats
    pt: Floats
    phi: Floats
    rapidity: Floats
    speed: Floats

    @classmethod
    def unknown(cls, count: int) -> Paths:
        return cls(*np.full((6, count), np.nan))

    @classmethod
    def join(cls, parts: Sequence[Paths]) -> Paths:
        return cls(*np.concatenate([list(vars(part).values()) for part in parts], axis=1))

    def __len__(self) -> int:
        return len(self.x)

    def __getitem__(self, rows: Any) -> Paths:
        return Paths(*(column[rows] for column in vars(self).values()))

    def positions(self, tau: Floats) -> tuple[Floats, Floats]:
        """x and y (fm), as arrays [path, tau]."""
        return (
            self.x[:, None] + np.outer(self.speed * np.cos(self.phi), tau),
            self.y[:, None] + np.outer(self.speed * np.sin(self.phi), tau),
        )
