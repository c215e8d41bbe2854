"""A point that stands for a centrality class in which its b does not lie."""

import math

from qtrajfw.guards.samples import Samples, first_of

_BEYOND_CLASS = 0.065  # in the root of the centrality: 1 fm in Pb-Pb


def misplaced_classes(samples: Samples) -> list[str]:
    doubts = []
    for index, point in enumerate(samples.ensemble.points):
        low, own, high = (math.sqrt(one / 100) for one in (point.low, point.centrality, point.high))
        if max(low - own, own - high) > _BEYOND_CLASS:
            doubts.append(
                f"{samples.ensemble.history_name(index, 0)} stands for the class from "
                f"{point.low:g} to {point.high:g} %, but b = {point.b:g} fm is at a centrality of "
                f"{point.centrality:.0f} %: check medium.classes and the collision"
            )
    return first_of(doubts)
