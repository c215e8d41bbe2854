"""How much a wave is expected to add to the result. It steers the sampling, and biases nothing.

What it overlooks is sampled rarely and with large weights, though, and a finite sample then
misses both it and its error. So its truncation is refined until that no longer matters.
"""

from typing import NamedTuple

import numpy as np

from qtrajfw.api import Complexes, Floats, Problem, Sector, Start, Stepper, warn
from qtrajfw_evolutions.basis import RadialBasis, Truncation
from qtrajfw_evolutions.blocks import BlockEquation
from qtrajfw_evolutions.generator import Singles, as_hermitian, scale_of
from qtrajfw_evolutions.krylov import Krylov
from qtrajfw_evolutions.steps import Steps

_TRUNCATIONS = Truncation().and_finer(5)
# The change in the expected gain between two truncations, at which the finer one is used
_SETTLED, _NEGLIGIBLE = 0.03, 1e-4
_STEP, _KRYLOV_TOLERANCE = 0.5, 1e-4
_RANK = 12
_NEAR_THE_END = np.array([0, 0.2, 0.5, 1.0])  # times to go (1/GeV), where the observable is sharp


class _Observable(NamedTuple):
    """Its `states` at each time `to_go`, and the `gain` that it expects from the start."""

    equation: BlockEquation
    to_go: Floats
    states: Singles
    gain: float


class Adjoint:
    """The observable sum_n `worth`_n |n><n|, evolved back along the pilot's longest history.
    Other histories use it by their time to go."""

    def __init__(self, problem: Problem, stepper: Stepper, start: Start, worth: Floats) -> None:
        found = _evolve_back(problem, start, worth, _TRUNCATIONS[0])
        for truncation in _TRUNCATIONS[1:]:
            coarser, found = found.gain, _evolve_back(problem, start, worth, truncation)
            if abs(found.gain - coarser) <= _SETTLED * found.gain + _NEGLIGIBLE:
                break
        else:
            warn(
                f"pairs return from beyond l = {truncation.l_max}, or too fast to be foreseen: "
                "the jumps' errors may be too small"
            )
        self._between = (found.to_go[1:] + found.to_go[:-1]) / 2
        self._between[:1] = -np.inf  # the final observable sees no octet, however late it may jump
        equation, blocks = found.equation, found.equation.blocks(found.states)
        self._sectors = {
            sector: (
                stepper.encode(equation.basis.vectors(sector).T, sector).conj().T,
                *_factorised(blocks[block] / scale_of(sector)),
            )
            for sector, block in equation.graph.block_of.items()
        }

    def importance(self, u: Complexes, sector: Sector, time_to_go: Floats) -> Floats:
        if sector not in self._sectors:
            return np.zeros(len(u))
        into_basis, roots, rest = self._sectors[sector]
        inside, time = u @ into_basis, np.searchsorted(self._between, time_to_go)
        leading = (roots[time] @ inside[:, :, None])[..., 0]
        return (np.vecdot(leading, leading) + rest[time] * np.vecdot(inside, inside)).real


def _evolve_back(
    problem: Problem, start: Start, worth: Floats, truncation: Truncation
) -> _Observable:
    dynamics, pilot = problem.dynamics, problem.pilot
    equation, longest = BlockEquation(RadialBasis(dynamics, truncation), start), pilot.last.argmax()
    stops = np.maximum(pilot.last[longest] - _NEAR_THE_END, pilot.first[longest])
    steps = Steps.along(dynamics, pilot, int(longest), _STEP, stops)
    observable = (worth @ equation.projectors()).astype(np.float32)
    krylov = Krylov(equation.length, _KRYLOV_TOLERANCE)
    states = np.vstack([*equation.evolve(dynamics, steps, [observable], krylov, adjoint=True)])
    gain = float(states[-1] @ equation.entering(steps.times[0]))
    return _Observable(equation, steps.times[-1] - steps.times[::-1], states, gain)


def _factorised(observable: Singles) -> tuple[Complexes, Floats]:
    """R [time, rank, n] and a rest [time]: the observable is about R^dagger R + rest."""
    values, vectors = np.linalg.eigh(as_hermitian(observable.astype(float)))
    values = np.maximum(values, 0)
    roots = np.sqrt(values[:, -_RANK:, None]) * vectors[..., -_RANK:].conj().mT
    return roots, values[:, :-_RANK].sum(axis=1) / values.shape[1]
