"""Keeps the echo from the lattice's wall out of the survival without jumps."""

from dataclasses import replace

import numpy as np

from qtrajfw.api import Dynamics, Problem, Tridiagonal

_SMALLEST_OPEN_BOX = 36  # Bohr radii: a shorter lattice has no room for an absorber, and reflects
_SHARE = 0.25  # of the lattice, that absorbs
_C = 2.62206  # of Manolopoulos, J. Chem. Phys. 117, 9552 (2002)


def has_wall(dynamics: Dynamics) -> bool:
    return dynamics.pair.lattice.length < _SMALLEST_OPEN_BOX * dynamics.states.size


def binding_energy(dynamics: Dynamics) -> float:
    """That of a Coulomb state as large as the 1S, in GeV."""
    return 1 / (dynamics.pair.mass * dynamics.states.size**2)


def without_echo(problem: Problem) -> Problem:
    """The problem with an absorber at the lattice's end, if there is room for one."""
    dynamics = problem.dynamics
    if has_wall(dynamics):
        return problem
    return replace(problem, dynamics=replace(dynamics, absorber=_transmission_free(dynamics)))


def _transmission_free(dynamics: Dynamics) -> Tridiagonal:
    """Its rate has a pole at the wall, so that no wave is fast enough to get there."""
    lattice = dynamics.pair.lattice
    width = _SHARE * lattice.length
    x = _C * np.maximum(1 - (lattice.length - lattice.radii) / width, 0)
    shape = 4 / (_C - x) ** 2 + 4 / (_C + x) ** 2 - 8 / _C**2
    return Tridiagonal(0, (2 * np.pi / width) ** 2 / dynamics.pair.mass * shape, 0)
