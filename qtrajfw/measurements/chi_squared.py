"""Chi-squared, with the errors that points and data sets share."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from qtrajfw.measurements.data_set import DataSet
from qtrajfw.physics.units import Floats


class Prediction(NamedTuple):
    """The `value` [..., point] for `data`, with its own numerical `error`. `shifts` [..., error,
    point] move all points together, those of other sets too. `note` names what it leaves out."""

    data: DataSet
    value: Floats
    error: Floats
    shifts: Floats
    note: str = ""


def chi_squared(predictions: Iterable[Prediction]) -> Floats:
    """Its least value over the shifts' sizes, each of which adds its own square."""
    products = np.sum([_products(one) for one in predictions], axis=0)
    along, shared = products[..., 1:, :1], products[..., 1:, 1:]
    absorbed = along * np.linalg.solve(np.eye(shared.shape[-1]) + shared, along)
    return np.asarray(products[..., 0, 0] - absorbed.sum(axis=(-2, -1)))


def _products(prediction: Prediction) -> Floats:
    """Of the residual and the shifts with each other, over the set's covariance.

    Statistical and systematic errors add in quadrature, point by point, each on the side that
    faces the model. The global error is fully correlated, and scales the model.
    """
    data, value, error, shifts, _ = prediction
    residual = value - np.array([datum.value for datum in data.points])
    plus, minus = np.array([np.hypot(datum.stat, datum.sys) for datum in data.points]).T
    width = np.hypot(np.where(residual > 0, plus, minus), np.nan_to_num(error))[..., None, :]
    pulls = np.concatenate([residual[..., None, :], np.nan_to_num(shifts)], axis=-2) / width
    scaling = (data.about.global_rel or 0) * value[..., None, :] / width
    along = pulls @ scaling.mT
    return np.asarray(pulls @ pulls.mT - along @ along.mT / (1 + scaling @ scaling.mT))
