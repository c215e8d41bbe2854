"""The lowest eigenstates of the vacuum Hamiltonian, as a basis for dense matrices."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from qtrajfw.machine import require_memory
from qtrajfw.physics.dynamics import Dynamics
from qtrajfw.physics.operators import Operator, Tridiagonal
from qtrajfw.physics.pair import Pair, Sector
from qtrajfw.physics.states import lowest_states
from qtrajfw.physics.units import Complexes, Floats

_EDGE_SHARE = 0.4  # the top part of the basis, in which waves fade out


class Eigenbasis:
    """`size` vacuum eigenstates in each sector, computed when first needed.

    A wave that is driven to the top of a finite basis would reflect there and return as a slow
    one. The top states therefore absorb, with a width that rises to twice the highest energy.
    """

    def __init__(self, dynamics: Dynamics, size: int) -> None:
        self.dynamics = dynamics
        points = dynamics.pair.lattice.points
        self.size = min(size, points)
        require_memory(
            f"a basis of {self.size} states on lattice.points={points}", 64 * points * self.size
        )
        depth = np.maximum(0, 1 - (1 - np.arange(1, self.size + 1) / self.size) / _EDGE_SHARE)
        self._edge_depth = depth if self.size < points else 0 * depth
        self._solved: dict[Sector, tuple[Floats, Floats]] = {}
        self._projected: dict[tuple[Tridiagonal, Sector, Sector], Floats] = {}

    @staticmethod
    def natural_size(pair: Pair) -> int:
        """The number of states that reaches five times the Bohr momentum."""
        return max(24, round(5.1 * pair.lattice.length / (np.pi * pair.bohr_radius)))

    def energies(self, sector: Sector) -> Floats:
        return self._solve(sector)[0]

    def vectors(self, sector: Sector) -> Floats:
        """The eigenstates as columns: an array [points, size]."""
        return self._solve(sector)[1]

    def encode(self, u: NDArray[Any], sector: Sector) -> Complexes:
        """Rows of lattice values in this basis, faded out at its top: a sharp cut would ring."""
        fade = np.cos(np.pi / 2 * self._edge_depth**1.5) ** 2
        return np.asarray(u @ self.vectors(sector) * fade, dtype=np.complex128)

    def project(self, matrix: Tridiagonal, target: Sector, source: Sector) -> Floats:
        key = (matrix, target, source)
        if key not in self._projected:
            self._projected[key] = self.vectors(target).T @ matrix.apply(self.vectors(source).T).T
        return self._projected[key]

    def matrices(self, operator: Operator, batch: int, target: Sector, source: Sector) -> Complexes:
        """An operator with `batch` values of each coefficient, as an array [batch, size, size]."""
        stack = np.array([self.project(matrix, target, source) for matrix in operator.terms])
        return np.tensordot(operator.coefficients(batch), stack, axes=1)

    def hamiltonians(self, sector: Sector, T: ArrayLike) -> Complexes:
        """H_eff at each temperature (0 is the vacuum), with the absorbing edge in the medium."""
        T = np.atleast_1d(T)
        matrices = self.matrices(self.dynamics.hamiltonian(*sector, T), len(T), sector, sector)
        matrices[T > 0] += self.edge(sector)
        return matrices

    def edge(self, sector: Sector) -> Complexes:
        """What the absorbing edge adds to H_eff."""
        return np.diag(-1j * self.energies(sector)[-1] * self._edge_depth**3)

    def _solve(self, sector: Sector) -> tuple[Floats, Floats]:
        if sector not in self._solved:
            self._solved[sector] = lowest_states(self.dynamics.vacuum(*sector), self.size)
        return self._solved[sector]
