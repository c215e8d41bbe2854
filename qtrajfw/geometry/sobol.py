"""Scrambled Sobol points.

They are made here, and not by SciPy, for three reasons: a stored seed must give the same paths
with any later SciPy; a batch needs points from the middle of many sequences at once; and its
linear scrambles have long-tailed errors, which a few of them cannot estimate.
"""

from functools import cache

import numpy as np
from numpy.typing import NDArray

from qtrajfw.physics.units import Floats, Ints

Words = NDArray[np.uint32]

_BITS = 32
# Joe and Kuo's primitive polynomials and first direction numbers (SIAM J. Sci. Comput. 30, 2635)
_GENERATORS = (
    (0b11, (1,)),
    (0b111, (1, 3)),
    (0b1011, (1, 3, 1)),
    (0b1101, (1, 1, 1)),
    (0b10011, (1, 1, 3, 3)),
    (0b11001, (1, 3, 5, 13)),
)
DIMENSIONS = len(_GENERATORS) + 1
_ROUNDS = 3


class ScrambledSobol:
    """Independent nested scrambles of one sequence. Each point on its own is uniform."""

    def __init__(self, seed: np.random.SeedSequence, scrambles: int) -> None:
        keys = seed.generate_state(_ROUNDS * 3 * scrambles * DIMENSIONS)
        self._keys = keys.reshape(_ROUNDS, 3, scrambles, DIMENSIONS)

    def points(self, scramble: Ints, index: Ints) -> Floats:
        """An array [point, dimension] in (0, 1)."""
        digits = sobol_digits(index)
        # In each of these, a digit changes by the ones before it alone, as in Owen's scramble.
        for even, odd, shift in self._keys[:, :, scramble]:
            digits += shift
            digits ^= digits * (even << 1)
            digits *= odd | 1
        return fractions(digits) + 0.5 / 2**_BITS


def sobol_digits(index: Ints) -> Words:
    """The binary digits of each coordinate, with the first one in the lowest bit."""
    digits = np.zeros((len(index), DIMENSIONS), dtype=np.uint32)
    for bit in range(int(index.max(initial=0)).bit_length()):
        digits ^= (index >> bit & 1).astype(np.uint32)[:, None] * _directions()[bit]
    return digits


def fractions(digits: Words) -> Floats:
    octets = digits.astype("<u4").view(np.uint8).reshape(*digits.shape, -1)
    of_octet = np.unpackbits(np.arange(256, dtype=np.uint8)[:, None], 1) @ 0.5 ** np.arange(
        8, 0, -1
    )
    return np.asarray(of_octet[octets] @ 256.0 ** -np.arange(4))


@cache
def _directions() -> Words:
    """An array [bit of the index, dimension]."""
    columns = [[1] * _BITS]
    for polynomial, first in _GENERATORS:
        m, degree = list(first), len(first)
        while len(m) < _BITS:
            new = m[-degree]
            for back in range(1, degree + 1):
                new ^= (polynomial >> (degree - back) & 1) * m[-back] << back
            m.append(new)
        columns.append(m)
    mirrored = [[int(f"{m:0{k + 1}b}"[::-1], 2) for k, m in enumerate(one)] for one in columns]
    return np.array(mirrored, dtype=np.uint32).T
