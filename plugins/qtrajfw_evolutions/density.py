"""Blocks of a density matrix, and a step of the Lindblad equation.

A Hermitian block rho is held as the real matrix Re(rho) + Im(rho). Jump operators are real as a
rule, and then act on it with real products, at a quarter of the cost.
"""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]  # in single or double precision
Map = Callable[[Array], Array]


def as_real(rho: Array) -> Array:
    return rho.real + rho.imag


def as_hermitian(real: Array) -> Array:
    return np.asarray(((1 + 1j) * real + (1 - 1j) * real.mT) / 2)


def pure(waves: Array) -> Array:
    """|u><u| for each wave."""
    return as_real(waves[..., :, None] * waves[..., None, :].conj())


def sandwich(operator: Array, real: Array) -> Array:
    """A rho A^dagger."""
    if not np.iscomplexobj(operator):
        return np.asarray(operator @ real @ operator.mT)
    twisted = np.empty(real.shape, dtype=operator.dtype)
    twisted.real, twisted.imag = real, -real.mT
    kind = twisted.real.dtype
    return np.asarray((operator @ twisted).view(kind) @ operator.view(kind).mT)


def runge_kutta(rho: Array, h: float, halves: Sequence[Map], jumps: Sequence[Map]) -> Array:
    """A step of fourth order in the `jumps`, which are given at its start, middle and end. H_eff
    is taken exactly, in two `halves`. All weights are positive, so rho stays positive."""
    (first, second), (start, middle, end) = halves, jumps
    half = first(rho)
    k1 = first(start(rho))
    k2 = middle(half + h / 2 * k1)
    k3 = middle(half + h / 2 * k2)
    k4 = end(second(half + h * k3))
    return second(half + h / 6 * k1 + h / 3 * (k2 + k3)) + h / 6 * k4
