"""Crank-Nicolson, written as in section 3.5 of the paper. The other propagators answer to it."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from qtrajfw.api import (
    Color,
    Complexes,
    Dynamics,
    Exposure,
    Floats,
    Ints,
    LatticeStepper,
    Problem,
    Propagator,
    Waves,
)
from qtrajfw_propagators.cost import lattice_seconds

_OVERWRITE = (True,) * 4  # LAPACK may work in each of its four arrays
_STEPS_AT_ONCE = 1000  # how many steps' coefficients are computed together


@dataclass(frozen=True)
class ScipyPropagator(Propagator):
    """Plain Crank-Nicolson with SciPy's tridiagonal solver: the reference for all others."""

    def lattice_stepper(self, dynamics: Dynamics) -> LatticeStepper:
        return ScipyStepper(dynamics)

    def core_seconds(self, problem: Problem) -> float:
        return lattice_seconds(problem, 4e-8)


class ScipyStepper(LatticeStepper):
    """(1 + i dt H_eff / 2) u' = (1 - i dt H_eff / 2) u, one wave and one step at a time."""

    def take_steps(
        self, waves: Waves, exposure: Exposure, first: Ints, count: Ints, floor: Floats
    ) -> tuple[Complexes, Ints]:
        dt = self.dynamics.pair.lattice.dt
        u, taken = waves.u.copy(), np.zeros_like(count)
        for row in range(len(waves)):
            midpoints = (first[row] + np.arange(count[row]) + 0.5) * dt
            T = exposure.temperature(waves.path[row], midpoints)
            for half_step in self._half_steps(Color(waves.color[row]), waves.ell[row], T):
                u[row] = _crank_nicolson(half_step, u[row])
                taken[row] += 1
                if floor[row] > 0 and np.vdot(u[row], u[row]).real < floor[row]:
                    break
        return u, taken

    def _half_steps(self, color: Color, ell: int, T: Floats) -> Iterator[Complexes]:
        """The three bands of i dt H_eff / 2 at each temperature."""
        for start in range(0, len(T), _STEPS_AT_ONCE):
            some = T[start : start + _STEPS_AT_ONCE]
            operator = self.dynamics.hamiltonian(color, ell, some)
            matrices = np.array([matrix.bands.ravel() for matrix in operator.terms])
            for c in 0.5j * self.dynamics.pair.lattice.dt * operator.coefficients(len(some)):
                parts = matrices.T @ np.column_stack([c.real, c.imag])
                yield parts.view(np.complex128).reshape(3, -1)


def _crank_nicolson(half_step: Complexes, u: Complexes) -> Complexes:
    from scipy.linalg.lapack import zgtsv

    lower, diagonal, upper = half_step
    right = (1 - diagonal) * u
    right[1:] -= lower[1:] * u[:-1]
    right[:-1] -= upper[:-1] * u[1:]
    *_, solution, failed = zgtsv(lower[1:], 1 + diagonal, upper[:-1], right, *_OVERWRITE)
    if failed:
        raise np.linalg.LinAlgError("the Crank-Nicolson matrix is singular")
    return np.asarray(solution)
