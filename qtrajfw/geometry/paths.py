"""Straight paths through the collision, and their seeded sampling."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from qtrajfw.errors import require_number
from qtrajfw.geometry.glauber import Glauber
from qtrajfw.physics.units import Floats

_CELL = 0.1  # fm: the grid on which production points are drawn
_DRAWS_PER_PATH = 6


@dataclass(frozen=True)
class Sampling:
    """dN/dpT ~ pT / (pT^2 + `mass`^2)^2 (GeV), with the rapidity uniform in |y| <= `y_max`."""

    mass: float = 10.0
    y_max: float = 0.0

    def __post_init__(self) -> None:
        require_number("sampling.mass", self.mass, above=0)
        require_number("sampling.y_max", self.y_max, at_least=0, at_most=10)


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


class PathSampler:
    """Paths that start at binary collisions. Each depends on (seed, b, its number) alone."""

    def __init__(self, glauber: Glauber, b: float, sampling: Sampling, seed: int) -> None:
        self._sampling = sampling
        self._seed = np.random.SeedSequence([seed, round(b * 1e4)])
        half = int(glauber.reach / _CELL)
        self._centres = _CELL * (np.arange(-half, half) + 0.5)
        density = glauber.collision_density(b, self._centres[:, None], self._centres)
        self._cumulative = np.cumsum(density) / density.sum()

    def draw(self, first: int, count: int) -> Paths:
        bits = np.random.PCG64(self._seed).advance(_DRAWS_PER_PATH * first)
        cell, dx, dy, pt2, turn, y = np.random.Generator(bits).random((count, _DRAWS_PER_PATH)).T
        ix, iy = np.divmod(np.searchsorted(self._cumulative[:-1], cell), len(self._centres))
        return Paths(
            x=self._centres[ix] + _CELL * (dx - 0.5),
            y=self._centres[iy] + _CELL * (dy - 0.5),
            pt=self._sampling.mass * np.sqrt(pt2 / (1 - pt2)),
            phi=2 * np.pi * turn,
            rapidity=self._sampling.y_max * (2 * y - 1) + 0.0,
            speed=np.sqrt(pt2),  # (pT/mT)^2 is uniform for this spectrum
        )
