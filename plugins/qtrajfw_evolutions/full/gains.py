"""What jumps add on each path of a batch, and whether two models agree on it."""

import numpy as np

from qtrajfw.api import Floats, Ints
from qtrajfw_evolutions.full.grade import DEPTHS, Depth

_SMALL_SURVIVAL = 0.025  # the tolerance is relative to the survival plus this
_SLACK = 4  # two models differ by about this many times the finer one's error
# Two poor models must not pass just because the gain is small beside the survival.
_SHARE_OF_GAIN, _NEGLIGIBLE_GAIN = 0.15, 1e-4
# From a great depth on, finer models take many minutes and are often unstable. More slack is given
# before one is trained, and paths beyond it pass too if they cannot move their batch's mean.
_DEEP, _DEEP_SLACK, _NEGLIGIBLE_IN_THE_MEAN = DEPTHS[2], 8, 1e-4

LOOSE_WARNING = (
    "pairs return here after very many jumps. On some paths the two models of evolution=full "
    f"differ by more than {_SLACK} times evolution.tolerance, and the errors include that"
)


class Gains:
    """`value` and `error` are arrays [path, state]: the finest result so far, and how far the
    coarser one was from it. It `is_loose` if a path was accepted only as the model is deep."""

    def __init__(self, no_jumps: Floats, tolerance: float, depth: Depth) -> None:
        self._no_jumps, self._tolerance, self._is_deep = no_jumps, tolerance, depth >= _DEEP
        # Deeper still, the slower methods are too slow for paths that are nearly right.
        self._slacks = (1, _SLACK) * (depth <= _DEEP) + (_DEEP_SLACK,) * self._is_deep
        self.value, self.error = np.zeros((2, *no_jumps.shape))
        self.is_loose = False

    def settle(self, paths: Ints, coarse: Floats, fine: Floats, room: float) -> Ints:
        """Returns the paths on which the two differ. They must agree closely if a slower method
        has `room` for all the paths on which they do not."""
        difference = np.abs(fine - coarse)
        self.value[paths], self.error[paths] = fine, difference
        closely = self._tolerance * (self._no_jumps[paths] + fine + _SMALL_SURVIVAL)
        for slack in self._slacks:
            allowed = np.minimum(slack * closely, _SHARE_OF_GAIN * fine + _NEGLIGIBLE_GAIN)
            agree = np.asarray((difference < allowed).all(axis=1))
            if np.count_nonzero(~agree) <= room:
                break
        if slack == _DEEP_SLACK:
            beyond = np.where(agree, 0, difference.max(axis=1))
            rising = np.argsort(beyond)
            agree[rising] |= np.cumsum(beyond[rising]) < _NEGLIGIBLE_IN_THE_MEAN * len(self.value)
            self.is_loose |= bool((difference > _SLACK * closely)[agree].any())
        return paths[~agree]
