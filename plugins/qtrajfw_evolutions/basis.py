"""The radial basis of each block: vacuum eigenstates in a box, fewer of them at high l."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from qtrajfw.api import Color, Dynamics, Floats, Sector, Tridiagonal, require_memory
from qtrajfw_evolutions.absorber import binding_energy, has_wall

ALIGNMENT = 8  # the kernel takes sizes that are multiples of this
_FEWEST_STATES = 16
_FADING = 0.4  # the time for which the highest states absorb a wave that is encoded, in 1 / E
_BYTES_PER_ELEMENT = 1500  # of the blocks of one l, with their operators and Krylov vectors


class Truncation(NamedTuple):
    """A box of `radius` Bohr radii, with so many `states` at l = 0, and l up to `l_max`. The
    `step` (1/GeV) is that at T = 0.3 GeV."""

    radius: float = 32.0
    states: int = 32
    l_max: int = 8
    step: float = 1.5

    def refined(self) -> Truncation:
        """In all respects at once: one at a time, they hide each other's errors."""
        states = self.states + ALIGNMENT * max(round(self.states / 5 / ALIGNMENT), 1)
        l_max = self.l_max + min(max(self.l_max, 2), 5 + self.l_max // 8)
        return Truncation(1.04 * self.radius, states, l_max, self.step / 1.15)

    def and_finer(self, count: int) -> list[Truncation]:
        return [self, *self.refined().and_finer(count - 1)] if count else [self]

    def require_room(self, points: int) -> None:
        sizes = np.minimum([self.size(ell) for ell in range(self.l_max + 1)], points)
        what = f"the full equation with {sizes[0]} states and l up to {self.l_max}"
        require_memory(what, _BYTES_PER_ELEMENT * sizes @ sizes)

    def size(self, ell: int) -> int:
        """Fast pairs come back only on nearly radial orbits, so a high l needs few states."""
        share = 0.3 + 0.7 * np.exp(-((ell / (0.15 * self.states)) ** 1.5))
        tapered = max(ALIGNMENT * round(share * self.states / ALIGNMENT), _FEWEST_STATES)
        return self.states if ell <= 1 else min(tapered, self.states)


class Absorber(NamedTuple):
    """The last `share` of the radii or of the states damps a wave. The rate rises with the
    depth d into it, as `square` d^2 + `fourth` d^4 binding energies of the 1S."""

    share: float
    square: float
    fourth: float

    def rate(self, position: Floats) -> Floats:
        depth = np.maximum(1 - (1 - position) / self.share, 0)
        return np.asarray(self.square * depth**2 + self.fourth * depth**4)


# Weaker ones let fast waves reflect, and those fake regeneration.
_OUTER_RADII, _HIGHEST_STATES = Absorber(0.25, 2.2, 6.5), Absorber(0.3, 9, 22)


class RadialBasis:
    """A wave that reaches the edge of the box, or the highest states, would reflect there. Both
    therefore absorb, unless they are the edges of the lattice itself."""

    def __init__(self, dynamics: Dynamics, truncation: Truncation) -> None:
        self.dynamics, self.truncation = dynamics, truncation
        lattice, is_open = dynamics.pair.lattice, not has_wall(dynamics)
        radius = truncation.radius * dynamics.states.size if is_open else np.inf
        self._points = int(np.count_nonzero(lattice.radii < radius))
        self._energy = binding_energy(dynamics)
        truncation.require_room(self._points)
        self._common = self._common_basis()
        self._matrices: dict[Tridiagonal, Floats] = {}
        self._projected: dict[tuple[Tridiagonal, Sector, Sector], Floats] = {}
        position = np.arange(1, lattice.points + 1) / self._points
        self._outer = Tridiagonal(0, _OUTER_RADII.rate(position) * is_open, 0)
        self._states: dict[Sector, Floats] = {}

    def size(self, sector: Sector) -> int:
        """With the zeros that pad a basis to the alignment."""
        return self._eigenstates(sector).shape[1]

    def vectors(self, sector: Sector) -> Floats:
        """The states as columns of lattice values."""
        outside = self.dynamics.pair.lattice.points - self._points
        return np.pad(self._common @ self._eigenstates(sector), ((0, outside), (0, 0)))

    def encode(self, u: Floats, sector: Sector) -> Floats:
        """A wave on the lattice, faded out at the highest states: a sharp cut would ring."""
        return u @ self.vectors(sector) * np.exp(-_FADING * self._upper(sector))

    def project(self, matrix: Tridiagonal, target: Sector, source: Sector) -> Floats:
        if (key := (matrix, target, source)) not in self._projected:
            left, right = self._eigenstates(target), self._eigenstates(source)
            self._projected[key] = left.T @ self._in_common(matrix) @ right
        return self._projected[key]

    def damping(self, sector: Sector) -> Floats:
        """The matrix of the absorbers' rates, in GeV."""
        outer = self.project(self._outer, sector, sector)
        return self._energy * (outer + np.diag(self._upper(sector)))

    def _upper(self, sector: Sector) -> Floats:
        count = self._count(sector)
        position = np.arange(self.size(sector)) / (count - 1)
        return _HIGHEST_STATES.rate(position) * (count < self._points)

    def _count(self, sector: Sector) -> int:
        return min(self.truncation.size(sector.ell), self._points)

    def _common_basis(self) -> Floats:
        """One that holds the states of all sectors, so that each needs only a small matrix."""
        from scipy.linalg import eigh_tridiagonal

        def lowest(color: Color, ell: int, count: int) -> Floats:
            _, diagonal, upper = self.dynamics.vacuum(color, ell).bands()[0, :, : self._points].real
            ends = 0, min(count, self._points) - 1
            return eigh_tridiagonal(diagonal, upper[:-1], select="i", select_range=ends)[1]

        size, l_max = self.truncation.size, self.truncation.l_max
        # A state of angular momentum l has the momentum of l / 2 more nodes.
        most = ALIGNMENT + max(size(ell) + ell // 2 for ell in range(l_max + 1))
        near_origin = [lowest(color, ell, 4) for color in Color for ell in range(4)]
        vectors, values, _ = np.linalg.svd(
            np.hstack([lowest(Color.SINGLET, 0, most), *near_origin]), full_matrices=False
        )
        return vectors[:, values > 1e-7]

    def _in_common(self, matrix: Tridiagonal) -> Floats:
        if matrix not in self._matrices:
            rows = np.pad(self._common.T, ((0, 0), (0, matrix.bands.shape[1] - self._points)))
            self._matrices[matrix] = rows @ matrix.apply(rows).T
        return self._matrices[matrix]

    def _eigenstates(self, sector: Sector) -> Floats:
        if sector not in self._states:
            terms, count = self.dynamics.vacuum(*sector).terms, self._count(sector)
            vacuum = sum(np.real(c) * self._in_common(matrix) for matrix, c in terms.items())
            states = np.linalg.eigh(vacuum)[1][:, :count]
            self._states[sector] = np.pad(states, ((0, 0), (0, -count % ALIGNMENT)))
        return self._states[sector]
