"""The observables by name."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from qtrajfw.interfaces.feeddown import OBSERVED_STATES
from qtrajfw.observables.selection import Estimate, Selection
from qtrajfw.physics.pair import STATES

if TYPE_CHECKING:
    from qtrajfw.results.result import Result

UPSILONS = ("1S", "2S", "3S")
STATES_OF = {
    "survival": STATES,
    "raa": (*UPSILONS, *(state for state in OBSERVED_STATES if state not in UPSILONS)),
    "double_ratio": ("2S/1S", "3S/2S", "3S/1S"),
    "v2": UPSILONS,
}


def estimate(result: Result, selection: Selection, observable: str, state: str) -> Estimate:
    if observable == "survival":
        return selection.mean(np.eye(len(STATES))[STATES.index(state)])
    assert result.feeddown is not None
    vectors = [result.feeddown[list(OBSERVED_STATES).index(name)] for name in state.split("/")]
    if observable == "double_ratio":
        return selection.ratio(*vectors)
    return selection.v2(*vectors) if observable == "v2" else selection.mean(*vectors)
