"""The observables by name."""

import numpy as np

from qtrajfw.interfaces.feeddown import OBSERVED_STATES
from qtrajfw.observables.selection import Estimate, Selection
from qtrajfw.physics.pair import STATES
from qtrajfw.record.record import Record

UPSILONS = ("1S", "2S", "3S")
UPSILON_ROWS = [list(OBSERVED_STATES).index(state) for state in UPSILONS]  # of the feed-down
STATES_OF = {
    "survival": STATES,
    "raa": (*UPSILONS, *(state for state in OBSERVED_STATES if state not in UPSILONS)),
    "double_ratio": ("2S/1S", "3S/2S", "3S/1S"),
    "v2": UPSILONS,
}


def estimate(record: Record, selection: Selection, observable: str, state: str) -> Estimate:
    if observable == "survival":
        return selection.mean(np.eye(len(STATES))[STATES.index(state)])
    assert record.feeddown is not None
    vectors = [record.feeddown[list(OBSERVED_STATES).index(name)] for name in state.split("/")]
    if observable == "double_ratio":
        return selection.ratio(*vectors)
    return selection.v2(*vectors) if observable == "v2" else selection.mean(*vectors)
