"""The one likelihood: of a run's chi-squared, of the fit and of the inference.

    chi2 = r^T C^-1 r,      C = diag(s^2) + sum_k w_k w_k^T

r is the model minus the data. s is the error that a datum has alone, on the side that faces the
model. Each w_k is an error that moves several data together.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from qtrajfw.measurements.data_set import DataSet
from qtrajfw.physics.units import Floats

Correlation = Floats | None  # [...], in the place of each data set's own

_LEAST_ALONE = 1e-6  # of a datum's variance, so that C can be inverted if all of it is shared


class Prediction(NamedTuple):
    """The `value` [point] for `data`, with its own numerical `error`. `shifts` [error, point]
    move all points together, those of other sets too. `note` names what it leaves out.
    A posterior gives it a `band` [end, point]: the low and high ends at 68 %, and at 95 %."""

    data: DataSet
    value: Floats
    error: Floats
    shifts: Floats
    note: str = ""
    band: Floats | None = None


class Forecast(NamedTuple):
    """Predictions [..., datum]. Their error has a part with the `variance` [..., datum] that each
    datum has alone, and parts that move all together by `shifts` [..., part, datum]."""

    value: Floats
    variance: Floats
    shifts: Floats

    @classmethod
    def of(cls, predictions: Sequence[Prediction]) -> Forecast:
        value, error, shifts = (
            np.concatenate([one[field] for one in predictions], axis=-1) for field in (1, 2, 3)
        )
        return cls(value, np.nan_to_num(error) ** 2, np.nan_to_num(shifts))

    @property
    def error(self) -> Floats:
        return np.sqrt(self.variance + (self.shifts**2).sum(axis=-2))


def chi_squared(predictions: Sequence[Prediction]) -> float:
    return float(Likelihood([one.data for one in predictions]).chi2(Forecast.of(predictions)))


class _Errors(NamedTuple):
    """The two sides of s, and the w_k."""

    plus: Floats
    minus: Floats
    shared: Floats


class _Whitened(NamedTuple):
    """r and the w_k in units of s, and 1 + w w^T, through which Woodbury's identity inverts C.
    `width` is the mean of the two sides of s."""

    pulls: Floats
    shared: Floats
    small: Floats
    width: Floats

    @property
    def chi2(self) -> Floats:
        along = self.shared @ self.pulls[..., None]
        absorbed = (along * np.linalg.solve(self.small, along)).sum(axis=(-2, -1))
        return np.asarray((self.pulls**2).sum(axis=-1) - absorbed)


class Likelihood:
    """`error` is the mean of the two sides of each datum's statistical and systematic error."""

    def __init__(self, sets: Sequence[DataSet]) -> None:
        points = [datum for one in sets for datum in one.points]
        owner = np.repeat(np.arange(len(sets)), [len(one.points) for one in sets])
        self.measured = np.array([datum.value for datum in points])
        stat, sys = np.array([(datum.stat, datum.sys) for datum in points]).transpose(1, 2, 0)
        self.plus, self.minus = np.hypot(stat, sys)
        self.error = (self.plus + self.minus) / 2
        self._members = np.eye(len(sets))[:, owner]
        shares = np.array([one.about.global_rel or 0.0 for one in sets])
        self._normalisations = (shares[:, None] * self._members)[shares > 0]
        marked = [
            member * [dict(datum.correlated).get(label, 0.0) for datum in points]
            for one, member in zip(sets, self._members, strict=True)
            for label in dict(pair for datum in one.points for pair in datum.correlated)
        ]
        self._marked = np.reshape(marked, (-1, len(points)))
        self._stat = stat
        self._sys = np.sqrt(np.maximum(sys**2 - (self._marked**2).sum(axis=0), 0))
        self._correlation = np.array([one.correlation for one in sets])[owner]

    def chi2(self, forecast: Forecast, correlation: Correlation = None) -> Floats:
        return self._whitened(forecast, correlation).chi2

    def log(self, forecast: Forecast, correlation: Correlation = None) -> Floats:
        """The density of the data, with its normalisation."""
        own = self._whitened(forecast, correlation)
        volume = np.log(2 * np.pi * own.width**2).sum(axis=-1) + np.linalg.slogdet(own.small)[1]
        return np.asarray(-(own.chi2 + volume) / 2)

    def given_the_others(
        self, forecast: Forecast, correlation: Correlation = None
    ) -> tuple[Floats, Floats]:
        """For each datum: by how many errors the model lies above it, once the other data have
        fixed the shared errors, and the log of its density then."""
        pulls, shared, small, width = self._whitened(forecast, correlation)
        solved = np.linalg.solve(small, shared)
        precision = 1 - (shared * solved).sum(axis=-2)
        left = pulls - (shared * (solved @ pulls[..., None])).sum(axis=-2)
        own = left / np.sqrt(precision)
        return own, -(own**2 + np.log(2 * np.pi * width**2 / precision)) / 2

    def simulated(
        self, forecast: Forecast, random: np.random.Generator, correlation: Correlation = None
    ) -> Floats:
        """Data as they might have been measured."""
        plus, minus, shared = self._errors(forecast, correlation)
        is_below = random.random(plus.shape) * (plus + minus) < plus  # its upper side then faces
        alone = np.abs(random.normal(size=plus.shape)) * np.where(is_below, -plus, minus)
        together = (random.normal(size=(*shared.shape[:-1], 1)) * shared).sum(axis=-2)
        return np.asarray(forecast.value + alone + together)

    def _whitened(self, forecast: Forecast, correlation: Correlation) -> _Whitened:
        plus, minus, shared = self._errors(forecast, correlation)
        residual = forecast.value - self.measured
        facing = np.where(residual > 0, plus, minus)
        shared /= facing[..., None, :]
        small = np.eye(shared.shape[-2]) + shared @ shared.mT
        return _Whitened(residual / facing, shared, small, (plus + minus) / 2)

    def _errors(self, forecast: Forecast, correlation: Correlation) -> _Errors:
        value, variance, shifts = forecast
        share = self._correlation if correlation is None else correlation[..., None]
        plus, minus = (
            np.sqrt(np.maximum(stat**2 + (1 - share) * sys**2 + variance, _LEAST_ALONE * total**2))
            for stat, sys, total in zip(self._stat, self._sys, (self.plus, self.minus), strict=True)
        )
        parts = [shifts, self._normalisations * value[..., None, :], self._marked]
        if share.any():
            parts.append(self._members * (np.sqrt(share) * self._sys.mean(axis=0))[..., None, :])
        whole = [np.broadcast_to(one, (*value.shape[:-1], *one.shape[-2:])) for one in parts]
        return _Errors(plus, minus, np.concatenate(whole, axis=-2))
