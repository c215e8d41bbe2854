"""The unit of work: one solver, which evolves the representatives at several points."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import reduce
from operator import add
from typing import NamedTuple

import numpy as np

from qtrajfw.config.settings import Settings
from qtrajfw.errors import InputError, collected_warnings, unannounced
from qtrajfw.files.cache import Arrays
from qtrajfw.interfaces.evolution import Evolution, Ticket
from qtrajfw.interfaces.executor import InProcess
from qtrajfw.interfaces.propagator import Problem, Propagator
from qtrajfw.machine import release_memory
from qtrajfw.physics.exposure import Exposure, cut_to
from qtrajfw.physics.histories import Histories
from qtrajfw.physics.units import Ints
from qtrajfw.pipeline.batches import per_path
from qtrajfw.pipeline.setup import Setup
from qtrajfw.studies.forward.keys import T_SCALE, ParameterPoint, moves_paths, needs_solver
from qtrajfw.studies.forward.model import Model
from qtrajfw.studies.forward.representatives import Representatives, taken

_PILOT_PATHS = 160


class Node(NamedTuple):
    """The `points` differ only in how they cut and scale the histories."""

    number: int
    points: Sequence[ParameterPoint]

    @property
    def shared(self) -> ParameterPoint:
        return {key: value for key, value in self.points[0].items() if needs_solver(key)}


class Task(NamedTuple):
    """`settings` are those of the first collision, or of each if the node has other paths."""

    node: Node
    settings: Sequence[Settings]

    @classmethod
    def of(cls, node: Node, model: Model) -> Task:
        count = len(model.requests) if any(map(moves_paths, node.shared)) else 1
        return cls(node, [model.settings_at(node.shared, number) for number in range(count)])


@dataclass(frozen=True)
class NodeEvolver:
    """The `representatives` are those of the `reference`, where the medium acts longest."""

    evolution: Evolution
    propagator: Propagator
    representatives: Representatives
    reference: ParameterPoint

    @classmethod
    def trained_on(
        cls, family: Sequence[Node], model: Model, representatives: Representatives
    ) -> NodeEvolver:
        first = model.setups[0]
        usual = cls(first.settings.evolution, first.propagator, representatives, model.reference)
        leading = taken(representatives.histories, np.unique(representatives.leaders))
        problems = []
        for node in family:
            settings = model.settings_at(node.shared)
            problem = usual._posed(node, settings, leading)[0]
            problems.append(replace(problem, cores=model.workers.local_cores()))
        trained = usual.evolution.trained_on(problems)
        release_memory()
        return replace(usual, evolution=trained)

    def __call__(self, task: Task) -> Arrays:
        """Arrays [point, representative, state], or the `refusal` of the evolution."""
        with collected_warnings(quietly=True) as said, unannounced():
            try:
                found = self._evolved(*task)
            except InputError as error:
                found = {"refusal": np.array(str(error))}
        return found | {"warnings": np.array(said, dtype=str)}

    def _evolved(self, node: Node, settings: Sequence[Settings]) -> Arrays:
        histories, leaders = self.representatives.histories, self.representatives.leaders
        if any(map(moves_paths, node.shared)):
            setups = [Setup.of(one, InProcess()) for one in settings]
            histories = self.representatives.histories_in(setups)
        problem, exposure = self._posed(node, settings[0], histories)
        solver = self.evolution.prepare(problem, self.propagator)
        leaders = (len(leaders) * np.arange(len(node.points))[:, None] + leaders).ravel()
        ticket = Ticket(settings[0].conditions.seed, 0, node.number * len(exposure))
        tallies = (solver.solve_alike(exposure, leaders, ticket, part) for part in solver.parts(1))
        columns = per_path(reduce(add, tallies))
        return {
            name: columns[name].reshape(len(node.points), len(histories), -1).astype("f")
            for name in ("survival", "no_jumps")
            if name in columns
        }

    def _posed(
        self, node: Node, settings: Settings, histories: Histories
    ) -> tuple[Problem, Exposure]:
        """The exposure has the histories of one point after another."""
        usual = {"T_f": settings.conditions.T_f, "tau_med": settings.conditions.tau_med}
        points, parts = [usual | point for point in node.points], []
        for point in points:
            scale = point[T_SCALE] / self.reference[T_SCALE] if T_SCALE in point else 1
            scaled = replace(histories, T=scale * histories.T)
            parts.append(cut_to(scaled, point["T_f"], point["tau_med"]))
        joined, lowest = Histories.join(parts), [min(one[key] for one in points) for key in usual]
        exposure = Exposure(joined, *lowest)
        pilot = Exposure(taken(joined, _pilot_paths(joined, exposure)), *lowest)
        starts = settings.initial.starts_in(settings.dynamics)
        return Problem(settings.dynamics, starts, pilot, len(exposure)), exposure


def _pilot_paths(histories: Histories, exposure: Exposure) -> Ints:
    """Paths of all lengths, with the hottest one and the last to enter."""
    owners = np.repeat(np.arange(len(histories)), histories.counts)
    hottest = owners[histories.T == exposure.ceiling][:1]
    evenly = np.linspace(0, len(exposure) - 1, _PILOT_PATHS).round().astype(int)
    by_length = np.argsort(exposure.last, kind="stable")[evenly]
    return np.unique([*by_length, *hottest, exposure.first.argmax()])
