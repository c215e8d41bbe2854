"""The observables by name."""

from collections.abc import Sequence

import numpy as np

from qtrajfw.geometry.events import HARMONICS
from qtrajfw.interfaces.feeddown import OBSERVED_STATES
from qtrajfw.observables.selection import Estimate, Selection
from qtrajfw.physics.pair import STATES
from qtrajfw.physics.units import Floats, Ints
from qtrajfw.record.earlier import cross_sections
from qtrajfw.record.record import Record

UPSILONS = ("1S", "2S", "3S")
UPSILON_ROWS = [list(OBSERVED_STATES).index(state) for state in UPSILONS]  # of the feed-down
_TO_MUONS = {"1S": 0.0248, "2S": 0.0193, "3S": 0.0218}  # the PDG's branching fractions
FLOWS = {f"v{n}": n for n in HARMONICS}
STATES_OF = {
    "survival": STATES,
    "raa": (*UPSILONS, *(state for state in OBSERVED_STATES if state not in UPSILONS)),
    "double_ratio": ("2S/1S", "3S/2S", "3S/1S"),
    **dict.fromkeys(FLOWS, UPSILONS),
}


def estimate(
    record: Record, selection: Selection, observable: str, state: str, hot_alone: bool = False
) -> Estimate:
    if observable == "survival":
        return selection.mean(np.eye(len(STATES))[STATES.index(state)])
    selection = selection if hot_alone else selection.in_cold_matter
    vectors = [_after_feeddown(record, name) for name in state.split("/")]
    if observable == "double_ratio":
        return selection.ratio(*vectors)
    if observable in FLOWS:
        return selection.flow(vectors[0], FLOWS[observable])
    return selection.mean(*vectors)


def estimate_many(
    record: Record,
    selections: Sequence[Selection],
    quantity: tuple[str, str],
    groups: Ints,
    survivals: Floats,
) -> Floats:
    """The value of an observable and state, as an array [case, selection], for `survivals` [case,
    group, state] that all the paths of a group share."""
    observable, state = quantity
    vectors = [_after_feeddown(record, name) for name in state.split("/")]

    def means(vector: Floats, harmonic: int | None = None) -> Floats:
        count = survivals.shape[1]
        weights = [one.in_cold_matter.weights_of(groups, count, harmonic) for one in selections]
        return np.asarray(survivals @ vector @ np.transpose(weights))

    upper = means(vectors[0], FLOWS.get(observable))
    return upper if observable == "raa" else upper / means(vectors[-1])


def npdf_shifts(record: Record, selection: Selection, observable: str, state: str) -> Floats:
    """One for each independent error of the nuclear PDFs. NaN if they are not known."""
    vectors = [_after_feeddown(record, name) for name in state.split("/")]
    lower = None if observable == "raa" else vectors[-1]
    return selection.npdf_shifts(vectors[0], lower, FLOWS.get(observable))


def _after_feeddown(record: Record, state: str) -> Floats:
    """What takes the five survivals to its R_AA. The states of a sum count by their pp yields in
    the dimuon channel."""
    assert record.feeddown is not None
    names = state.strip("()").split("+") if "+" in state else [state]
    rows = record.feeddown[[list(OBSERVED_STATES).index(name) for name in names]]
    if len(names) == 1:
        return rows[0]
    sigma = cross_sections(record.config, record.provenance)
    return np.average(rows, axis=0, weights=[sigma[name] * _TO_MUONS[name] for name in names])
