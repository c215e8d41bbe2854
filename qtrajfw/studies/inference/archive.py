"""The evolutions of an inference, kept in the cache for a later one, or for itself after a kill."""

from __future__ import annotations

import json
from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass, field, replace
from typing import Any

import numpy as np

from qtrajfw.errors import InputError, collected_warnings, say, warn
from qtrajfw.files.cache import Arrays, Cache
from qtrajfw.geometry.collision import Collision
from qtrajfw.hooks import ANALYSES
from qtrajfw.interfaces.executor import Workers
from qtrajfw.pipeline.duration import Forecast
from qtrajfw.pipeline.probing import probed
from qtrajfw.pipeline.setup import Setup
from qtrajfw.progress import progress
from qtrajfw.record.record import MEDIUM_COLLISION
from qtrajfw.studies.inference.nodes import Node, NodeEvolver
from qtrajfw.studies.inference.question import Question

Ranges = dict[str, Sequence[float]]

_FORMAT = "qtrajfw-inference 1"
_USUAL_CACHE_GB = 2.0
_PROBED = ("medium", "kappa", "order", "initial")  # they may read files, and not say so


@dataclass
class Plan:
    """The nodes within these `ranges`, for these `collisions`. `rounds` counts how often nodes
    were added for each question."""

    ranges: Ranges
    collisions: list[dict[str, Any]]
    nodes: list[Node] = field(default_factory=list)
    rounds: dict[str, int] = field(default_factory=dict)

    def held_out(self) -> list[Node]:
        """The direct runs and their rough twins."""
        numbers = {node.number for node in self.nodes if node.kind == "direct"}
        return [node for node in self.nodes if node.number in numbers]

    def next_number(self) -> int:
        return 1 + max(node.number for node in self.nodes)

    def serves(self, wanted: Plan) -> bool:
        return all(one in self.collisions for one in wanted.collisions) and all(
            self.ranges[name][0] <= low and high <= self.ranges[name][1]
            for name, (low, high) in wanted.ranges.items()
        )


class Archive:
    """Takes up the first `plan` of the same physics that serves the question, or begins one."""

    def __init__(self, question: Question, workers: Workers) -> None:
        self._cache, self._key = _cache_of(question), _key_of(question)
        ranges: Ranges = {name: [one.low, one.high] for name, one in question.priors.items()}
        wanted = Plan(ranges, [asdict(one) for one in question.collisions])
        self.plan = next((plan for plan in self._plans() if plan.serves(wanted)), wanted)
        self._evolver = _evolver_of(question, self.plan, workers)
        self._workers = self._evolver.setups[0].evolving(workers)
        self.setups = self._evolver.setups
        self._numbers = [
            probed({*_PROBED, *one.settings.objects & {"gamma"}}, one.problem, None)
            | {"propagator": one.provenance["propagator"]}
            for one in self.setups
        ]

    def add(self, nodes: Sequence[Node]) -> None:
        """They are noted before they are evolved, so that a killed inference goes on with them."""
        self.plan.nodes += nodes
        plans = {
            json.dumps([one.ranges, one.collisions]): one for one in [*self._plans(), self.plan]
        }
        text = json.dumps([vars(one) for one in plans.values()])
        self._cache.save(self._key, {"plans": np.array(text)})

    def evolved(self, nodes: Sequence[Node]) -> Iterator[tuple[Node, Arrays]]:
        pending = []
        for node in nodes:
            if arrays := self._cache.load(self._key_of(node)):
                yield node, arrays
            else:
                pending.append(node)
        if reused := len(nodes) - len(pending):
            say(f"Reusing: {reused} of {len(nodes)} nodes are in the cache")
        if not pending:
            return
        forecast = Forecast()
        with progress(f"Evolving {len(pending)} nodes", len(pending)) as advance:
            for done, (node, arrays) in enumerate(self._workers.map(self._evolver, pending), 1):
                self._cache.save(self._key_of(node), arrays)
                advance(1)
                forecast.update(done, len(pending), "this round")
                yield node, arrays

    def _plans(self) -> list[Plan]:
        stored = self._cache.load(self._key)
        plans = [Plan(**one) for one in json.loads(str(stored["plans"]))] if stored else []
        return [replace(plan, nodes=[Node(*one) for one in plan.nodes]) for plan in plans]

    def _key_of(self, node: Node) -> bytes:
        plan = self.plan
        return self._key + json.dumps([plan.ranges, plan.collisions, self._numbers, node]).encode()


def _cache_of(question: Question) -> Cache:
    """An evolution's own settings for the cache hold here too."""
    evolution = question.request.option("evolution")
    gigabytes = getattr(evolution, "cache_gb", _USUAL_CACHE_GB) * getattr(evolution, "cache", True)
    return Cache(1e9 * gigabytes)


def _key_of(question: Question) -> bytes:
    """A plan has the collisions and the priors. The rest that is left out is applied afterwards."""
    settings = question.request.settings()
    identity = settings.identity().without("collision", "spectrum", *ANALYSES, *question.priors)
    return json.dumps([_FORMAT, list(question.priors), identity.digest()]).encode()


def _evolver_of(question: Question, plan: Plan, workers: Workers) -> NodeEvolver:
    """Its setups are made where the medium acts longest, so that their checks hold everywhere."""
    settings = question.request.settings()
    fixed = {"kappa_power": settings.kappa_power}
    extremes = {"T_f": settings.conditions.T_f, "tau_med": settings.conditions.tau_med}
    for name, end in (("T_f", 0), ("tau_med", 0), ("medium.T_scale", 1), ("kappa", 0)):
        if name in plan.ranges:
            extremes[name] = plan.ranges[name][end]
    request = question.request.changed({**extremes, "kappa_power": 0.0})
    with collected_warnings(quietly=True) as said:
        setups = [
            Setup.of(
                request.changed({"collision": one, **question.spectrum_of(one)}).settings(), workers
            )
            for one in plan.collisions
        ]
    for message in said:
        warn(f"in the range that is evolved, {message}")
    for setup, collision in zip(setups, plan.collisions, strict=True):
        if not Collision(**collision).is_labelled(made_for := setup.provenance[MEDIUM_COLLISION]):
            raise InputError(f"a medium of {made_for} cannot be fitted to another collision's data")
        if setup.population.weights(setup.population.sizes) is not None:
            raise InputError(
                "the inference takes paths of equal weight: use sampling.method=sobol, and a "
                "medium without events"
            )
    if len(setups) > 1 and not all(setup.provenance[MEDIUM_COLLISION] for setup in setups):
        raise InputError("this medium does not say which collision it is of: choose only that one")
    return NodeEvolver(setups, {"medium.T_scale": 1.0} | fixed | extremes)
