"""Seeded paths that start at binary collisions. Each depends on (seed, b, its number) alone."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from qtrajfw.errors import InputError, require_choice, require_number
from qtrajfw.geometry.glauber import Glauber
from qtrajfw.geometry.paths import Paths
from qtrajfw.geometry.sobol import ScrambledSobol
from qtrajfw.physics.units import Complexes, Floats, Ints

SCRAMBLES = 16
_CELL, _FEWEST_CELLS = 0.1, 80  # fm, and within the reach: the grid of random production points
_DRAWS_PER_PATH = 6
_ANGLES = np.linspace(0, np.pi / 2, 49)
_QUADRANTS = ((1, 1), (-1, -1), (1, -1), (-1, 1))  # the signs of x and y
_DEPTHS = np.linspace(0, 4.8, 300)  # sqrt(-log(1 - quantile)), in which the radius is nearly linear
# With more paths at the edge: the share of all collisions that lie beyond a share of the paths.
_SHARE_BEYOND, _LEAST_SHARE = np.polynomial.Polynomial([0, 0.02, 0, 0.98]), 2.0**-33


@dataclass(frozen=True)
class Sampling:
    """dN/dpT ~ pT / (pT^2 + `mass`^2)^2 (GeV), with a uniform rapidity up to `y_max`.

    It begins at `y_min`, or else at -`y_max`. The `method` is `sobol`, `edge` for weighted Sobol
    paths of which more start far out, or `random` for independent paths.
    """

    mass: float = 10.0
    y_max: float = 0.0
    method: str = "sobol"
    y_min: float | None = None

    def __post_init__(self) -> None:
        require_number("sampling.mass", self.mass, at_least=1e-6, at_most=1e6)
        if self.y_min is not None:
            require_number("sampling.y_min", self.y_min, at_least=-10, at_most=10)
        lowest = 0 if self.y_min is None else self.y_min
        key = "sampling.y_max" + ", which follows sampling.y_min," * (self.y_min is not None)
        require_number(key, self.y_max, at_least=lowest, at_most=10)
        require_choice("sampling.method", self.method, ("sobol", "edge", "random"))

    @property
    def y_range(self) -> tuple[float, float]:
        return (0 - self.y_max if self.y_min is None else self.y_min), self.y_max

    def pt_density(self, pt: Floats) -> Floats:
        """dN / d^2pT, up to a factor."""
        return (pt**2 + self.mass**2) ** -2.0


class Source(NamedTuple):
    """Any `density` of production points in x and y (fm), within `reach` of (`x`, 0)."""

    density: Callable[[Floats, Floats], Floats]
    x: float
    reach: float

    def on_grid(self, cell: float) -> tuple[Floats, Floats, Floats]:
        """The cells' x and y, and the share [x, y] of the points in each."""
        half = int(self.reach / cell)
        y = cell * (np.arange(-half, half) + 0.5)
        density = self.density(self.x + y[:, None], y)
        if not 0 < density.sum() < np.inf:
            raise InputError("the nuclei do not overlap at one of the medium's b: check collision")
        return self.x + y, y, density / density.sum()


def path_sampler(
    glauber: Glauber, b: float, sampling: Sampling, seed: int
) -> "RandomSampler | SobolSampler":
    sampler = RandomSampler if sampling.method == "random" else SobolSampler
    source = Source(partial(glauber.collision_density, b), *glauber.overlap(b))
    return sampler(source, sampling, np.random.SeedSequence([seed, round(b * 1e4)]))


class RandomSampler:
    """Independent paths."""

    def __init__(self, source: Source, sampling: Sampling, seed: np.random.SeedSequence) -> None:
        self._sampling, self._seed = sampling, seed
        self._cell = min(_CELL, source.reach / _FEWEST_CELLS)
        self._x, self._y, shares = source.on_grid(self._cell)
        self._cumulative = np.cumsum(shares)

    def draw(self, first: int, count: int) -> Paths:
        cell, dx, dy, pt2, turn, y = _independent_points(self._seed, first, count).T
        ix, iy = np.divmod(np.searchsorted(self._cumulative[:-1], cell), len(self._y))
        place = self._x[ix] + self._cell * (dx - 0.5), self._y[iy] + self._cell * (dy - 0.5)
        return _paths(self._sampling, *place, 2 * np.pi * turn, pt2, y)

    def weights(self, first: int, count: int) -> None:
        return None


