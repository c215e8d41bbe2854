"""Radial operators: sums of a coefficient times a fixed tridiagonal matrix."""

from __future__ import annotations

import hashlib
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from qtrajfw.physics.units import Complexes


class Tridiagonal:
    """A fixed real matrix on the lattice. Equal matrices compare and hash as equal.

    `bands[0, i]`, `bands[1, i]` and `bands[2, i]` are the entries of row i in the columns
    i - 1, i and i + 1.
    """

    def __init__(self, lower: ArrayLike, diagonal: ArrayLike, upper: ArrayLike) -> None:
        bands = np.array(np.broadcast_arrays(lower, diagonal, upper))
        if np.iscomplexobj(bands):
            raise TypeError("a Tridiagonal is real: put the factor i in its coefficient")
        self.bands = bands.astype(np.float64)
        self.bands[0, 0] = self.bands[2, -1] = 0.0
        self.bands.flags.writeable = False
        self._digest = hashlib.blake2b(self.bands.tobytes(), digest_size=16).digest()

    def __hash__(self) -> int:
        return hash(self._digest)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Tridiagonal) and self._digest == other._digest

    def apply(self, waves: NDArray[Any]) -> NDArray[Any]:
        """This matrix times each wave function; the last axis is the lattice."""
        return apply_bands(self.bands, waves)


def apply_bands(bands: NDArray[Any], waves: NDArray[Any]) -> NDArray[Any]:
    product: NDArray[Any] = bands[..., 1, :] * waves
    product[..., 1:] += bands[..., 0, 1:] * waves[..., :-1]
    product[..., :-1] += bands[..., 2, :-1] * waves[..., 1:]
    return product


class Operator:
    """sum_k c_k O_k, with fixed tridiagonal O_k and real or complex coefficients c_k.

    A coefficient is a number, or an array with an entry for each temperature and angular
    momentum of a batch. Operators add, subtract, and multiply by coefficients, so a formula is
    written as on paper: `bath.gamma / 2 * lattice.r2`.
    """

    __array_ufunc__ = None  # makes `array * operator` come here

    def __init__(self, terms: Mapping[Tridiagonal, Any] | None = None) -> None:
        self.terms = dict(terms or {})

    def __add__(self, other: Operator) -> Operator:
        terms = dict(self.terms)
        for matrix, coefficient in other.terms.items():
            terms[matrix] = terms[matrix] + coefficient if matrix in terms else coefficient
        return Operator(terms)

    def __sub__(self, other: Operator) -> Operator:
        return self + -1.0 * other

    def __mul__(self, factor: Any) -> Operator:
        if isinstance(factor, Operator):
            raise TypeError("a product of operators is not tridiagonal: write it out in terms")
        return Operator({matrix: factor * value for matrix, value in self.terms.items()})

    __rmul__ = __mul__

    def __truediv__(self, divisor: Any) -> Operator:
        return self * (1 / divisor)

    def coefficients(self, batch: int) -> Complexes:
        """The c_k as an array [batch, k], in the order of `terms`."""
        table = np.empty((batch, len(self.terms)), dtype=np.complex128)
        for column, coefficient in enumerate(self.terms.values()):
            table[:, column] = coefficient
        return table

    def bands(self, batch: int = 1) -> Complexes:
        """The summed matrices as an array [batch, 3, points]."""
        stack = np.array([matrix.bands for matrix in self.terms])
        return np.tensordot(self.coefficients(batch), stack, axes=1)

    def expectation(self, waves: Complexes) -> Complexes:
        """<u|O|u> for each row of `waves`."""
        if not self.terms:
            return np.zeros(len(waves), dtype=np.complex128)
        lower, diagonal, upper = np.array([matrix.bands for matrix in self.terms]).swapaxes(0, 1)
        hop = waves[:, :-1].conj() * waves[:, 1:]
        terms = (waves.real**2 + waves.imag**2) @ diagonal.T
        terms = terms + hop @ upper[:, :-1].T + (hop @ lower[:, 1:].T).conj()
        return np.asarray((self.coefficients(len(waves)) * terms).sum(axis=1))

    def apply(self, waves: NDArray[Any]) -> Complexes:
        """The operator times each row of `waves`, an array [batch, points]."""
        if not self.terms:
            return np.zeros(waves.shape, dtype=np.complex128)
        return apply_bands(self.bands(len(waves)), waves)
