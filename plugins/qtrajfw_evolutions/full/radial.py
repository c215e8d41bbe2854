"""The first reduction: in each block, the few radial waves that the starts reach and the five
states can see. The equation in these waves has the same form, at a fiftieth of the cost."""

from collections.abc import Sequence
from itertools import product, repeat

import numpy as np

from qtrajfw.api import Dynamics
from qtrajfw_evolutions.density import Array, as_hermitian
from qtrajfw_evolutions.full.space import Space
from qtrajfw_evolutions.full.stairs import Climber, Course, Lesson, Stair, step_length
from qtrajfw_evolutions.full.threads import Spread

# Shares of a block's largest population that count as noise. Waves near the noise can make the
# equation unstable. More of it brings the projection closer to an orthogonal one, which cannot.
_NOISES = (1e-7, 1e-6, 1e-5, 1e-4, 1e-3, 1e-2)
_TRIAL_STEP, _TRIAL_STEPS = 0.3, 80  # at each temperature, in the test of stability
_FASTEST_GROWTH = 0.02  # GeV


def reduce_radially(space: Space, lessons: Sequence[Lesson], size: int, spread: Spread) -> Space:
    """Balanced truncation of each block's own Hilbert space to `size` waves."""
    reached, seen = np.sum([_gramians(space, *lesson, spread) for lesson in lessons], axis=0)
    for noise in _NOISES:
        bases = spread(_balanced, reached, seen, repeat(size), repeat(noise))
        reduced = space.within(*map(np.array, zip(*bases, strict=True)))
        if all(_is_stable(reduced, *lesson, spread) for lesson in lessons):
            break
    return reduced


def _is_stable(space: Space, dynamics: Dynamics, courses: Sequence[Course], spread: Spread) -> bool:
    """Whether a state that holds every wave has stopped growing after a while, at each T."""
    temperatures = sorted({stair.T for stair in courses[0].stairs})
    trials = [
        Course(0, [Stair(T, step_length(T, _TRIAL_STEP), _TRIAL_STEPS)]) for T in temperatures
    ]
    climber = Climber(space, dynamics, trials, spread)
    everything = np.broadcast_to(np.eye(space.edge.shape[1], dtype=np.float32), space.edge.shape)

    def growth(trial: Course) -> float:
        sizes = [np.linalg.norm(state) + 1e-9 for state, _ in climber.climb(everything, trial)]
        late = sizes[len(sizes) // 2 :]
        return float(np.log(late[-1] / late[0]) / (len(late) * trial.stairs[0].length))

    return all(rate < _FASTEST_GROWTH for rate in spread(growth, trials))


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


def _balanced(reached: Array, seen: Array, size: int, noise: float) -> tuple[Array, Array]:
    """The basis and its dual."""
    reached, seen = _square_root(reached, _NOISES[0]), _square_root(seen, noise)
    left, singular, right = np.linalg.svd(seen.conj().T @ reached)
    scale = 1 / np.sqrt(singular[:size])
    return reached @ right[:size].conj().T * scale, (seen @ left[:, :size] * scale).conj().T


def _square_root(gramian: Array, noise: float) -> Array:
    values, vectors = np.linalg.eigh(as_hermitian(gramian))
    return np.asarray(vectors * np.sqrt(np.maximum(values, 0) + (noise * values[-1] or 1.0)))
