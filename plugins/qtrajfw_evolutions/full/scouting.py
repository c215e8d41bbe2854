"""Finds, in a small basis, how deep a model must go."""

from collections.abc import Sequence

import numpy as np

from qtrajfw.api import Dynamics, Eigenbasis, Floats, Start
from qtrajfw_evolutions.full.grade import Depth
from qtrajfw_evolutions.full.network import Network, Terms
from qtrajfw_evolutions.full.space import Space
from qtrajfw_evolutions.full.stairs import Course, Stair, direct_gains

_FEWEST_STATES = 24
_SETTLED = 1.6e-3  # the largest change of a gain between two depths
_PROGRESS = 5  # each depth divides the error by more than this


def scout_depths(
    terms: Terms,
    starts: Sequence[Start],
    family: Sequence[Dynamics],
    course: Course,
    depths: Sequence[Depth],
) -> list[Depth]:
    """For each dynamics, the least of the `depths` that does at every time along this course."""
    size = max(Eigenbasis.natural_size(family[0].pair) // 3, _FEWEST_STATES)
    basis = Eigenbasis(family[0], size)

    def gains(dynamics: Dynamics, depth: Depth) -> Floats:
        l_max, parts = depth
        space = Space.of_eigenstates(Network(terms, starts, l_max), basis)
        stairs = [Stair(T, length / parts, steps * parts) for T, length, steps in course.stairs]
        return direct_gains(space, dynamics, Course(course.entry, stairs))[parts - 1 :: parts]

    def least(dynamics: Dynamics) -> Depth:
        depth, coarse = depths[0], gains(dynamics, depths[0])
        for deeper in depths[1:]:
            fine = gains(dynamics, deeper)
            if (change := np.abs(fine - coarse).max()) < _PROGRESS * _SETTLED:
                return depth if change < _SETTLED else deeper
            depth, coarse = deeper, fine
        return depth

    return [least(dynamics) for dynamics in family]
