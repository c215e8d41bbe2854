"""How much a wave is expected to add to the result. It steers the sampling, and biases nothing."""

import numpy as np

from qtrajfw.api import STATE_ELLS, Color, Complexes, Eigenbasis, Floats, Problem, Sector, Stepper
from qtrajfw_evolutions.blocks import BlockEquation, as_hermitian, as_real

_SHARE_OF_BASIS = 0.5
_L_MAX = 5
_STEP = 0.3
_RANK = 12


class Guide:
    """The observable sum_n `worth`_n |n><n|, evolved back along the pilot's longest history in
    a coarse basis. Other histories use it by their time to go."""

    def __init__(self, problem: Problem, stepper: Stepper, worth: Floats) -> None:
        dynamics, pilot = problem.dynamics, problem.pilot
        states = max(round(_SHARE_OF_BASIS * Eigenbasis.natural_size(dynamics.pair)), 2 * _RANK)
        equation = BlockEquation(dynamics, states, _L_MAX, adjoint=True)
        basis, self._sectors = equation.basis, equation.sectors
        observable = np.zeros((len(self._sectors), basis.size, basis.size))
        for u, ell, weight in zip(dynamics.pair.coulomb_states(), STATE_ELLS, worth, strict=True):
            state = basis.encode(u[None], sector := Sector(Color.SINGLET, ell))[0]
            observable[self._sectors.index(sector)] += weight * as_real(np.outer(state, state))

        longest = int(np.argmax(pilot.last))
        to_go, roots = [0.0], [_root(observable)]
        for step in equation.steps(pilot, longest, _STEP):
            observable = equation.advance(observable, step)
            if pilot.last[longest] - step.time - to_go[-1] > _STEP / 2:
                to_go.append(pilot.last[longest] - step.time)
                roots.append(_root(observable))
        self._between = (np.array(to_go[1:]) + to_go[:-1]) / 2
        self._roots = np.stack(roots, axis=1)
        self._into_basis = [stepper.encode(basis.vectors(s).T, s).conj().T for s in self._sectors]

    def importance(self, u: Complexes, sector: Sector, time_to_go: Floats) -> Floats:
        if sector not in self._sectors:
            return np.zeros(len(u))
        index = self._sectors.index(sector)
        roots = self._roots[index, np.searchsorted(self._between, time_to_go)]
        amplitudes = (roots @ (u @ self._into_basis[index])[:, :, None])[..., 0]
        return np.asarray(np.vecdot(amplitudes, amplitudes).real)


def _root(observable: Floats) -> Complexes:
    """R [sector, rank, n], with R^dagger R close to the observable."""
    values, vectors = np.linalg.eigh(as_hermitian(observable))
    scale = np.sqrt(np.maximum(values[:, -_RANK:, None], 0))
    return np.asarray(scale * vectors[..., -_RANK:].conj().mT)
