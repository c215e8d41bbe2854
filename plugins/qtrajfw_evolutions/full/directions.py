"""The second reduction: the few dozen directions, across all blocks, that a start reaches and
its states can see."""

from collections.abc import Iterator, Sequence
from itertools import repeat
from typing import NamedTuple

import numpy as np

from qtrajfw.api import Dynamics, Floats
from qtrajfw_evolutions.density import Array, as_hermitian
from qtrajfw_evolutions.full.space import Space
from qtrajfw_evolutions.full.stairs import Climber, Course, Lesson
from qtrajfw_evolutions.full.threads import Spread

_SNAPSHOTS = 36  # of one evolution, about
_NOISE = 3e-7  # of the largest singular value: directions below it are rounding errors
_SPARE_DIRECTIONS = 24  # for the randomised SVD
_OUTSIZED = 5  # times the median
_CAUTIONS = (0.3, 3, 30, 300)  # see `_balanced`
_FASTEST_GROWTH = 3.0  # of a model that counts as stable, in GeV for each GeV^3 of T^3


class Directions(NamedTuple):
    """Arrays [direction, entry]: a state is x @ `lift`, and x is `restrict` @ the state."""

    lift: Array
    restrict: Array

    def generators(self, space: Space, dynamics: Dynamics, T: Floats) -> Array:
        """The equation in these directions, dx/dt = G x, as an array [T, direction, direction]."""
        states = self.lift.reshape(-1, *space.edge.shape)
        rho, generators = as_hermitian(states).astype(np.complex64), []
        for hamiltonians, jumps in zip(*space.operators(dynamics, T), strict=True):
            half = (-1j * hamiltonians).astype(np.complex64) @ rho  # and its conjugate
            change = half.real + half.imag + (half.real - half.imag).mT
            jumped = space.jump_map(jumps)
            change += [jumped(state) for state in states]
            generators.append(self.restrict @ change.reshape(len(states), -1).T)
        return np.array(generators, dtype=float)


def find_directions(
    space: Space, lessons: Sequence[Lesson], counts: Sequence[int], spread: Spread
) -> Iterator[Directions]:
    """Balanced truncation, for each start, to the first of the `counts` that is stable."""
    climbers, courses = list[Climber](), list[Course]()
    for dynamics, own in lessons:
        climbers += [Climber(space, dynamics, own, spread)] * len(own)
        courses += own

    def evolved(states: list[Array], backward: bool) -> Array:
        return _usual(list(spread(_snapshots, climbers, courses, states, repeat(backward))))

    for start in range(len(space.network.starts)):
        observables = [row for row in space.observables(start) if row.any()]
        if not observables:
            yield Directions(*np.zeros((2, 0, space.edge.size), np.float32))
            continue
        reached = evolved([space.initial([start], course.entry) for course in courses], False)
        seen = np.concatenate([evolved([one] * len(courses), True) for one in observables])
        choices = (one for count in counts for one in _balanced(reached, seen, count))
        yield _most_stable(choices, space, lessons, spread)


def _snapshots(climber: Climber, course: Course, state: Array, backward: bool) -> Array:
    """Rows that are dense at first, where the state changes fast. The early ones also weigh
    more, as the small gain of a short path must be right too."""
    steps = sum(stair.steps for stair in course.stairs if stair.T)
    kept = set(np.rint(steps * np.linspace(0, 1, _SNAPSHOTS) ** 1.5))
    rows, time, before = [state], 0.0, 0.0
    for number, (evolved, length) in enumerate(climber.climb(state, course, backward), 1):
        time += length
        if number in kept:
            rows.append(evolved * ((time - before) / time**0.5) ** 0.5)
            before = time
    return np.reshape(rows, (len(rows), -1))


def _usual(evolutions: list[Array]) -> Array:
    """Joins them, but for any that would swamp the rest. That happens when the start's fastest
    waves come back from the wall: such paths are left to the solver's slower methods."""
    sizes = np.nan_to_num([np.linalg.norm(rows) for rows in evolutions], nan=np.inf, posinf=np.inf)
    is_usual = sizes <= _OUTSIZED * np.median(sizes)
    return np.concatenate([rows for rows, keep in zip(evolutions, is_usual, strict=True) if keep])


def _balanced(reached: Array, seen: Array, count: int) -> Iterator[Directions]:
    """Ever more cautious choices."""
    if not np.isfinite(np.linalg.norm(reached) * np.linalg.norm(seen)):
        yield Directions(*np.full((2, 1, reached.shape[1]), np.nan, np.float32))  # agrees with none
        return
    random = np.random.default_rng(0)
    sketch = random.standard_normal((count + _SPARE_DIRECTIONS, len(reached)), np.float32)
    span = np.linalg.qr(seen @ (sketch @ reached).T)[0]
    span = np.linalg.qr(reached @ (span.T @ seen).T)[0]
    left, singular, right = np.linalg.svd((seen @ (span.T @ reached).T).astype(float), False)
    keep = min(count, int(np.count_nonzero(singular > _NOISE * singular[0])))
    scale = 1 / np.sqrt(singular[:keep, None])
    lift = (scale * right[:keep] @ span.T).astype(np.float32) @ reached
    restrict = ((scale * left[:, :keep].T).astype(np.float32) @ seen).astype(float)
    if not keep:
        yield Directions(lift, lift)
        return
    # The weakest duals rest on few snapshots, and often make a model unstable. They lean
    # towards their own directions here, since an orthogonal projection keeps the damping.
    balance = np.linalg.norm(restrict[-4:]) / np.linalg.norm(lift[-4:])
    for caution in _CAUTIONS:
        duals = restrict + caution * balance * singular[keep - 1] / singular[:keep, None] * lift
        yield Directions(lift, np.linalg.solve(duals @ lift.T, duals).astype(np.float32))


def _most_stable(
    choices: Iterator[Directions], space: Space, lessons: Sequence[Lesson], spread: Spread
) -> Directions:
    """The first that is stable, or else the first that grows about least."""

    def growth(directions: Directions, lesson: Lesson) -> float:
        T = np.unique([stair.T for stair in lesson[1][0].stairs])
        generators = np.nan_to_num(directions.generators(space, lesson[0], T), posinf=0, neginf=0)
        return float((np.linalg.eigvals(generators).real / T[:, None] ** 3).max())

    tried = []
    for directions in choices:
        if not len(directions.lift):
            return directions
        tried.append((max(spread(growth, repeat(directions), lessons)), directions))
        if tried[-1][0] < _FASTEST_GROWTH:
            break
    least = min(rate for rate, _ in tried)
    return next(one for rate, one in tried if rate <= max(1.2 * least, _FASTEST_GROWTH))
