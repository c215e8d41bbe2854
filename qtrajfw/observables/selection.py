"""Weighted means over paths, and their standard errors.

Each observable is a ratio of two weighted sums. Its error comes from each path's first-order
influence on that ratio, so it respects the correlation of states along a path.
"""

from typing import NamedTuple

import numpy as np

from qtrajfw.observables.analysis import Cuts
from qtrajfw.physics.units import Floats
from qtrajfw.record.record import Record


class Estimate(NamedTuple):
    value: float
    error: float


class Selection:
    """The paths that pass the pT and y `cuts`, with a weight for each centrality point.

    A `state` below is the vector that turns a path's five survivals into the quantity wanted.
    """

    def __init__(self, record: Record, weights: Floats, cuts: Cuts | None) -> None:
        self._record = record
        used = np.flatnonzero((weights > 0) & (cuts is not None))
        span = slice(
            *np.searchsorted(record.point, [used[0], used[-1] + 1] if len(used) else [0, 0])
        )
        passes = (weights > 0)[record.point[span]]
        limits = cuts or Cuts()
        for values, cut in ((record.paths.pt, limits.pt), (record.paths.rapidity, limits.y)):
            if cut:
                size = np.abs(values[span])
                passes &= (size >= cut[0]) & (size < cut[1])
        self._rows = span.start + np.flatnonzero(passes)
        self._point = record.point[self._rows]
        self._weight = (weights / record.sizes)[self._point]
        self._survival = record.survival[self._rows]

    def __len__(self) -> int:
        return len(self._rows)

    def mean(self, state: Floats) -> Estimate:
        return self._ratio(self._survival @ state, np.ones(len(self)), state, 0 * state)

    def ratio(self, upper: Floats, lower: Floats) -> Estimate:
        return self._ratio(self._survival @ upper, self._survival @ lower, upper, lower)

    def v2(self, state: Floats) -> Estimate:
        raa, cosine = self._survival @ state, np.cos(2 * self._record.paths.phi[self._rows])
        if not self._record.drawn:
            return self._ratio(raa * cosine, raa, cosine[:, None] * state, state)
        # We draw phi uniformly, so the sample's own mean of cos(2 phi) is noise: take it out.
        count = np.bincount(self._point)[self._point]
        raa_mean, cosine_mean = (
            np.bincount(self._point, v)[self._point] / count for v in (raa, cosine)
        )
        product = (raa - raa_mean) * (cosine - cosine_mean) * count / np.maximum(count - 1, 1)
        return self._ratio(product, raa, cosine[:, None] * state, state)

    def _ratio(self, upper: Floats, lower: Floats, d_upper: Floats, d_lower: Floats) -> Estimate:
        """`d_upper` and `d_lower` are the derivatives by a path's survivals."""
        total = self._weight @ lower
        if total == 0:
            return Estimate(np.nan, np.nan)
        value = float(self._weight @ upper / total)
        record, share = self._record, self._weight / total
        variance = record.replicas.variance(self._rows, share * (upper - value * lower))

        # The scatter of a point's paths includes their sampling noise. A lone path has its own.
        is_alone = (record.sizes == 1)[self._point]
        if (record.drawn and is_alone.any()) or (len(self) == 1 and not is_alone.any()):
            return Estimate(value, np.nan)
        gradient = d_upper - value * d_lower
        if record.covariance is not None and is_alone.any():
            own = (share[:, None] * gradient)[is_alone]
            variance += np.einsum("pi,pij,pj", own, record.covariance[self._rows[is_alone]], own)
        if record.truncation is not None:
            variance += (
                np.sum(np.abs(share[:, None] * gradient) * record.truncation[self._rows]) ** 2
            )
        return Estimate(value, float(np.sqrt(max(variance, 0))))
