"""Chi-squared over gamma, or over gamma and a constant kappa."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import product
from typing import NamedTuple

import numpy as np
from scipy.interpolate import make_interp_spline
from scipy.stats import chi2 as chi2_distribution

from qtrajfw.errors import collected_warnings, warn
from qtrajfw.files.rows import Row
from qtrajfw.interfaces.executor import InProcess, Workers
from qtrajfw.interfaces.propagator import Problem
from qtrajfw.measurements.chi_squared import Prediction, chi_squared
from qtrajfw.measurements.comparison import predict
from qtrajfw.measurements.data_set import DataSet
from qtrajfw.physics.gamma import gamma_with_power
from qtrajfw.physics.kappa import ConstantKappa, with_power
from qtrajfw.physics.units import Floats
from qtrajfw.pipeline.setup import Setup
from qtrajfw.progress import progress

LEVELS = (68, 95)  # %
_SLICES = 40  # of a surface, so that a hundred shifts at each of its places fit in memory
_FINE_POINTS = {1: 4001, 2: 401}


def problem_at(setup: Setup, values: Sequence[float]) -> Problem:
    """`values` are gamma and perhaps kappa."""
    gamma = gamma_with_power(values[0], setup.settings.gamma_power)
    dynamics = replace(setup.problem.dynamics, gamma=gamma)
    if values[1:]:
        dynamics = replace(
            dynamics, kappa=with_power(ConstantKappa(values[1]), setup.settings.kappa_power)
        )
    return replace(setup.problem, dynamics=dynamics)


@dataclass(frozen=True)
class _Node:
    """Evolves the same paths at one node of the scan."""

    setup: Setup
    sets: Sequence[DataSet]

    def __call__(self, values: tuple[float, ...]) -> tuple[list[Prediction], list[str]]:
        setup = replace(self.setup, problem=replace(problem_at(self.setup, values), cores=1))
        with collected_warnings(quietly=True) as said:
            result = setup.evolve(InProcess())
        return [predict(result, one, setup.settings.analysis.weighting) for one in self.sets], said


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


class Scan:
    """The predictions at each node. They are smooth, so splines of them give a fine surface."""

    def __init__(
        self, setup: Setup, sets: Sequence[DataSet], axes: Mapping[str, Floats], workers: Workers
    ) -> None:
        self._axes = axes
        nodes, found = list(product(*(axis.tolist() for axis in axes.values()))), {}
        with progress("Scanning", len(nodes)) as advance:
            for node, (predictions, said) in workers.map(_Node(setup, sets), nodes):
                found[node] = predictions
                for message in said:
                    warn(message)
                advance(1)
        self.sets = [prediction.data for prediction in found[nodes[0]]]
        # Arrays [..., row, point], whose rows are the value, the error and the shifts
        self._predictions = [
            np.nan_to_num([np.vstack(found[node][index][1:4]) for node in nodes]).reshape(
                *map(len, axes.values()), -1, len(data.points)
            )
            for index, data in enumerate(self.sets)
        ]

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
        predictions = []
        for data, values in zip(self.sets, self._predictions, strict=True):
            for index, (nodes, axis) in enumerate(zip(self._axes.values(), axes, strict=True)):
                values = make_interp_spline(nodes, values, min(3, len(nodes) - 1), axis=index)(axis)
            predictions.append(
                Prediction(data, values[..., 0, :], values[..., 1, :], values[..., 2:, :])
            )
        return chi_squared(predictions)
