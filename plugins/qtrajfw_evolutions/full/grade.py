"""How fine a model is. Each grade is finer than the one before in every respect, so that their
difference shows every error."""

from __future__ import annotations

import math
from typing import NamedTuple

from qtrajfw.api import Eigenbasis, Pace, Pair

_GROWTH = 4 / 3
LONG_STEP = 0.9  # 1/GeV at T = 0.3 GeV, as are all steps here


class Depth(NamedTuple):
    """The more jumps a pair can make and still return, the higher the cut on l must be, and the
    more steps must take the place of a long one."""

    l_max: int
    steps: int


DEPTHS = [Depth(6 * k - 3, round(k**1.5)) for k in range(1, 6)]


class Grade(NamedTuple):
    number: int
    l_max: int
    states: int  # vacuum eigenstates in each block
    radial_step: float  # of the training among them
    radial_states: int  # that the first reduction leaves
    hot_courses: int  # long ones, that the second reduction is trained on
    hot_step: float
    varied_courses: int  # all the others
    varied_step: float
    directions: int  # that it leaves
    pace: Pace  # along a run's paths
    direct_step: float  # along one that is solved without the second reduction
    direct_rise: float  # in log T, of its stairs

    @classmethod
    def of(cls, number: int, pair: Pair, depth: Depth, directions: int, ranges: int) -> Grade:
        """Grade 1 is the first that gives results. It has these `directions`, or more at a great
        `depth`, or if it serves one or two `ranges` of kappa and gamma."""
        growth, breadth = _GROWTH ** (number - 1), 1 + ranges / 2
        # At a great depth, a model with few directions is so erratic that it is no use as a check.
        richness = growth ** (depth.steps**-0.5)
        return cls(
            number,
            l_max=depth.l_max + number * max(2, depth.l_max // 3),
            states=round(Eigenbasis.natural_size(pair) * growth),
            radial_step=1.2 / (depth.steps * growth) ** 0.5,
            radial_states=round(15 * growth**0.7 * breadth**0.3 * depth.steps**0.12),
            hot_courses=math.ceil(3.9 * richness / breadth),
            hot_step=LONG_STEP / depth.steps**1.5 / growth**0.3,
            varied_courses=round(12 * growth * breadth**1.5),
            varied_step=LONG_STEP / depth.steps**0.7 / growth**0.5,
            directions=int(directions * richness * breadth**0.7 * depth.steps**0.47),
            pace=Pace(6 + number, 0.35 / growth**0.5, 1e-3 / growth**2),
            direct_step=0.25 / depth.steps / growth,
            direct_rise=0.03 / growth,
        )
