"""Histories as staircases in temperature, and the equation along them. Times are in 1/GeV."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from qtrajfw.api import STATES, Dynamics, Exposure, Floats, Ints
from qtrajfw_evolutions.density import Array, Map, runge_kutta
from qtrajfw_evolutions.full.grade import Grade
from qtrajfw_evolutions.full.space import Space, block_map, flushed
from qtrajfw_evolutions.full.threads import Spread

_REFERENCE_T = 0.3  # GeV, at which a step has its nominal length
_LONGEST_STEP = 1.5
_SAMPLES = 2000  # of a stay in the medium, to place its stairs
_FEWEST_STEPS = 12  # in such a stay
_STAIRS_AT_ONCE = 6  # whose matrices a direct solution holds


class Stair(NamedTuple):
    """`steps` of this `length` at `T` (GeV). T = 0 is the vacuum."""

    T: float
    length: float
    steps: int = 1


class Course(NamedTuple):
    """A history that meets the medium at the time `entry`."""

    entry: float
    stairs: Sequence[Stair]


Lesson = tuple[Dynamics, Sequence[Course]]


def step_length(T: float, nominal: float) -> float:
    """Shorter where jumps are more frequent. A step that is too long loses the pairs that are
    far apart, which jump many times in it."""
    return float(min(nominal * (_REFERENCE_T / T) ** 2, 2.5 * nominal, _LONGEST_STEP))


def course_of(exposure: Exposure, path: int, rise: float, nominal: float) -> Course:
    """A path as stairs that are `rise` high in log T, each with its mean T^3."""
    own, stairs = exposure.spans.path == path, []
    now = entry = float(exposure.first[path])
    for enter, leave in zip(exposure.spans.start[own], exposure.spans.end[own], strict=True):
        stairs += [Stair(0.0, enter - now)] * bool(enter > now)
        tick = (leave - enter) / _SAMPLES
        T = exposure.hot_temperature(path, enter + tick * (np.arange(_SAMPLES) + 0.5))
        height = np.cumsum(np.abs(np.diff(np.log(T)))) // rise
        for part in np.split(T, 1 + np.flatnonzero(np.diff(height, prepend=0))):
            mean, duration = float(np.cbrt(np.mean(part**3))), tick * len(part)
            longest = min(step_length(mean, nominal), (leave - enter) / _FEWEST_STEPS)
            count = int(np.ceil(duration / longest))
            stairs.append(Stair(mean, duration / count, count))
        now = leave
    return Course(entry, stairs)


class Climber:
    """Solves the equation of one `dynamics` along the given courses, forward or backward."""

    def __init__(
        self, space: Space, dynamics: Dynamics, courses: Sequence[Course], spread: Spread = map
    ) -> None:
        from scipy.linalg import expm

        def maps(length: float, hamiltonians: Array, jumps: Array) -> list[tuple[Map, Map]]:
            half = expm((-0.5j * length * hamiltonians).astype(np.complex64))
            return [(block_map(half, back), space.jump_map(jumps, back)) for back in (False, True)]

        kinds = sorted({stair[:2] for course in courses for stair in course.stairs if stair.T})
        T, lengths = np.transpose(kinds)
        self._space = space
        self._maps = dict(
            zip(kinds, spread(maps, lengths, *space.operators(dynamics, T)), strict=True)
        )

    def climb(
        self, state: Array, course: Course, backward: bool = False
    ) -> Iterator[tuple[Array, float]]:
        """The state after each step in the medium, and that step's length."""
        for T, length, steps in course.stairs[:: -1 if backward else 1]:
            if not T:
                state = self._space.vacuum_map(length, backward)(state)
                continue
            half, jump = self._maps[T, length][backward]
            for _ in range(steps):
                state = flushed(runge_kutta(state, float(length), [half] * 2, [jump] * 3))
                yield state, float(length)


def direct_gains(space: Space, dynamics: Dynamics, course: Course) -> Floats:
    """What jumps have added to the five survivals after each step of one course."""
    starts, gains = range(len(space.network.starts)), []
    state = np.array([space.initial([start], course.entry) for start in starts])
    observables = np.hstack([space.observables(start).reshape(len(STATES), -1) for start in starts])
    for first in range(0, len(course.stairs), _STAIRS_AT_ONCE):
        part = course._replace(stairs=course.stairs[first : first + _STAIRS_AT_ONCE])
        for state, _ in Climber(space, dynamics, [part]).climb(state, part):  # noqa: B020
            gains.append(observables @ state.ravel())
    return np.array(gains, dtype=float)


def path_gains(
    space: Space, dynamics: Dynamics, grade: Grade, exposure: Exposure, paths: Ints
) -> Floats:
    """The same at the end of each path."""
    courses = (course_of(exposure, path, grade.direct_rise, grade.direct_step) for path in paths)
    return np.array([direct_gains(space, dynamics, course)[-1] for course in courses])
