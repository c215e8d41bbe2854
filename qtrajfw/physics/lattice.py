"""The radial lattice and the operators on it."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from qtrajfw.errors import require_number
from qtrajfw.machine import require_memory
from qtrajfw.physics.operators import Operator, Tridiagonal
from qtrajfw.physics.units import Floats

_BYTES_PER_POINT = 20_000  # a few hundred wave functions or basis vectors at a time


@dataclass(frozen=True)
class Lattice:
    """`points` sites between two walls `length` apart, and the time step `dt` (both 1/GeV).

    Wave functions are the reduced u(r) = r R(r), normalised as sum |u_i|^2 = 1.
    """

    points: int = 2048
    length: float = 40.0
    dt: float = 0.001

    def __post_init__(self) -> None:
        require_number("lattice.points", self.points, at_least=8)
        require_memory(f"lattice.points={self.points}", self.points * _BYTES_PER_POINT)
        require_number("lattice.points", self.points, at_most=200_000)
        require_number("lattice.length", self.length, at_least=0.01, at_most=10_000)
        require_number("lattice.dt", self.dt, at_least=1e-6, at_most=1)

    @property
    def spacing(self) -> float:
        return self.length / (self.points + 1)

    @cached_property
    def radii(self) -> Floats:
        return self.spacing * np.arange(1.0, self.points + 1)

    def multiply(self, values: ArrayLike) -> Operator:
        """The operator f(r), from the values of f at `radii`."""
        return self._operator(0.0, values, 0.0)

    @cached_property
    def one(self) -> Operator:
        return self.multiply(1.0)

    @cached_property
    def r(self) -> Operator:
        return self.multiply(self.radii)

    @cached_property
    def r2(self) -> Operator:
        return self.multiply(self.radii**2)

    @cached_property
    def inverse_r(self) -> Operator:
        return self.multiply(1 / self.radii)

    @cached_property
    def inverse_r2(self) -> Operator:
        return self.multiply(1 / self.radii**2)

    @cached_property
    def derivative(self) -> Operator:
        """d/dr, as a central difference."""
        return self._operator(-0.5 / self.spacing, 0.0, 0.5 / self.spacing)

    @cached_property
    def p2(self) -> Operator:
        """-d^2/dr^2, on three points."""
        return self._operator(-1 / self.spacing**2, 2 / self.spacing**2, -1 / self.spacing**2)

    @cached_property
    def r_p(self) -> Operator:
        """{r, p} = r p + p r, with p = -i d/dr."""
        ratio = self.radii / self.spacing
        return -1j * self._operator(0.5 - ratio, 0.0, 0.5 + ratio)

    def d2(self, ell: ArrayLike) -> Operator:
        """D^2 = -d^2/dr^2 + l (l + 1) / r^2."""
        ell = np.asarray(ell)
        return self.p2 + ell * (ell + 1.0) * self.inverse_r2

    def _operator(self, lower: ArrayLike, diagonal: ArrayLike, upper: ArrayLike) -> Operator:
        return Operator({Tridiagonal(lower, np.broadcast_to(diagonal, self.points), upper): 1.0})
