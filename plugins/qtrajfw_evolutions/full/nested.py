"""Evolves paths in ever more directions of one projection, until their errors are accepted."""

from collections.abc import Sequence

import numpy as np

from qtrajfw.api import STATES, Dynamics, Floats
from qtrajfw_evolutions.full.estimate import TruncationError, is_accepted, reduction_error, scale
from qtrajfw_evolutions.full.model import PlannedPaths, ReducedModel, Weights, pace_for
from qtrajfw_evolutions.full.projection import Projection
from qtrajfw_evolutions.graph import JumpGraph

_GROWTH = 1.5


class NestedModels:
    """The leading parts of a projection, from about so many `directions` to all of them. `trials`
    have the truncation error of its unreduced model."""

    def __init__(
        self,
        projection: Projection,
        trials: Sequence[TruncationError],
        graph: JumpGraph,
        dynamics: Dynamics,
        T_f: float,
        directions: int,
    ) -> None:
        self._trials, whole = trials, len(projection.entry)
        count = max(round(np.log(whole / directions) / np.log(_GROWTH)), 2)
        sizes = np.ceil(whole / _GROWTH ** np.arange(count, -1, -1)).astype(int).tolist()
        weights, self._pace = Weights(projection, graph, dynamics), pace_for(dynamics)
        self._models = [ReducedModel(projection, weights, T_f, self._pace, size) for size in sizes]

    def solve(
        self, planned: PlannedPaths, no_jumps: Floats, tolerance: float
    ) -> tuple[Floats, Floats]:
        """The gains and their errors, as arrays [path, state]."""
        exposure, paths = planned.exposure, planned.paths
        (gain, error), rows = np.zeros((2, len(paths), len(STATES))), np.arange(len(paths))
        truncation, gains = self._truncation(planned), list[Floats]()
        for finest in range(3, len(self._models) + 1):
            own = planned.paths
            gains += [model.gains(planned) for model in self._models[len(gains) : finest]]
            gain[rows], error[rows] = gains[-1], reduction_error(gains[-3:])
            left_out = truncation[rows] * scale(no_jumps[own], gain[rows])
            error[rows] += left_out
            is_left = ~is_accepted(no_jumps[own], gain[rows], error[rows], tolerance)
            # More directions are no cure for the truncation.
            is_capped = (truncation[rows] > tolerance).any(axis=1)
            is_left &= ~is_capped | (error[rows].max(axis=1) > 1.5 * left_out.max(axis=1))
            rows, gains = rows[is_left], [one[is_left] for one in gains]
            if not len(rows):
                break
            planned = PlannedPaths.of(exposure, paths[rows], self._pace)
        return gain, error

    def _truncation(self, planned: PlannedPaths) -> Floats:
        """The largest share of any trial. One that enters the medium late speaks only for the
        paths that enter late, or again."""
        exposure, paths, _, exit_T = planned
        entries = np.zeros(len(exposure))
        np.maximum.at(entries, exposure.spans.path, exposure.spans.start)
        shares = [
            trial.at(exposure.last[paths], exit_T) * (entries[paths, None] >= trial.times[0] / 2)
            for trial in self._trials
        ]
        return np.asarray(np.max(shares, axis=0))
