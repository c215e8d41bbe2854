"""Weighted means over paths, and their standard errors.

Each observable is a ratio of two weighted sums. Its error comes from each path's first-order
influence on that ratio, so it respects the correlation of states along a path. Where a few
paths decide, `thin_bins` sets a least error.
"""

from __future__ import annotations

from collections.abc import Callable
from copy import copy
from functools import cached_property
from typing import NamedTuple

import numpy as np

from qtrajfw.observables.analysis import Cuts
from qtrajfw.observables.thin_bins import Examples, least_variance_of_mean, least_variance_of_ratio
from qtrajfw.physics.pair import STATES
from qtrajfw.physics.units import Floats, Ints
from qtrajfw.record.record import Record


class Estimate(NamedTuple):
    value: float
    error: float


class Selection:
    """The paths that pass the pT and y `cuts`, with a weight for each centrality point.

    A `state` below is the vector that turns a path's five survivals into the quantity wanted.
    """

    def __init__(self, record: Record, weights: Floats, cuts: Cuts | None) -> None:
        self._record, self._point_weights = record, weights
        used = np.flatnonzero((weights > 0) & (cuts is not None))
        span = slice(
            *np.searchsorted(record.point, [used[0], used[-1] + 1] if len(used) else [0, 0])
        )
        passes = (weights > 0)[record.point[span]] & (record.relative_weight[span] > 0)
        limits = cuts or Cuts()
        y = record.rapidities.of(record.paths.rapidity[span])
        for values, cut in ((record.paths.pt[span], limits.pt), (y, limits.y)):
            if cut:
                passes &= (values >= cut[0]) & (values < cut[1])
        self._rows = span.start + np.flatnonzero(passes)
        self._point = record.point[self._rows]
        self._weight = (weights / record.sizes)[self._point] * record.relative_weight[self._rows]
        if limits.y and record.rapidities.doubled:
            self._weight[y[passes] < record.rapidities.doubled] /= 2
        self._survival = record.survival[self._rows]
        self._factor, self._mean_factor = np.ones(len(self)), 1.0

    def __len__(self) -> int:
        return len(self._rows)

    @property
    def in_cold_matter(self) -> Selection:
        """The same paths, each with its factor for cold matter."""
        return self if self._record.cold is None or not len(self) else self._with_factors

    @cached_property
    def _with_factors(self) -> Selection:
        assert self._record.cold is not None
        both = copy(self)
        both._factor = self._record.cold[self._rows]
        both._mean_factor = float(np.average(both._factor, weights=self._weight))
        both._survival = self._survival * both._factor[:, None]
        return both

    def npdf_shifts(
        self, upper: Floats, lower: Floats | None = None, harmonic: int | None = None
    ) -> Floats:
        """How each error of the nuclear PDFs moves a mean, a ratio or a v_n, to first order."""
        record = self._record
        if record.cold is None or record.cold_shifts is None:
            return np.zeros(0)
        cold, shifts = record.cold[self._rows], record.cold_shifts[self._rows]
        terms = self._weight * (self._survival @ upper)
        if lower is None:
            return np.asarray(terms @ shifts / (self._weight.sum() or np.nan))
        if harmonic:
            terms *= record.cosines[harmonic][self._rows]
        below = self._weight * (self._survival @ lower)
        total = below @ cold or np.nan
        return np.asarray((terms - terms @ cold / total * below) @ shifts / total)

    def cold_alone(self) -> tuple[Estimate, Floats]:
        """The mean factor for cold matter, and its shifts."""
        bare, state = copy(self), np.eye(len(STATES))[0]
        bare._survival = np.ones_like(self._survival)
        factor = self.in_cold_matter._factor
        mean = self._ratio(factor, np.ones(len(self)), 0 * state, 0 * state, lambda *_: 0.0)
        return mean, bare.npdf_shifts(state)

    def mean(self, state: Floats) -> Estimate:
        def least(value: float, total: float) -> float:
            hot = value / (self._mean_factor or 1)
            step = self._examples.step(self._examples.survival @ state, 1.0, hot, total)
            return least_variance_of_mean(hot, step) * self._mean_factor**2

        return self._ratio(self._survival @ state, np.ones(len(self)), state, 0 * state, least)

    def ratio(self, upper: Floats, lower: Floats) -> Estimate:
        own = self._survival @ upper, self._survival @ lower

        def least(value: float, total: float) -> float:
            others = self._examples.survival * self._mean_factor
            step = self._examples.step(others @ upper, others @ lower, value, total)
            return least_variance_of_ratio(step, *own, self._weight)

        return self._ratio(*own, upper, lower, least)

    def flow(self, state: Floats, harmonic: int) -> Estimate:
        """v_n."""
        raa, cosines = self._survival @ state, self._record.cosines[harmonic]
        cosine, other_cosine = cosines[self._rows], cosines[self._examples.rows]

        def least(value: float, total: float) -> float:
            others = self._examples.survival @ state * self._mean_factor
            step = self._examples.step(others * other_cosine, others, value, total)
            return least_variance_of_ratio(step, raa * cosine, raa, self._weight)

        # Where we draw phi uniformly, the sample's own mean of cos(n phi) is noise: take it out.
        product = raa * cosine
        if self._record.drawn:
            product = self._centred(raa) * self._centred(cosine, is_unbiased=True)
        return self._ratio(product, raa, cosine[:, None] * state, state, least)

    def weights_of(self, groups: Ints, count: int, harmonic: int | None = None) -> Floats:
        """What each of so many groups of paths adds to a mean, per unit of its survival. With a
        `harmonic`, it is the mean that v_n has for its numerator."""
        weight = self._weight * self._factor / self._weight.sum()
        if harmonic:
            cosine = self._record.cosines[harmonic][self._rows]
            weight *= self._centred(cosine, is_unbiased=True) if self._record.drawn else cosine
        return np.asarray(np.bincount(groups[self._rows], weight, count))

    @cached_property
    def _examples(self) -> Examples:
        """They weigh what the spectrum gives to the heavier paths of this bin."""
        record, rows = self._record, self._rows
        squares = (record.relative_weight[rows] / record.sampling_weight[rows]) ** 2
        typical = np.sqrt(squares @ squares / squares.sum()) if len(self) else 1.0
        return Examples(record, typical * self._point_weights)

    def _centred(self, values: Floats, is_unbiased: bool = False) -> Floats:
        """Less their mean within each point. One factor of a covariance takes Bessel's
        correction, so that it `is_unbiased`."""

        def in_point(terms: Floats) -> Floats:
            return np.bincount(self._point, terms)[self._point]

        share = self._weight / in_point(self._weight)
        freedom = 1 - in_point(share**2) if is_unbiased else 1
        return np.asarray((values - in_point(share * values)) / np.where(freedom > 0, freedom, 1))

    def _ratio(
        self,
        upper: Floats,
        lower: Floats,
        d_upper: Floats,
        d_lower: Floats,
        least_variance: Callable[[float, float], float],
    ) -> Estimate:
        """`d_upper` and `d_lower` are the derivatives by a path's survivals. `least_variance`
        takes the value and its denominator."""
        total = self._weight @ lower
        if total == 0:
            return Estimate(np.nan, np.nan)
        value = float(self._weight @ upper / total)
        record, share = self._record, self._weight / total
        variance = record.replicas.variance(self._rows, share * (upper - value * lower))

        # The scatter of a point's paths includes their sampling noise. A lone path has its own.
        is_alone = (record.sizes == 1)[self._point]
        lacks_scatter = record.drawn and (record.replicas.counts == 1)[self._point].any()
        if lacks_scatter or (len(self) == 1 and not is_alone.any()):
            return Estimate(value, np.nan)
        if not is_alone.all():
            variance = max(variance, least_variance(value, total))
        gradient, share = d_upper - value * d_lower, share * self._factor
        if record.covariance is not None and is_alone.any():
            own = (share[:, None] * gradient)[is_alone]
            variance += np.einsum("pi,pij,pj", own, record.covariance[self._rows[is_alone]], own)
        if record.truncation is not None:
            variance += (
                np.sum(np.abs(share[:, None] * gradient) * record.truncation[self._rows]) ** 2
            )
        return Estimate(value, float(np.sqrt(max(variance, 0))))
