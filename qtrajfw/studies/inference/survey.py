"""Evolves nodes until the emulator is good enough for the data, and tests it by direct runs."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from qtrajfw.errors import InputError, say, warn
from qtrajfw.identity.digests import digest
from qtrajfw.interfaces.executor import Workers
from qtrajfw.physics.units import Floats
from qtrajfw.studies.inference import design
from qtrajfw.studies.inference.archive import Archive
from qtrajfw.studies.inference.data import Measured
from qtrajfw.studies.inference.direct import roughness
from qtrajfw.studies.inference.emulator import Emulator
from qtrajfw.studies.inference.findings import Findings
from qtrajfw.studies.inference.likelihood import Likelihood
from qtrajfw.studies.inference.nodes import Kind, Node
from qtrajfw.studies.inference.predictions import Predicted
from qtrajfw.studies.inference.question import Question
from qtrajfw.studies.inference.sampling import Sampler

_GOOD_ENOUGH = 0.05  # of each datum's error: the rms over the posterior
_GOOD_ENOUGH_TO_REUSE = 0.2  # the same, once an inference has finished with these nodes
_MOST_ROUNDS = 3
_MORE_NODES: dict[Kind, int] = {"rough": 6, "no jumps": 20}
_SCOUTING_DRAWS = 600
_DIRECT_RUNS = 2
_FEWEST_GAINS = 3  # nodes, to leave one out


@dataclass(frozen=True)
class EmulatedLikelihood:
    emulator: Emulator
    likelihood: Likelihood

    @classmethod
    def of(cls, emulator: Emulator, likelihood: Likelihood) -> EmulatedLikelihood:
        return cls(emulator.only(len(likelihood.measured)), likelihood)

    def __call__(self, places: Floats) -> Floats:
        return self.likelihood.log(self.emulator(places))


class Surveyed(NamedTuple):
    """The `emulator` predicts all that is `measured`. The `direct` runs have tested it."""

    measured: Sequence[Measured]
    likelihood: Likelihood
    emulator: Emulator
    direct: Sequence[Predicted]


class Survey:
    def __init__(self, question: Question, measured: Sequence[Measured], workers: Workers) -> None:
        self._priors, self._settings = question.priors, question.request.settings()
        self._archive = Archive(question, workers)
        self._findings = Findings(self._archive, measured, workers)
        self._likelihood = Likelihood(
            [one.data for one in self._findings.measured if one.is_fitted]
        )

    def run(self) -> Surveyed:
        plan, likelihood = self._archive.plan, self._likelihood
        if not plan.nodes:
            self._archive.add(design.first_nodes(plan.ranges, self._settings.conditions.seed))
        asked = repr((self._priors, likelihood.measured.tolist(), likelihood.error.tolist()))
        question = digest([asked.encode()])
        while True:
            measured, emulator = self._emulator()
            emulated = EmulatedLikelihood.of(emulator, likelihood)
            draws = Sampler(self._priors, emulated, _SCOUTING_DRAWS)([0]).values
            more = self._wanted_nodes(emulated.emulator, draws)
            if not more or plan.rounds.get(question, 0) == _MOST_ROUNDS:
                break
            plan.rounds[question] = plan.rounds.get(question, 0) + 1
            self._archive.add(more)
        if not plan.held_out():
            self._archive.add(self._direct_nodes(emulator, draws))
        direct = self._findings.of(plan.held_out())
        if refusals := self._findings.refusals():
            warn(
                f"the gain of {len(refusals)} of {len(plan.nodes)} nodes could not be found, and "
                f"the emulator rests on the others: {refusals[0]}"
            )
        emulator = replace(emulator, roughness=roughness(direct, likelihood.error))
        return Surveyed(measured, likelihood, emulator, direct)

    def _emulator(self) -> tuple[list[Measured], Emulator]:
        plan = self._archive.plan
        found = self._findings.of([node for node in plan.nodes if node not in plan.held_out()])
        refusals = self._findings.refusals()
        if refusals and sum(one.gain is not None for one in found) < _FEWEST_GAINS:
            raise InputError(refusals[0])
        say(f"Building the emulator from {len(found)} nodes")
        measured, found = self._findings.with_paths(found)
        return measured, Emulator.through(found)

    def _wanted_nodes(self, emulator: Emulator, draws: Floats) -> list[Node]:
        nodes, first = list[Node](), self._archive.plan.next_number()
        enough = _GOOD_ENOUGH_TO_REUSE if self._archive.plan.held_out() else _GOOD_ENOUGH
        for kind, process in reversed(emulator.parts.items()):  # the slow ones first
            needs = process.reducible_variance(draws) / self._likelihood.error**2
            if needs.mean(axis=0).max() > enough**2:
                weights = needs.mean(axis=1) + needs.mean()
                positions, count = process.positions(draws), _MORE_NODES[kind]
                for centre in design.representatives(draws, positions, weights, count):
                    number = first + len(nodes)
                    nodes.append(design.node_among(kind, number, list(self._priors), centre, draws))
        return nodes

    def _direct_nodes(self, emulator: Emulator, draws: Floats) -> list[Node]:
        """With two modes, one in each. A rough twin has the same paths."""
        positions, first = (
            emulator.parts["no jumps"].positions(draws),
            self._archive.plan.next_number(),
        )
        centres = design.representatives(draws, positions, np.ones(len(draws)), _DIRECT_RUNS)
        nodes = [
            design.node_among("direct", number, list(self._priors), centre, centre[None])
            for number, centre in enumerate(centres, first)
        ]
        has_twins = self._settings.evolution.rough() is not self._settings.evolution
        return nodes + [node._replace(kind="rough") for node in nodes] * has_twins