class SobolSampler:
    """Paths that fill the space evenly, in `SCRAMBLES` independent sets.

    The survival is smooth in a point's first coordinates, which are spread best: the radius at a
    given polar angle, the speed, the angle to the outward direction, and that polar angle. These
    are taken about the density's centre, within a quadrant that the last coordinate chooses.
    """

    def __init__(self, source: Source, sampling: Sampling, seed: np.random.SeedSequence) -> None:
        self._sampling, self._sobol = sampling, ScrambledSobol(seed, SCRAMBLES)
        x, y, shares = source.on_grid(source.reach / 40)
        # Rounded, so that the quadrants of a symmetric density are the same to the last bit.
        self._centre = np.round([x @ shares.sum(axis=1), y @ shares.sum(axis=0)], 9)
        reach = source.reach + np.hypot(self._centre[0] - source.x, self._centre[1]).round(6)
        r, angle = np.linspace(0, reach, 600), _ANGLES[:, None]
        across, along = r * np.cos(angle), r * np.sin(angle)
        densities = [
            source.density(self._centre[0] + right * across, self._centre[1] + up * along)
            for right, up in _QUADRANTS
        ]
        first = _Quadrant(r, densities[0])
        self._quadrants = [
            first if np.array_equal(one, densities[0]) else _Quadrant(r, one) for one in densities
        ]
        totals = np.cumsum([one.total for one in self._quadrants])
        self._ends = totals[:-1] / totals[-1]

    def draw(self, first: int, count: int) -> Paths:
        outward, pt2, turn, around, side, y, which = self._points(first, count).T
        outward = _quantile(self._sampling, outward)
        quadrant, (angle, radius) = np.searchsorted(self._ends, which), np.empty((2, count))
        for index, one in enumerate(self._quadrants):
            own = quadrant == index
            angle[own], radius[own] = one.place(around[own], outward[own])
        phi = angle + np.copysign(np.pi * turn, side - 0.5)
        is_mirrored, is_opposite = np.divmod(quadrant, 2)
        angle, phi = ((1 - 2 * is_mirrored) * one + np.pi * is_opposite for one in (angle, phi))
        place = self._centre[0] + radius * np.cos(angle), self._centre[1] + radius * np.sin(angle)
        return _paths(self._sampling, *place, phi % (2 * np.pi), pt2, y)

    def weights(self, first: int, count: int) -> Floats | None:
        if self._sampling.method != "edge":
            return None
        return _edge_weight(self._points(first, count)[:, 0])

    def _points(self, first: int, count: int) -> Floats:
        return self._sobol.points(*places_in_scrambles(np.arange(first, first + count)))


class EventSampler:
    """Paths that start at one event's binary collisions. Its Sobol points are a single scramble,
    since the errors come from the scatter of events."""

    def __init__(self, sampling: Sampling, seed: np.random.SeedSequence) -> None:
        self._sampling, self._seed = sampling, seed

    def draw(self, collisions: Complexes, first: int, count: int) -> Paths:
        outward, pt2, turn, y = self._points(first, count).T[:4]
        radii = np.abs(collisions - collisions.mean()).round(9)  # the survival is smooth in them
        rank = (_quantile(self._sampling, outward) * len(radii)).astype(int)
        place = collisions[np.argsort(radii, kind="stable")[rank]]
        return _paths(self._sampling, place.real, place.imag, 2 * np.pi * turn, pt2, y)

    def weights(self, first: int, count: int) -> Floats:
        if self._sampling.method != "edge":
            return np.ones(count)
        return _edge_weight(self._points(first, count)[:, 0])

    def _points(self, first: int, count: int) -> Floats:
        if self._sampling.method == "random":
            return _independent_points(self._seed, first, count)
        index = np.arange(first, first + count)
        return ScrambledSobol(self._seed, 1).points(np.zeros_like(index), index)


class _Quadrant:
    """The quantiles of a `density` [angle, radius] at `_ANGLES` and the radii `r`."""

    def __init__(self, r: Floats, density: Floats) -> None:
        inside, quantiles = _running_sum(r * density), -np.expm1(-(_DEPTHS**2))
        self._radii = np.sqrt([np.interp(quantiles * one[-1], one, r**2) for one in inside])
        self._before_angle = _running_sum(inside[:, -1])
        self.total = self._before_angle[-1]

    def place(self, around: Floats, outward: Floats) -> tuple[Floats, Floats]:
        """The angle and the radius at these quantiles."""
        angle = np.interp(around * self.total, self._before_angle, _ANGLES)
        row, column = angle / _ANGLES[1], np.sqrt(-np.log1p(-outward)) / _DEPTHS[1]
        i, j = np.minimum(row.astype(int), len(_ANGLES) - 2), column.astype(int)
        low, high = (
            self._radii[k, j] * (j + 1 - column) + self._radii[k, j + 1] * (column - j)
            for k in (i, i + 1)
        )
        return angle, low + (row - i) * (high - low)


def places_in_scrambles(number: Ints) -> tuple[Ints, Ints]:
    """The scramble of each path, and its index there. The scrambles double their points in turn,
    so that all but one hold a power of two, at which Sobol points are spread best."""
    held = (1 << np.frexp(number // SCRAMBLES)[1].astype(np.int64)) >> 1
    scramble, added = np.divmod(number - SCRAMBLES * held, np.maximum(held, 1))
    return scramble, held + added


def _independent_points(seed: np.random.SeedSequence, first: int, count: int) -> Floats:
    bits = np.random.PCG64(seed).advance(_DRAWS_PER_PATH * first)
    return np.random.Generator(bits).random((count, _DRAWS_PER_PATH))


def _quantile(sampling: Sampling, outward: Floats) -> Floats:
    """The share of the collisions that lie further in than a path with this uniform coordinate."""
    if sampling.method != "edge":
        return outward
    return np.asarray(1 - np.maximum(_SHARE_BEYOND(1 - outward), _LEAST_SHARE))


def _edge_weight(outward: Floats) -> Floats:
    return np.asarray(_SHARE_BEYOND.deriv()(1 - outward))


def _running_sum(values: Floats) -> Floats:
    """By the trapezoidal rule, from 0, along the last axis."""
    return np.asarray(np.cumsum(values, axis=-1) - (values + values[..., :1]) / 2)


def _paths(sampling: Sampling, x: Floats, y: Floats, phi: Floats, pt2: Floats, u: Floats) -> Paths:
    """`pt2` is (pT/mT)^2, which is uniform for this spectrum; `u` gives the rapidity."""
    pt = sampling.mass * np.sqrt(pt2 / (1 - pt2))
    low, high = sampling.y_range
    rapidity = (low + high) / 2 + (high - low) / 2 * (2 * u - 1)
    return Paths(x, y, pt, phi, rapidity, speed=np.sqrt(pt2))
