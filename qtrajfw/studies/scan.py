"""The likelihood over a grid of direct runs, and its profiles."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import product
from typing import NamedTuple

import numpy as np
from scipy.interpolate import make_interp_spline
from scipy.stats import chi2 as chi2_distribution

from qtrajfw.errors import warn
from qtrajfw.files.rows import Row
from qtrajfw.measurements.comparison import predict
from qtrajfw.measurements.data_set import DataSet
from qtrajfw.measurements.likelihood import Forecast, Likelihood, Prediction
from qtrajfw.physics.units import Floats
from qtrajfw.record.record import Record
from qtrajfw.studies.forward.model import Model

LEVELS = (68, 95)  # %
_SLICES = 401  # of a surface, so that a hundred shifts at each of its points fit in memory
_FINE_POINTS = {1: 4001, 2: 401}


class Surface(NamedTuple):
    """`chi2` on the grid of `axes`, which are gamma and perhaps kappa."""

    axes: Mapping[str, Floats]
    chi2: Floats

    def rows(self) -> list[Row]:
        nodes = product(*(axis.tolist() for axis in self.axes.values()))
        return [
            dict(zip(self.axes, node, strict=True)) | {"chi2": float(chi2)}
            for node, chi2 in zip(nodes, self.chi2.flat, strict=True)
        ]

    def profile(self, name: str) -> Floats:
        """The rise of chi-squared along one axis, with the other at its best."""
        others = tuple(index for index, other in enumerate(self.axes) if other != name)
        return np.asarray(self.chi2.min(axis=others) - self.chi2.min())

    def intervals(self) -> list[Row]:
        rows = []
        for name, axis in self.axes.items():
            rise = self.profile(name)
            row: Row = {"parameter": name, "best": float(axis[rise.argmin()])}
            for level in LEVELS:
                inside = axis[rise <= threshold(level, 1)]
                row |= {f"low_{level}": float(inside[0]), f"high_{level}": float(inside[-1])}
            rows.append(row | {"on_edge": int(rise.argmin() in (0, len(axis) - 1))})
        return rows


def threshold(level: int, parameters: int) -> float:
    """The rise of chi-squared that bounds a region of `level` %."""
    return float(chi2_distribution.ppf(level / 100, parameters))


@dataclass(frozen=True)
class _Predictions:
    sets: Sequence[DataSet]
    weighting: str

    def __call__(self, records: Sequence[Record]) -> list[Prediction]:
        return [predict(records[0], one, self.weighting) for one in self.sets]


class Scan:
    """A direct run at each node. The predictions are smooth, so splines give a fine surface."""

    def __init__(self, model: Model, sets: Sequence[DataSet], axes: Mapping[str, Floats]) -> None:
        nodes = product(*(axis.tolist() for axis in axes.values()))
        points, found = [dict(zip(axes, node, strict=True)) for node in nodes], {}
        observe = _Predictions(sets, model.setups[0].settings.analysis.weighting)
        for index, predictions, said in model.direct(points, observe, "Scanning"):
            found[index] = predictions
            for message in said:
                warn(message)
        self.sets, self._axes = [prediction.data for prediction in found[0]], axes
        self._likelihood = Likelihood(self.sets)
        forecasts = (Forecast.of(found[index]) for index in range(len(points)))
        # An array [..., row, datum], whose rows are the value, the error and the shifts
        rows = [np.vstack([one.value, np.sqrt(one.variance), one.shifts]) for one in forecasts]
        self._rows = np.reshape(rows, (*map(len, axes.values()), *rows[0].shape))

    def at_nodes(self) -> Surface:
        return self._surface(self._axes)

    def interpolated(self) -> Surface:
        points = _FINE_POINTS[len(self._axes)]
        return self._surface(
            {name: np.linspace(a[0], a[-1], points) for name, a in self._axes.items()}
        )

    def _surface(self, axes: Mapping[str, Floats]) -> Surface:
        first, *others = axes.values()
        parts = np.array_split(first, min(_SLICES, len(first)))
        return Surface(axes, np.concatenate([self._chi2([part, *others]) for part in parts]))

    def _chi2(self, axes: Sequence[Floats]) -> Floats:
        rows = self._rows
        for index, (nodes, axis) in enumerate(zip(self._axes.values(), axes, strict=True)):
            rows = make_interp_spline(nodes, rows, min(3, len(nodes) - 1), axis=index)(axis)
        forecast = Forecast(rows[..., 0, :], rows[..., 1, :] ** 2, rows[..., 2:, :])
        return self._likelihood.chi2(forecast)
