"""Decays of excited states after the medium."""

from abc import abstractmethod
from dataclasses import dataclass

import numpy as np

from qtrajfw.errors import InputError
from qtrajfw.identity.component import Component
from qtrajfw.physics.pair import STATES
from qtrajfw.physics.units import Floats

# Each observed state, and the state of `STATES` whose survival it shares
OBSERVED_STATES = {
    "1S": "1S",
    "2S": "2S",
    "chi_b0(1P)": "1P",
    "chi_b1(1P)": "1P",
    "chi_b2(1P)": "1P",
    "3S": "3S",
    "chi_b0(2P)": "2P",
    "chi_b1(2P)": "2P",
    "chi_b2(2P)": "2P",
}


@dataclass(frozen=True)
class Decays:
    """`branching[daughter, parent]`, with ones on its diagonal, and the `observed` pp cross
    sections in any one unit. Both follow the order of `OBSERVED_STATES`."""

    branching: Floats
    observed: Floats

    def __post_init__(self) -> None:
        branching, observed, count = (
            np.asarray(self.branching),
            np.asarray(self.observed),
            len(OBSERVED_STATES),
        )
        if branching.shape != (count, count) or observed.shape != (count,):
            raise InputError(
                f"feed-down needs a row, a column and a cross section for {count} states"
            )
        if not (np.abs(branching - 0.5) < 0.5 + 1e-9).all() or not np.allclose(
            branching.diagonal(), 1
        ):
            raise InputError("branching fractions lie between 0 and 1, with ones on the diagonal")
        if not (np.isfinite(observed) & (observed > 0)).all():
            raise InputError("the cross sections of the feed-down must be positive and finite")

    def direct(self) -> Floats:
        """The cross sections before feed-down."""
        return np.asarray(np.linalg.solve(self.branching, self.observed), dtype=float)

    def matrix(self) -> Floats:
        """M in R_AA = M S, an array [observed state, state]."""
        if (direct := self.direct()).min() < -1e-9 * direct.max():
            state = list(OBSERVED_STATES)[direct.argmin()]
            raise InputError(f"feed-down alone exceeds the cross section of the {state}")
        shares = np.array(
            [[ours == state for state in STATES] for ours in OBSERVED_STATES.values()]
        )
        return np.asarray((self.branching * direct) @ shares / self.observed[:, None])


class FeedDown(Component):
    """R_AA = F S sigma_direct / sigma_observed."""

    @abstractmethod
    def decays(self) -> Decays: ...
