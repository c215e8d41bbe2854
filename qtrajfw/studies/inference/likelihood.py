"""The probability of the data, given the model's predictions and their errors."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from qtrajfw.measurements.data_set import DataSet
from qtrajfw.physics.units import Floats
from qtrajfw.studies.inference.data import npdf_shares


class Forecast(NamedTuple):
    """Predictions [place, datum]. Their error has a part with the `variance` [place, datum] that
    each datum has alone, and parts that move all together by `shifts` [place, part, datum]."""

    value: Floats
    variance: Floats
    shifts: Floats

    @property
    def error(self) -> Floats:
        return np.sqrt(self.variance + (self.shifts**2).sum(axis=1))


class Likelihood:
    """Each residual is divided by its error, on the side that faces the model. These pulls are
    normal, and the shared errors correlate them. The density is normalised over the data."""

    def __init__(self, sets: Sequence[DataSet]) -> None:
        points = [datum for one in sets for datum in one.points]
        self.measured = np.array([datum.value for datum in points])
        self.plus, self.minus = np.array([np.hypot(one.stat, one.sys) for one in points]).T
        self.error = (self.plus + self.minus) / 2
        owner = np.repeat(np.arange(len(sets)), [len(one.points) for one in sets])
        shares = np.array([one.about.global_rel or 0.0 for one in sets])
        self._normalisations = np.vstack([np.diag(shares)[shares > 0][:, owner], npdf_shares(sets)])

    def log(self, forecast: Forecast) -> Floats:
        value, variance, shifts = forecast
        residual = value - self.measured
        facing = np.sqrt(np.where(residual > 0, self.plus**2, self.minus**2) + variance)
        pulls = residual / facing
        shared = np.concatenate([shifts, self._normalisations * value[:, None]], axis=1)
        shared /= np.sqrt(self.error**2 + variance)[:, None]
        # The pulls' covariance is 1 + shared^T shared. Woodbury's identity inverts it.
        small = np.eye(shared.shape[1]) + shared @ shared.mT
        along = shared @ pulls[..., None]
        chi2 = (pulls**2).sum(axis=1) - (along * np.linalg.solve(small, along)).sum(axis=(1, 2))
        volume = np.log(2 * np.pi * facing**2).sum(axis=1) + np.linalg.slogdet(small)[1]
        return np.asarray(-(chi2 + volume) / 2)
