"""The least error of a bin, from the rare paths that it may lack by chance.

In central collisions, nearly all the 2S and 3S that survive come from a few paths at the edge.
A bin without any has a low value and a small scatter. In peripheral ones, the few paths that are
suppressed decide in the same way. docs/outputs.md has the method and its test.
"""

import numpy as np

from qtrajfw.physics.units import Floats
from qtrajfw.record.record import Record

_PATHS_PER_POINT = 512  # as examples
_FEWEST_EXAMPLES = 250  # among which some are rare ones
_MISSED_IN_RATIO = 2.0
_MISSED_IN_MEAN, _NEAR_ZERO, _HALF_WAY = 4.0, 0.1, 5.0
_MOST_STEPS = 1000


class Examples:
    """Paths that a bin might have had: those of its centrality points at any pT and y, and
    those of the points beside. `weight` is what each would count in the bin."""

    def __init__(self, record: Record, point_weights: Floats) -> None:
        own = point_weights / record.sizes
        # The next point outwards has more paths at the edge.
        reach = max(-(-_FEWEST_EXAMPLES // record.sizes.min()) - 1, 1)
        near = np.array([own[max(p - reach, 0) : p + reach].max() for p in range(len(own))])
        first = np.cumsum(record.sizes) - record.sizes
        counts = np.minimum(record.sizes, _PATHS_PER_POINT) * ((near > 0) & (record.sizes > 1))
        self.rows = np.concatenate(list(map(np.arange, first, first + counts)))
        self.weight = near[record.point[self.rows]] * record.sampling_weight[self.rows]
        self.survival = record.survival[self.rows]

    def step(self, upper: Floats, lower: Floats | float, value: float, total: float) -> float:
        """How far one more path moves a ratio, whose denominator is `total`. Each example counts
        by the variance that it brings, so this is the step of those that decide the error."""
        squares = (self.weight * (upper - value * lower) / (total + self.weight * lower)) ** 2
        return float(np.sqrt(squares @ squares / squares.sum())) if squares.any() else 0.0


def least_variance_of_mean(value: float, step: float) -> float:
    """Steps count from 0 or from 1, whichever is nearer. Far less than one shows that such paths
    are too rare to be missed, and very many that a few paths do not decide the mean."""
    steps = min(abs(value), abs(1 - value)) / step if step else 0.0
    if steps > _MOST_STEPS:
        return 0.0
    return _MISSED_IN_MEAN * (steps + _NEAR_ZERO) / (steps + _HALF_WAY) * step**2


def least_variance_of_ratio(step: float, upper: Floats, lower: Floats, weight: Floats) -> float:
    """A few rare paths too many hide the usual ones, whose own ratio is another."""
    counted = lower != 0
    usual = np.average(upper[counted] / lower[counted], weights=weight[counted])
    total = weight @ lower
    effective_paths = total**2 / np.sum((weight * lower) ** 2)
    hidden = (usual - weight @ upper / total) / effective_paths
    return float(max(_MISSED_IN_RATIO * step**2, hidden**2))
