from dataclasses import dataclass

import numpy as np

from qtrajfw.api import Decays, FeedDown

# pp cross sections (nb) of arXiv:2205.10289, in the order of OBSERVED_STATES
_OBSERVED = (57.6, 19.0, 3.72, 13.69, 16.1, 6.8, 3.27, 12.0, 14.15)

# PDG branching fractions as used with arXiv:2012.01240; row = daughter, column = parent
_BRANCHING = (
    (1, 0.2645, 0.0194, 0.352, 0.18, 0.0657, 0.0038, 0.1153, 0.077),
    (0, 1, 0, 0, 0, 0.106, 0.0138, 0.181, 0.089),
    (0, 0, 1, 0, 0, 0, 0, 0, 0),
    (0, 0, 0, 1, 0, 0, 0, 0.0091, 0),
    (0, 0, 0, 0, 1, 0, 0, 0, 0.0051),
)


@dataclass(frozen=True)
class PdgFeedDown(FeedDown):
    """The PDG's branching fractions, and the paper's pp cross sections."""

    citations = ("2205.10289", "2012.01240")

    def decays(self) -> Decays:
        branching = np.eye(len(_OBSERVED))
        branching[: len(_BRANCHING)] = _BRANCHING
        return Decays(branching, np.array(_OBSERVED))


@dataclass(frozen=True)
class NoFeedDown(FeedDown):
    """No decays: R_AA is the survival."""

    def decays(self) -> Decays:
        return Decays(np.eye(len(_OBSERVED)), np.array(_OBSERVED))
