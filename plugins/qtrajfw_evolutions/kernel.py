"""The compiled product of the generator with a density matrix, and Arnoldi's iteration on it.

The blocks are too small for BLAS to be fast on every processor, so a tile of each matrix product
is held in vector registers. All sizes are multiples of 8.
"""

from functools import partial
from typing import Any

import numba
import numpy as np
from llvmlite import binding, ir
from numba.core import cgutils
from numba.extending import intrinsic
from numpy.typing import NDArray

from qtrajfw.api import compiled

Singles = NDArray[np.float32]
Table = NDArray[np.int64]

# The rows and columns of a tile that fills the registers, and the lanes of one register
_ROWS, _WIDEST, _LANES = (
    (8, 32, 16) if binding.get_host_cpu_features().get("avx512f") else (4, 24, 8)
)
_TINY = 1e-14  # products of smaller entries would be subnormal, which is very slow


_compiled = partial(compiled, fastmath=True)


def _tile(width: int) -> Any:
    """c += sign a^T b, for `_ROWS` rows from i and `width` columns from j. a is k by m, and b is
    k by n."""
    lanes = min(width, _LANES)  # LLVM splits a wider vector badly
    vector, columns = ir.VectorType(ir.FloatType(), lanes), range(0, width, lanes)

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> None:
        c, a, b = (context.make_array(signature.args[0])(context, builder, v) for v in values[:3])
        i, j, k, m, n, sign = values[3:]

        def entry(array: Any, row: Any, stride: Any, column: Any) -> Any:
            return builder.gep(array.data, [builder.add(builder.mul(row, stride), column)])

        def row_of(array: Any, row: Any) -> list[Any]:
            firsts = [builder.gep(entry(array, row, n, j), [j.type(one)]) for one in columns]
            return [builder.bitcast(first, vector.as_pointer()) for first in firsts]

        def load(row: list[Any]) -> list[Any]:
            return [builder.load(part, align=4) for part in row]

        def add(totals: list[Any], number: Any, row: list[Any]) -> None:
            one = builder.insert_element(vector(None), number, ir.IntType(32)(0))
            each = builder.shuffle_vector(one, one, ir.VectorType(ir.IntType(32), lanes)(None))
            for total, before, part in zip(totals, load(totals), row, strict=True):
                product = builder.fmul(each, part, flags=("contract",))
                builder.store(builder.fadd(before, product, flags=("contract",)), total, align=4)

        sums = [
            [cgutils.alloca_once_value(builder, vector(None)) for _ in columns]
            for _ in range(_ROWS)
        ]
        with cgutils.for_range(builder, k) as loop:
            row, first = load(row_of(b, loop.index)), entry(a, loop.index, m, i)
            for offset, totals in enumerate(sums):
                add(totals, builder.load(builder.gep(first, [i.type(offset)])), row)
        for offset, totals in enumerate(sums):
            add(row_of(c, builder.add(i, i.type(offset))), sign, load(totals))

    def typed(
        _: Any, c: Any, a: Any, b: Any, i: Any, j: Any, k: Any, m: Any, n: Any, s: Any
    ) -> Any:
        return numba.void(c, a, b, *[numba.int64] * 5, numba.float32), generate

    return intrinsic(typed)


_wide, _narrow, _narrowest = map(_tile, (_WIDEST, 16, 8))


@_compiled
def _add_product(c: Singles, a: Singles, b: Singles, k: int, m: int, n: int, sign: int) -> None:
    j = 0
    while j < n:
        width = _WIDEST if n - j >= _WIDEST else 16 if n - j >= 16 else 8
        for i in range(0, m, _ROWS):
            if width == _WIDEST:
                _wide(c, a, b, i, j, k, m, n, sign)
            elif width == 16:
                _narrow(c, a, b, i, j, k, m, n, sign)
            else:
                _narrowest(c, a, b, i, j, k, m, n, sign)
        j += width


@_compiled
def _combine(y: Singles, own: float, x: Singles, other: float) -> None:
    """y = own y + other x."""
    for i in range(len(y)):
        value = np.float32(own) * y[i] + np.float32(other) * x[i]
        y[i] = value if abs(value) > np.float32(_TINY) else np.float32(0)


@_compiled
def _dot(x: Singles, y: Singles) -> float:
    total = np.float32(0)
    for i in range(len(x)):
        total += x[i] * y[i]
    return total  # type: ignore[return-value]


@_compiled
def assemble(matrices: Singles, weights: Singles, parts: Singles, summands: Table) -> None:
    """Each of the `summands` adds a weighted part to a matrix: (matrix, part, length)."""
    for row in range(len(summands)):
        matrix, part, length = summands[row]
        if weights[row]:
            _combine(
                matrices[matrix : matrix + length], 1.0, parts[part:], np.float64(weights[row])
            )


@_compiled
def apply(
    y: Singles, x: Singles, matrices: Singles, blocks: Table, terms: Table, work: Singles
) -> None:
    """y += the sum over the `terms` of sign A^T X B, where X is a block of x or its transpose.

    A or B is left out where its place is -1. `work` is twice as long as x.
    """
    transposed, between = work[: len(x)], work[len(x) :]
    for block in range(len(blocks)):
        first, n = blocks[block]
        for i in range(n):
            row, column = transposed[first + i * n :], x[first + i :]
            for j in range(n):
                row[j] = column[np.uint64(j * n)]
    for term in range(len(terms)):
        target, source, is_transposed, a, b, sign = terms[term]
        (to, m), (first, n) = blocks[target], blocks[source]
        own, other = (transposed, x) if is_transposed else (x, transposed)
        if b < 0:
            _add_product(y[to:], matrices[a:], own[first:], n, n, n, sign)
        elif a < 0:
            _add_product(y[to:], other[first:], matrices[b:], n, n, n, sign)
        else:
            for i in range(np.uint64(n * m)):
                between[i] = 0
            _add_product(between, other[first:], matrices[b:], n, n, m, sign)
            _add_product(y[to:], matrices[a:], between, n, m, m, sign * sign)


@_compiled
def arnoldi(
    vectors: Singles,
    hessenberg: NDArray[np.float64],
    done: int,
    wanted: int,
    matrices: Singles,
    blocks: Table,
    terms: Table,
    work: Singles,
) -> None:
    """Adds the vectors after `done`, up to `wanted`. Each is made orthogonal only to the last two,
    which costs a few more products and saves more than that."""
    for m in range(done, wanted):
        new = vectors[m + 1]
        for i in range(len(new)):
            new[i] = 0
        apply(new, vectors[m], matrices, blocks, terms, work)
        for k in range(max(m - 1, 0), m + 1):
            hessenberg[k, m] = _dot(vectors[k], new)
            _combine(new, 1.0, vectors[k], -hessenberg[k, m])
        hessenberg[m + 1, m] = np.sqrt(_dot(new, new))
        _combine(new, 1 / max(hessenberg[m + 1, m], _TINY), vectors[m], 0.0)
