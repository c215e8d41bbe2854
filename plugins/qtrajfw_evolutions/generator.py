"""The right-hand side of the Lindblad equation, as a list of matrix products for the kernel.

A Hermitian block rho is held as the real matrix X = Re(rho) + Im(rho), divided by the square root
of the number of states that its sector sums over. The plain norm of all blocks end to end is then
the Hilbert-Schmidt norm, in which the equation is stable.

With -i H_eff = A + i B, a block changes by A X + X A^T + B X^T - X^T B^T. A link with the jump
operator A + i B adds A X A^T + B X B^T + B X^T A^T - A X^T B^T to its target.
"""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from qtrajfw.api import N_C, Color, Complexes, Floats, Ints, Sector
from qtrajfw_evolutions.basis import RadialBasis
from qtrajfw_evolutions.graph import Coefficients, JumpGraph

Singles = NDArray[np.float32]

# Those formulas, as (whether X is transposed, the left factor, the right factor, the sign)
_A, _B, _NONE = range(3)
_OF_A_BLOCK = [(0, _A, _NONE, 1), (0, _NONE, _A, 1), (1, _B, _NONE, 1), (1, _NONE, _B, -1)]
_OF_A_LINK = [(0, _A, _A, 1), (0, _B, _B, 1), (1, _B, _A, 1), (1, _A, _B, -1)]


def as_real(rho: Complexes) -> Floats:
    return rho.real + rho.imag


def as_hermitian(real: NDArray[Any]) -> Complexes:
    return np.asarray(((1 + 1j) * real + (1 - 1j) * real.mT) / 2)


def scale_of(sector: Sector) -> float:
    colors = N_C**2 - 1 if sector.color == Color.OCTET else 1
    return float(np.sqrt((2 * sector.ell + 1) * colors))


def aligned(*shape: int) -> Singles:
    """Zeros that begin on a cache line: a vector that straddles two loads slowly."""
    memory = np.zeros(np.prod(shape) + 16, dtype=np.float32)
    return memory[-memory.ctypes.data % 64 // 4 :][: np.prod(shape)].reshape(shape)


class Generator(NamedTuple):
    """At one temperature: the last arguments of `kernel.apply`."""

    matrices: Singles
    blocks: Ints
    terms: Ints
    work: Singles


def generators(
    graph: JumpGraph, basis: RadialBasis, operators: Sequence[Coefficients], adjoint: bool
) -> Iterator[Generator]:
    """One for each temperature of the `operators`. Each overwrites the one before."""
    from qtrajfw_evolutions import kernel

    sizes = np.array([basis.size(sector) for sector in graph.sectors])
    ends = [(block, block) for block in range(len(sizes))] + [link[:2] for link in graph.links]
    parts, weights, summands, terms = [], [], [], []
    stored = placed = 0
    for number, ((source, target), operator) in enumerate(zip(ends, operators, strict=True)):
        before, after = graph.sectors[source], graph.sectors[target]
        own = [basis.project(matrix, after, before) for matrix in operator.matrices]
        if number < len(sizes):
            own.append(basis.damping(before))
            damped = -np.ones((len(operator.values), 1))
            values, products = np.hstack([-1j * operator.values, damped]), _OF_A_BLOCK
        else:
            values = operator.values * np.sqrt(scale_of(before) / scale_of(after))
            products = _OF_A_LINK[: None if values.imag.any() else 1]
        if adjoint:
            source, target, values = target, source, values.conj()
        length = sizes[source] * sizes[target]
        places = placed, placed + length, -1
        for half in (values.real, values.imag)[: len(products)]:
            summands += [(placed, stored + k * length, length) for k in range(len(own))]
            weights.append(half)
            placed += length
        parts += [(part if adjoint else part.T).ravel() for part in own]
        stored += len(own) * length
        terms += [(target, source, flip, places[a], places[b], s) for flip, a, b, s in products]

    blocks = np.column_stack([np.cumsum(sizes**2) - sizes**2, sizes])
    generator = Generator(aligned(placed), blocks, np.array(terms), aligned(2 * sizes @ sizes))
    recipe = np.concatenate(parts, dtype=np.float32), np.array(summands)
    for row in np.hstack(weights).astype(np.float32):
        generator.matrices.fill(0)
        kernel.assemble(generator.matrices, row, *recipe)
        yield generator
