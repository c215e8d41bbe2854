"""Paths that meet the echo of the lattice's wall.

In vacuum, fast waves fly to the wall and come back. A medium that acts only then turns some of
them into bound states. No trained model follows this, and all of them would agree on missing it.
"""

import numpy as np

from qtrajfw.api import Bools, Eigenbasis, Exposure, Pair

# A stay meets the echo if it follows so long a vacuum, begins so late and ends so late, in units
# of the time that the natural basis's fastest wave takes to the wall and back (5 fm by default).
_VACUUM, _BEGINS, _ENDS = 0.2, 0.8, 1.25

ECHO_WARNING = (
    "some paths enter the medium so late, or again, that fast waves are back from the lattice's "
    "wall. What jumps add on them depends on lattice.length, and their errors may be too small: "
    "compare with a larger box"
)


def echo_time(pair: Pair) -> float:
    return pair.lattice.length**2 * pair.mass / (np.pi * Eigenbasis.natural_size(pair))


def meets_echo(exposure: Exposure, pair: Pair) -> Bools:
    round_trip = echo_time(pair)
    path, start, end = exposure.spans
    vacuum = start - np.where(np.diff(path, prepend=-1) == 0, np.roll(end, 1), 0)
    late = (vacuum > _VACUUM * round_trip) & (start > _BEGINS * round_trip)
    return np.isin(np.arange(len(exposure)), path[late & (end > _ENDS * round_trip)])
