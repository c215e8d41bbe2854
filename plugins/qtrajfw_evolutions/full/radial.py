"""The first reduction: in each block, the few radial waves that the starts reach and the five
states can see. The equation in these waves has the same form, at a fiftieth of the cost."""

from collections.abc import Sequence
from itertools import product

import numpy as np

from qtrajfw.api import Dynamics
from qtrajfw_evolutions.density import Array, as_hermitian
from qtrajfw_evolutions.full.space import Space
from qtrajfw_evolutions.full.stairs import Climber, Course, Lesson
from qtrajfw_evolutions.full.threads import Spread

_NOISE = 1e-7  # of a block's largest population: waves below it would make the model unstable


def reduce_radially(space: Space, lessons: Sequence[Lesson], size: int, spread: Spread) -> Space:
    """Balanced truncation of each block's own Hilbert space to `size` waves."""
    reached, seen = np.sum([_gramians(space, *lesson, spread) for lesson in lessons], axis=0)
    bases = spread(_balanced, reached, seen, [size] * len(seen))
    return space.within(*map(np.array, zip(*bases, strict=True)))


def _gramians(space: Space, dynamics: Dynamics, courses: Sequence[Course], spread: Spread) -> Array:
    """The time integrals of the state, and of the observable that is evolved back. Both are
    positive, so all starts can share one evolution, and so can all observables."""
    starts, climber = range(len(space.network.starts)), Climber(space, dynamics, courses, spread)
    observable = np.sum([space.observables(start) for start in starts], axis=(0, 1))

    def integral(course: Course, backward: bool) -> Array:
        state = observable if backward else space.initial(starts, course.entry)
        return np.asarray(sum(h * one for one, h in climber.climb(state, course, backward)))

    integrals = list(spread(integral, *zip(*product(courses, (False, True)), strict=True)))
    return np.reshape(integrals, (len(courses), 2, *observable.shape)).sum(axis=0, dtype=float)


def _balanced(reached: Array, seen: Array, size: int) -> tuple[Array, Array]:
    """The basis and its dual."""
    reached, seen = _square_root(reached), _square_root(seen)
    left, singular, right = np.linalg.svd(seen.conj().T @ reached)
    scale = 1 / np.sqrt(singular[:size])
    return reached @ right[:size].conj().T * scale, (seen @ left[:, :size] * scale).conj().T


def _square_root(gramian: Array) -> Array:
    values, vectors = np.linalg.eigh(as_hermitian(gramian))
    return np.asarray(vectors * np.sqrt(np.maximum(values, 0) + (_NOISE * values[-1] or 1.0)))
