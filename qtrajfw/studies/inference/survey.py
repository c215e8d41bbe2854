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
from qtrajfw.studies.forward.archive import Archive
from qtrajfw.studies.forward.findings import Findings, direct_records
from qtrajfw.studies.forward.keys import Place
from qtrajfw.studies.forward.nodes import Node
from qtrajfw.studies.forward.process import Process, columns_of
from qtrajfw.studies.inference.data import Measured, covered, npdf_shares, with_columns
from qtrajfw.studies.inference.emulator import EmulatedLikelihood, Emulator
from qtrajfw.studies.inference.modes import modes_of
from qtrajfw.studies.inference.question import Question
from qtrajfw.studies.inference.sampling import scouting
from qtrajfw.studies.priors import ranges_of

_GOOD_ENOUGH = 0.04  # of each datum's error: the rms over the posterior
_GOOD_ENOUGH_TO_REUSE = 0.12  # the same, once an inference has finished with these nodes
_MOST_ROUNDS, _MORE_NODES = 4, 8
_NOTABLE_MODE = 0.1  # share of the posterior, for a direct run of its own
# Beyond so many times the gain of any direct run, the error of the gain is not known.
_LARGER_GAIN, _TINY_GAIN = 1.5, 1e-3
_ALL_AT_ONCE = 10_000  # places


class DirectRun(NamedTuple):
    place: Place
    forecast: Forecast
    emulated: Forecast


class Surveyed(NamedTuple):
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


class Survey:
    def __init__(self, question: Question, measured: Sequence[Measured], workers: Workers) -> None:
        self._question, ranges = question, ranges_of(question.priors)
        self._archive = Archive(question.requests, ranges, workers, "inference")
        model = self._archive.model
        model.require_own_media()
        weighting = model.setups[0].settings.analysis.weighting
        self._measured = covered(measured, model.records, weighting)
        self._shares = npdf_shares(self._measured, model.records, weighting)
        self._likelihood = Likelihood([one.data for one in self._measured if one.is_fitted])
        self._predictions = _Predictions(self._measured, weighting)
        self._findings = Findings(self._archive, ranges, self._predictions, _ALL_AT_ONCE)

    def run(self) -> Surveyed:
        archive, likelihood, priors = self._archive, self._likelihood, self._question.priors
        if not archive.nodes:
            seed = archive.model.setups[0].settings.conditions.seed
            archive.add(design.first_nodes(archive.ranges, seed))
        asked = digest([repr((self._question.text, likelihood.measured.tolist())).encode()])
        while True:
            emulator, gains = self._emulator()
            emulated = EmulatedLikelihood.of(emulator, likelihood)
            draws = scouting(priors, emulated)
            more = self._wanted_nodes(emulated.emulator, draws)
            if not more or archive.rounds.get(asked, 0) == _MOST_ROUNDS:
                break
            archive.rounds[asked] = archive.rounds.get(asked, 0) + 1
            archive.add(more)
        if refusals := self._findings.refusals:
            warn(
                f"the evolution refuses {len(refusals)} of {len(archive.nodes)} nodes, and the "
                f"emulator rests on the others: {refusals[0]}"
            )
        direct = self._direct_runs(emulator, draws, gains)
        emulator = replace(
            emulator,
            variance=np.mean([one.forecast.variance for one in direct], axis=0),
            misses=np.array([one.forecast.value - one.emulated.value[0] for one in direct]),
        )
        citations = [one for record in archive.model.records for one in model_citations(record)]
        citations += data_citations(one.data for one in self._measured)
        return Surveyed(self._measured, likelihood, emulator, direct, citations)

    def _emulator(self) -> tuple[Emulator, Floats]:
        """And the gain at each place of each node."""
        found = self._findings.at_nodes()
        values = np.array([one.values for one in found])
        for one, own in with_columns(self._measured):
            if not np.isfinite(values[..., own]).all():
                raise InputError(f"a bin of {one.name} is left without a path: raise `paths`")
        say(f"Building the emulator from {len(found)} nodes")
        process = Process.through([one.places for one in found], values)
        unknown = np.zeros(values.shape[-1]), np.zeros((0, values.shape[-1]))
        free, fixed = list(self._question.priors), self._archive.fixed
        gains = np.concatenate([one.gains for one in found])
        return Emulator(free, fixed, process, *unknown, self._shares), gains

    def _wanted_nodes(self, emulator: Emulator, draws: Floats) -> list[Node]:
        archive, columns = self._archive, emulator.columns(draws)
        is_reused = archive.direct_places and not archive.fixed and not self._question.is_strict
        enough = _GOOD_ENOUGH_TO_REUSE if is_reused else _GOOD_ENOUGH
        needs = emulator.process.reducible_variance(columns) / self._likelihood.error**2
        if needs.mean(axis=0).max() <= enough**2:
            return []
        weights, positions = needs.mean(axis=1) + needs.mean(), emulator.process.positions(columns)
        places = [self._evolved(place) for place in self._places(draws)]
        chosen = enumerate(design.centres(positions, weights, _MORE_NODES), len(archive.nodes))
        return [design.node_among(number, places[index], places) for number, index in chosen]

    def _direct_runs(self, emulator: Emulator, draws: Floats, gains: Floats) -> list[DirectRun]:
        """At the centre of each mode, or else the stored ones that are nearest to those."""
        archive, process, centres = self._archive, emulator.process, list[Place]()
        for is_in in modes_of(dict(zip(emulator.free, draws.T, strict=True))):
            if is_in.mean() > _NOTABLE_MODE or not centres:
                own = draws[is_in]
                centres.append(self._places(own)[design.central(emulator.columns(own))])

        def gain_at(places: Sequence[Place]) -> float:
            return float(gains[process.nearest(columns_of(places))].max())

        stored = [one for one in archive.direct_places if archive.fixed.items() <= one.items()]
        known = [centres[0] | one for one in stored]
        if not known or gain_at(centres) > _LARGER_GAIN * max(gain_at(known), _TINY_GAIN):
            known = centres
            archive.add(direct_places=[self._evolved(one) for one in centres])
        distances = cdist(*(process.positions(columns_of(one)) for one in (centres, known)))
        nearest = [known[k] for k in np.unique(distances.argmin(axis=1))]
        runs = []
        for place, records in zip(nearest, direct_records(archive, nearest), strict=True):
            with collected_warnings(quietly=True):  # the records have given them
                forecast = self._predictions.of_run(records)
            runs.append(DirectRun(place, forecast, process(columns_of([place]))))
        return runs

    def _places(self, draws: Floats) -> list[Place]:
        names, fixed = self._question.priors, self._archive.fixed
        return [fixed | dict(zip(names, draw, strict=True)) for draw in draws.tolist()]

    def _evolved(self, place: Place) -> Place:
        return {key: place[key] for key in self._archive.ranges}
