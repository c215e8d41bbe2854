"""Seeded paths that start at binary collisions. Each depends on (seed, b, its number) alone."""

from dataclasses import dataclass

import numpy as np

from qtrajfw.errors import require_choice, require_number
from qtrajfw.geometry.glauber import Glauber
from qtrajfw.geometry.paths import Paths
from qtrajfw.geometry.sobol import ScrambledSobol
from qtrajfw.physics.units import Floats, Ints

SCRAMBLES = 16
_CELL = 0.1  # fm: the grid on which random production points are drawn
_DRAWS_PER_PATH = 6
_ANGLES = np.linspace(0, np.pi / 2, 49)
_DEPTHS = np.linspace(0, 4.8, 300)  # sqrt(-log(1 - quantile)), in which the radius is nearly linear
# With more paths at the edge: the share of all collisions that lie beyond a share of the paths.
_SHARE_BEYOND, _LEAST_SHARE = np.polynomial.Polynomial([0, 0.02, 0, 0.98]), 2.0**-33


@dataclass(frozen=True)
class Sampling:
    """dN/dpT ~ pT / (pT^2 + `mass`^2)^2 (GeV), with the rapidity uniform in |y| <= `y_max`.

    The `method` is `sobol`, `edge` for weighted Sobol paths of which more start far out, or
    `random` for independent paths.
    """

    mass: float = 10.0
    y_max: float = 0.0
    method: str = "sobol"

    def __post_init__(self) -> None:
        require_number("sampling.mass", self.mass, at_least=1e-6, at_most=1e6)
        require_number("sampling.y_max", self.y_max, at_least=0, at_most=10)
        require_choice("sampling.method", self.method, ("sobol", "edge", "random"))


def path_sampler(
    glauber: Glauber, b: float, sampling: Sampling, seed: int
) -> "RandomSampler | SobolSampler":
    sampler = RandomSampler if sampling.method == "random" else SobolSampler
    return sampler(glauber, b, sampling, np.random.SeedSequence([seed, round(b * 1e4)]))


class RandomSampler:
    """Independent paths."""

    def __init__(
        self, glauber: Glauber, b: float, sampling: Sampling, seed: np.random.SeedSequence
    ) -> None:
        self._sampling, self._seed = sampling, seed
        half = int(glauber.reach / _CELL)
        self._centres = _CELL * (np.arange(-half, half) + 0.5)
        density = glauber.collision_density(b, self._centres[:, None], self._centres)
        self._cumulative = np.cumsum(density) / density.sum()

    def draw(self, first: int, count: int) -> Paths:
        bits = np.random.PCG64(self._seed).advance(_DRAWS_PER_PATH * first)
        cell, dx, dy, pt2, turn, y = np.random.Generator(bits).random((count, _DRAWS_PER_PATH)).T
        ix, iy = np.divmod(np.searchsorted(self._cumulative[:-1], cell), len(self._centres))
        place = self._centres[ix] + _CELL * (dx - 0.5), self._centres[iy] + _CELL * (dy - 0.5)
        return _paths(self._sampling, *place, 2 * np.pi * turn, pt2, y)

    def weights(self, first: int, count: int) -> None:
        return None


class SobolSampler:
    """Paths that fill the space evenly, in `SCRAMBLES` independent sets.

    The survival is smooth in a point's first coordinates, which are spread best: the radius at a
    given polar angle, the speed, the angle to the outward direction, and that polar angle.
    """

    def __init__(
        self, glauber: Glauber, b: float, sampling: Sampling, seed: np.random.SeedSequence
    ) -> None:
        self._sampling, self._sobol = sampling, ScrambledSobol(seed, SCRAMBLES)
        r, angle = np.linspace(0, glauber.reach, 600), _ANGLES[:, None]
        inside = _running_sum(
            r * glauber.collision_density(b, r * np.cos(angle), r * np.sin(angle))
        )
        quantiles = -np.expm1(-(_DEPTHS**2))
        self._radii = np.sqrt([np.interp(quantiles * one[-1], one, r**2) for one in inside])
        self._before_angle = _running_sum(inside[:, -1])

    def draw(self, first: int, count: int) -> Paths:
        outward, pt2, turn, around, side, y, quadrant = self._points(first, count).T
        if self._sampling.method == "edge":
            outward = 1 - np.maximum(_SHARE_BEYOND(1 - outward), _LEAST_SHARE)
        angle = np.interp(around * self._before_angle[-1], self._before_angle, _ANGLES)
        radius = self._radius(angle / _ANGLES[1], np.sqrt(-np.log1p(-outward)) / _DEPTHS[1])
        phi = angle + np.copysign(np.pi * turn, side - 0.5)
        # The density of collisions is the same in all four quadrants; the medium need not be.
        is_mirrored, is_opposite = np.divmod((4 * quadrant).astype(int), 2)
        angle, phi = ((1 - 2 * is_mirrored) * one + np.pi * is_opposite for one in (angle, phi))
        place = radius * np.cos(angle), radius * np.sin(angle)
        return _paths(self._sampling, *place, phi % (2 * np.pi), pt2, y)

    def weights(self, first: int, count: int) -> Floats | None:
        if self._sampling.method != "edge":
            return None
        return np.asarray(_SHARE_BEYOND.deriv()(1 - self._points(first, count)[:, 0]))

    def _points(self, first: int, count: int) -> Floats:
        return self._sobol.points(*places_in_scrambles(np.arange(first, first + count)))

    def _radius(self, row: Floats, column: Floats) -> Floats:
        i, j = np.minimum(row.astype(int), len(_ANGLES) - 2), column.astype(int)
        low, high = (
            self._radii[k, j] * (j + 1 - column) + self._radii[k, j + 1] * (column - j)
            for k in (i, i + 1)
        )
        return np.asarray(low + (row - i) * (high - low))


def places_in_scrambles(number: Ints) -> tuple[Ints, Ints]:
    """The scramble of each path, and its index there. The scrambles double their points in turn,
    so that all but one hold a power of two, at which Sobol points are spread best."""
    held = (1 << np.frexp(number // SCRAMBLES)[1].astype(np.int64)) >> 1
    scramble, added = np.divmod(number - SCRAMBLES * held, np.maximum(held, 1))
    return scramble, held + added


def _running_sum(values: Floats) -> Floats:
    """By the trapezoidal rule, from 0, along the last axis."""
    return np.asarray(np.cumsum(values, axis=-1) - (values + values[..., :1]) / 2)


def _paths(sampling: Sampling, x: Floats, y: Floats, phi: Floats, pt2: Floats, u: Floats) -> Paths:
    """`pt2` is (pT/mT)^2, which is uniform for this spectrum; `u` gives the rapidity."""
    pt = sampling.mass * np.sqrt(pt2 / (1 - pt2))
    return Paths(x, y, pt, phi, rapidity=sampling.y_max * (2 * u - 1) + 0.0, speed=np.sqrt(pt2))
