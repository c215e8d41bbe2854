"""How much a wave is expected to add to the result. It steers the sampling, and biases nothing.

What it overlooks is sampled rarely and with large weights, though, and a finite sample then
misses both it and its error. So its cut on l is raised until that no longer matters.
"""

from typing import NamedTuple

import numpy as np

from qtrajfw.api import (
    STATE_ELLS,
    Color,
    Complexes,
    Eigenbasis,
    Floats,
    Problem,
    Sector,
    Start,
    Stepper,
    warn,
)
from qtrajfw_evolutions.blocks import BlockEquation
from qtrajfw_evolutions.density import as_hermitian, as_real

_SHARE_OF_BASIS = 0.5
_CUTS_ON_L = (3, 6, 9, 13, 19, 28)
_SETTLED = 0.03  # the change in the expected gain between two cuts; the finer one is then used
_STEP = 0.3
_RANK = 12


class _Observable(NamedTuple):
    """Its `blocks` [time to go, sector, n, n], and the `gain` that it expects from the start."""

    equation: BlockEquation
    to_go: Floats
    blocks: Floats
    gain: float


class Guide:
    """The observable sum_n `worth`_n |n><n|, evolved back along the pilot's longest history in
    a coarse basis. Other histories use it by their time to go."""

    def __init__(self, problem: Problem, stepper: Stepper, start: Start, worth: Floats) -> None:
        found = _evolve_back(problem, start, worth, _CUTS_ON_L[0])
        for l_max in _CUTS_ON_L[1:]:
            coarser, found = found.gain, _evolve_back(problem, start, worth, l_max)
            if abs(found.gain - coarser) <= _SETTLED * found.gain + 1e-12:
                break
        else:
            warn(f"pairs return from beyond l = {l_max}: the jumps' errors may be too small")
        self._sectors, basis = found.equation.sectors, found.equation.basis
        self._between = (found.to_go[1:] + found.to_go[:-1]) / 2
        self._roots, self._rest = map(np.array, zip(*map(_factorised, found.blocks), strict=True))
        self._into_basis = [stepper.encode(basis.vectors(s).T, s).conj().T for s in self._sectors]

    def importance(self, u: Complexes, sector: Sector, time_to_go: Floats) -> Floats:
        if sector not in self._sectors:
            return np.zeros(len(u))
        index, time = self._sectors.index(sector), np.searchsorted(self._between, time_to_go)
        inside = u @ self._into_basis[index]
        leading = (self._roots[time, index] @ inside[:, :, None])[..., 0]
        return (
            np.vecdot(leading, leading) + self._rest[time, index] * np.vecdot(inside, inside)
        ).real


def _evolve_back(problem: Problem, start: Start, worth: Floats, l_max: int) -> _Observable:
    dynamics, pilot = problem.dynamics, problem.pilot
    states = max(round(_SHARE_OF_BASIS * Eigenbasis.natural_size(dynamics.pair)), 2 * _RANK)
    equation = BlockEquation(dynamics, states, l_max + start.sector.ell, adjoint=True)
    basis, sectors = equation.basis, equation.sectors
    observable = np.zeros((len(sectors), basis.size, basis.size))
    for u, ell, weight in zip(dynamics.states.u, STATE_ELLS, worth, strict=True):
        state = basis.encode(u[None], sector := Sector(Color.SINGLET, ell))[0]
        observable[sectors.index(sector)] += weight * as_real(np.outer(state, state))

    longest, own = int(np.argmax(pilot.last)), sectors.index(start.sector)
    to_go, blocks, without_jumps = [0.0], [observable], as_hermitian(observable[own])
    for step in equation.steps(pilot, longest, _STEP):
        observable = equation.advance(observable, step)
        whole_step = step.halves[1][own] @ step.halves[0][own]
        without_jumps = whole_step @ without_jumps @ whole_step.conj().T
        if pilot.last[longest] - step.time - to_go[-1] > _STEP / 2:
            to_go.append(pilot.last[longest] - step.time)
            blocks.append(observable)
    wave = basis.encode(start.u[None], start.sector)[0]
    gain = np.vdot(wave, (as_hermitian(observable[own]) - without_jumps) @ wave).real
    return _Observable(equation, np.array(to_go), np.array(blocks), float(gain))


def _factorised(observable: Floats) -> tuple[Complexes, Floats]:
    """R [sector, rank, n] and a rest [sector]: the observable is about R^dagger R + rest."""
    values, vectors = np.linalg.eigh(as_hermitian(observable))
    values = np.maximum(values, 0)
    roots = np.sqrt(values[:, -_RANK:, None]) * vectors[..., -_RANK:].conj().mT
    return roots, values[:, :-_RANK].sum(axis=1) / values.shape[1]
