"""The fastest that one core multiplies and adds doubles."""

import timeit

import numba
import numpy as np

from qtrajfw.api import Floats
from qtrajfw_propagators.cpu.lanes import LANES, load, plus_scaled, store

_TURNS = 20_000_000
_CHAINS = 6  # of two independent sums each: enough to hide the latency of both vector units


@numba.njit
def _multiply_add(memory: Floats, x: float) -> None:
    a, b, c = load(memory, 0), load(memory, 1), load(memory, 2)
    d, e, f = load(memory, 3), load(memory, 4), load(memory, 5)
    for _ in range(_TURNS):
        a, b, c = plus_scaled(a, a, x), plus_scaled(b, b, x), plus_scaled(c, c, x)
        d, e, f = plus_scaled(d, d, x), plus_scaled(e, e, x), plus_scaled(f, f, x)
    for slot, value in enumerate((a, b, c, d, e, f)):
        store(memory, slot, value)


def peak_flops() -> float:
    memory = np.ones((_CHAINS, 2, LANES))
    seconds = min(timeit.repeat(lambda: _multiply_add(memory, 1e-12), number=1, repeat=6))
    return 2 * memory.size * _TURNS / seconds
