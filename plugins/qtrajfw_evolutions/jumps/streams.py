"""Random numbers that belong to a trajectory, whatever batch it runs in.

Each wave carries a 64-bit key, and derives numbers and further keys from it with the output
function of SplitMix64. NumPy's generators cannot advance thousands of streams in one call.
"""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from qtrajfw.api import Floats

Keys = NDArray[np.uint64]


def derive(keys: ArrayLike, *labels: ArrayLike) -> Keys:
    """An independent key for each sequence of labels."""
    z = np.atleast_1d(keys).astype(np.uint64)
    for label in labels:
        z = z + (np.atleast_1d(label).astype(np.uint64) + 1) * np.uint64(0x9E3779B97F4A7C15)
        z = (z ^ (z >> 30)) * np.uint64(0xBF58476D1CE4E5B9)
        z = (z ^ (z >> 27)) * np.uint64(0x94D049BB133111EB)
        z ^= z >> 31
    return z


def uniform(keys: Keys, label: int) -> Floats:
    """A number in [0, 1) for each key."""
    return np.asarray((derive(keys, label) >> 11) * 2.0**-53)
