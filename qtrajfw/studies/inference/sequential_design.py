"""Evolves nodes until the emulator is good enough for the data, and tests it by direct runs."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy.spatial.distance import cdist

from qtrajfw.errors import InputError, collected_warnings, say, warn
from qtrajfw.files.bibtex import Citation
from qtrajfw.files.cache import Arrays
from qtrajfw.identity.digests import digest
from qtrajfw.interfaces.executor import Workers
from qtrajfw.measurements.comparison import predict, predict_many
from qtrajfw.measurements.likelihood import Forecast, Likelihood
from qtrajfw.physics.units import Floats, Ints
from qtrajfw.record.record import Record
from qtrajfw.report.citations import data_citations, model_citations
from qtrajfw.studies.forward import design
from qtrajfw.studies.forward.gaussian_process import GaussianProcess, columns_of
from qtrajfw.studies.forward.keys import ParameterPoint
from qtrajfw.studies.forward.node_cache import NodeCache
from qtrajfw.studies.forward.nodes import Node
from qtrajfw.studies.forward.training_set import TrainingSet, direct_records
from qtrajfw.studies.inference.data import Measured, covered, npdf_shares, with_columns
from qtrajfw.studies.inference.emulator import EmulatedLikelihood, Emulator
from qtrajfw.studies.inference.inverse_problem import InverseProblem
from qtrajfw.studies.inference.modes import modes_of
from qtrajfw.studies.inference.sampling import scouting
from qtrajfw.studies.priors import ranges_of

_GOOD_ENOUGH = 0.04  # of each datum's error: the rms over the posterior
_GOOD_ENOUGH_TO_REUSE = 0.12  # the same, once an inference has finished with these nodes
_MOST_ROUNDS, _MORE_NODES = 4, 8
_NOTABLE_MODE = 0.1  # share of the posterior, for a direct run of its own
# Beyond so many times the gain of any direct run, the error of the gain is not known.
_LARGER_GAIN, _TINY_GAIN = 1.5, 1e-3
_ALL_AT_ONCE = 10_000  # points


class DirectRun(NamedTuple):
    point: ParameterPoint
    forecast: Forecast
    emulated: Forecast


class Trained(NamedTuple):
    """The `emulator` predicts all that is `measured`. The `direct` runs have tested it."""

    measured: Sequence[Measured]
    likelihood: Likelihood
    emulator: Emulator
    direct: Sequence[DirectRun]
    citations: list[Citation]


@dataclass(frozen=True)
class _Predictions:
    measured: Sequence[Measured]
    weighting: str

    def __call__(self, records: Sequence[Record], groups: Sequence[Ints], arrays: Arrays) -> Floats:
        survivals = arrays["survival"].astype(float)
        return np.hstack(
            [
                predict_many(records[number], data, self.weighting, groups[number], survivals)
                for _, number, data, _ in self.measured
            ]
        )

    def of_run(self, records: Sequence[Record]) -> Forecast:
        """With no shifts."""
        found = [predict(records[one.number], one.data, self.weighting) for one in self.measured]
        return Forecast.of([one._replace(shifts=np.zeros((0, len(one.value)))) for one in found])


class SequentialDesign:
    def __init__(
        self, problem: InverseProblem, measured: Sequence[Measured], workers: Workers
    ) -> None:
        self._problem, ranges = problem, ranges_of(problem.priors)
        self._node_cache = NodeCache(problem.requests, ranges, workers, "inference")
        model = self._node_cache.model
        model.require_own_media()
        weighting = model.setups[0].settings.analysis.weighting
        self._measured = covered(measured, model.records, weighting)
        self._shares = npdf_shares(self._measured, model.records, weighting)
        self._likelihood = Likelihood([one.data for one in self._measured if one.is_fitted])
        self._predictions = _Predictions(self._measured, weighting)
        self._training = TrainingSet(self._node_cache, ranges, self._predictions, _ALL_AT_ONCE)

    def run(self) -> Trained:
        node_cache, likelihood, priors = self._node_cache, self._likelihood, self._problem.priors
        if not node_cache.nodes:
            seed = node_cache.model.setups[0].settings.conditions.seed
            node_cache.add(design.first_nodes(node_cache.ranges, seed))
        asked = digest([repr((self._problem.text, likelihood.measured.tolist())).encode()])
        while True:
            emulator, gains = self._emulator()
            emulated = EmulatedLikelihood.of(emulator, likelihood)
            draws = scouting(priors, emulated)
            more = self._wanted_nodes(emulated.emulator, draws)
            if not more or node_cache.rounds.get(asked, 0) == _MOST_ROUNDS:
                break
            node_cache.rounds[asked] = node_cache.rounds.get(asked, 0) + 1
            node_cache.add(more)
        if refusals := self._training.refusals:
            warn(
                f"the evolution refuses {len(refusals)} of {len(node_cache.nodes)} nodes, and the "
                f"emulator rests on the others: {refusals[0]}"
            )
        direct = self._direct_runs(emulator, draws, gains)
        emulator = replace(
            emulator,
            variance=np.mean([one.forecast.variance for one in direct], axis=0),
            misses=np.array([one.forecast.value - one.emulated.value[0] for one in direct]),
        )
        citations = [one for record in node_cache.model.records for one in model_citations(record)]
        citations += data_citations(one.data for one in self._measured)
        return Trained(self._measured, likelihood, emulator, direct, citations)

    def _emulator(self) -> tuple[Emulator, Floats]:
        """And the gain at each point of each node."""
        found = self._training.at_nodes()
        values = np.array([one.values for one in found])
        for one, own in with_columns(self._measured):
            if not np.isfinite(values[..., own]).all():
                raise InputError(f"a bin of {one.name} is left without a path: raise `paths`")
        say(f"Building the emulator from {len(found)} nodes")
        process = GaussianProcess.through([one.points for one in found], values)
        unknown = np.zeros(values.shape[-1]), np.zeros((0, values.shape[-1]))
        free, fixed = list(self._problem.priors), self._node_cache.fixed
        gains = np.concatenate([one.gains for one in found])
        return Emulator(free, fixed, process, *unknown, self._shares), gains

    def _wanted_nodes(self, emulator: Emulator, draws: Floats) -> list[Node]:
        node_cache, columns = self._node_cache, emulator.columns(draws)
        is_reused = (
            node_cache.direct_points and not node_cache.fixed and not self._problem.is_strict
        )
        enough = _GOOD_ENOUGH_TO_REUSE if is_reused else _GOOD_ENOUGH
        needs = emulator.process.reducible_variance(columns) / self._likelihood.error**2
        if needs.mean(axis=0).max() <= enough**2:
            return []
        weights, positions = needs.mean(axis=1) + needs.mean(), emulator.process.positions(columns)
        points = [self._evolved(point) for point in self._points(draws)]
        chosen = enumerate(design.centres(positions, weights, _MORE_NODES), len(node_cache.nodes))
        return [design.node_among(number, points[index], points) for number, index in chosen]

    def _direct_runs(self, emulator: Emulator, draws: Floats, gains: Floats) -> list[DirectRun]:
        """At the centre of each mode, or else the stored ones that are nearest to those."""
        node_cache, process, centres = self._node_cache, emulator.process, list[ParameterPoint]()
        for is_in in modes_of(dict(zip(emulator.free, draws.T, strict=True))):
            if is_in.mean() > _NOTABLE_MODE or not centres:
                own = draws[is_in]
                centres.append(self._points(own)[design.central(emulator.columns(own))])

        def gain_at(points: Sequence[ParameterPoint]) -> float:
            return float(gains[process.nearest(columns_of(points))].max())

        stored = [
            one for one in node_cache.direct_points if node_cache.fixed.items() <= one.items()
        ]
        known = [centres[0] | one for one in stored]
        if not known or gain_at(centres) > _LARGER_GAIN * max(gain_at(known), _TINY_GAIN):
            known = centres
            node_cache.add(direct_points=[self._evolved(one) for one in centres])
        distances = cdist(*(process.positions(columns_of(one)) for one in (centres, known)))
        nearest = [known[k] for k in np.unique(distances.argmin(axis=1))]
        runs = []
        for point, records in zip(nearest, direct_records(node_cache, nearest), strict=True):
            with collected_warnings(quietly=True):  # the records have given them
                forecast = self._predictions.of_run(records)
            runs.append(DirectRun(point, forecast, process(columns_of([point]))))
        return runs

    def _points(self, draws: Floats) -> list[ParameterPoint]:
        names, fixed = self._problem.priors, self._node_cache.fixed
        return [fixed | dict(zip(names, draw, strict=True)) for draw in draws.tolist()]

    def _evolved(self, point: ParameterPoint) -> ParameterPoint:
        return {key: point[key] for key in self._node_cache.ranges}
