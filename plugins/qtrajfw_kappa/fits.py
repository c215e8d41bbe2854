"""QTraj 2.1's fits to the lattice result of arXiv:2007.10078."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from qtrajfw.api import Floats, InputError, Kappa

_REFERENCE_T = 0.150  # GeV, as in QTraj's code; its manual says 0.155
_LOWEST_T = 0.1  # GeV: each fit has a pole below 0.06 GeV


class _Fit(Kappa):
    """kappa-hat = 1 / (c0 + c1 x^(1/2) + c2 x + c3 x^(3/2)), with x = T / 0.150 GeV."""

    coefficients: ClassVar[tuple[float, float, float, float]]
    citations = ("2007.10078",)

    def __call__(self, T: Floats) -> Floats:
        if np.any(T < _LOWEST_T):
            raise InputError(
                f"the kappa fits hold above {_LOWEST_T} GeV, and were asked for "
                f"T = {np.min(T):g} GeV: raise T_f, or give kappa as a number"
            )
        c0, c1, c2, c3 = self.coefficients
        root = np.sqrt(T / _REFERENCE_T)
        return 1 / (c0 + root * (c1 + root * (c2 + root * c3)))


@dataclass(frozen=True)
class CentralKappa(_Fit):
    """The central fit to the lattice result of arXiv:2007.10078."""

    coefficients = (
        -0.51888965324059919, 0.98030718982413288, -0.083409768363912536, 0.0039726666253277474
    )  # fmt: skip


@dataclass(frozen=True)
class LowerKappa(_Fit):
    """The lower edge of the lattice result of arXiv:2007.10078."""

    coefficients = (
        -0.8071156107961191, 1.5560083173857689, -0.14261556412444807, 0.0071217431979965582
    )  # fmt: skip


@dataclass(frozen=True)
class UpperKappa(_Fit):
    """The upper edge of the lattice result of arXiv:2007.10078."""

    coefficients = (
        -0.38196931268763431, 0.71513037386309615, -0.058542116432588807, 0.0027170443410800557
    )  # fmt: skip
