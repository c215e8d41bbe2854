"""The evolutions of a study, kept in the cache for a later one, or for itself after a kill."""

from __future__ import annotations

import json
from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from qtrajfw.config.request import Request
from qtrajfw.errors import collected_warnings, say, warn
from qtrajfw.files.cache import Arrays, Cache
from qtrajfw.hooks import ANALYSES, KINDS
from qtrajfw.identity.digests import digest
from qtrajfw.identity.work import Identity
from qtrajfw.interfaces.executor import Workers
from qtrajfw.physics.units import Ints
from qtrajfw.pipeline.duration import TimeEstimate
from qtrajfw.pipeline.probing import probed
from qtrajfw.progress import progress
from qtrajfw.record.record import Record
from qtrajfw.studies.forward.keys import ParameterPoint, Ranges, is_evolved, moves_paths, widest
from qtrajfw.studies.forward.model import Model
from qtrajfw.studies.forward.nodes import Node, NodeEvolver, Task
from qtrajfw.studies.forward.representatives import Representatives

_FORMAT = b"qtrajfw-nodes 3"
_USUAL_CACHE_GB = 2.0
_MOST_SCOPES = 200
_PROBED = ("medium", "kappa", "order", "initial")  # they may read files, and not say so
_NO_ANALYSIS = {"spectrum": "paper"} | {kind: {"name": KINDS[kind].default} for kind in ANALYSES}


class _Collision(NamedTuple):
    """Digests of its `settings` but for the free ones, and of the `numbers` that they give."""

    settings: str
    numbers: str
    paths: int


class _Scope(NamedTuple):
    """What a set of nodes is for."""

    purpose: str
    ranges: Ranges
    collisions: Sequence[_Collision]

    @property
    def key(self) -> bytes:
        return _FORMAT + json.dumps(self).encode()

    def covers(self, wanted: Ranges, identities: Sequence[Identity]) -> bool:
        own = [one.settings for one in self.collisions]
        asked = [one.without(*self.ranges).digest() for one in identities]
        has_paths = asked == own if any(map(moves_paths, self.ranges)) else {*asked} <= {*own}
        return has_paths and all(
            key in wanted and low <= wanted[key][0] and wanted[key][1] <= high
            for key, (low, high) in self.ranges.items()
        )


class NodeCache:
    """Takes up stored nodes of the same `purpose` that cover the `ranges`, or begins anew.

    Its own `ranges` may be wider, and may have settings that the requests fix: those are `fixed`.
    `direct_points` are those of direct runs, and `rounds` counts how often each problem has added
    nodes. The evolution is trained on the first ones that are added.
    """

    def __init__(
        self, requests: Sequence[Request], ranges: Ranges, workers: Workers, purpose: str
    ) -> None:
        self._cache, self._workers = _cache_of(requests[0]), workers
        self._identities = [one.changed(_NO_ANALYSIS).settings().identity() for one in requests]
        evolved = {key: list(ends) for key, ends in ranges.items() if is_evolved(key)}
        common = set.intersection(*({*one.numbers().items()} for one in requests))
        values = {key: value for key, value in common if key not in ranges}
        wanted = {key: [value, value] for key, value in values.items()} | evolved
        for scope in sorted(self._scopes(), key=lambda one: len(one.ranges)):
            is_alike = scope.purpose == purpose and evolved.keys() <= scope.ranges.keys()
            if is_alike and scope.covers(wanted, self._identities):
                said, own = self._set_up(requests, {**ranges, **scope.ranges})
                stored = self._cache.load(scope.key + b"representatives")
                if stored and {*own} <= {*scope.collisions}:
                    self.representatives = Representatives(**stored)
                    break
        else:
            said, own = self._set_up(requests, ranges)
            scope = _Scope(purpose, evolved, own)
        for message in said:
            warn(f"in the range that is evolved, {message}")
        self._scope, self._collisions, self.ranges = scope, own, scope.ranges
        self.fixed = {key: values[key] for key in scope.ranges if key not in ranges}
        plan = self._loaded(scope.key) or {"nodes": [], "family": 0, "direct": [], "rounds": {}}
        self.nodes, self._family = [Node(*one) for one in plan["nodes"]], plan["family"]
        self.direct_points: list[ParameterPoint] = plan["direct"]
        self.rounds: dict[str, int] = plan["rounds"]

    @cached_property
    def representatives(self) -> Representatives:
        chosen = Representatives.of(self.model)
        self._cache.save(self._scope.key + b"representatives", chosen._asdict())
        return chosen

    @property
    def groups(self) -> list[Ints]:
        """For each collision, the representative of each path."""
        ends = np.cumsum([one.paths for one in self._scope.collisions])[:-1]
        parts = np.split(self.representatives.groups, ends)
        return [parts[self._scope.collisions.index(one)] for one in self._collisions]

    def add(self, nodes: Sequence[Node] = (), direct_points: Sequence[ParameterPoint] = ()) -> None:
        """They are noted before they are evolved, so that a killed study goes on with them."""
        self.nodes += nodes
        self.direct_points += direct_points
        self._family = self._family or len(nodes)
        plan = {"nodes": self.nodes, "family": self._family, "direct": self.direct_points}
        self._save(self._scope.key, plan | {"rounds": self.rounds})
        others = [one for one in self._scopes() if one != self._scope]
        self._save(_FORMAT, [*others, self._scope][-_MOST_SCOPES:])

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
        evolver, tasks = self._evolver, [Task.of(node, self.model) for node in pending]
        estimate = TimeEstimate()
        with progress(f"Evolving {len(pending)} nodes", len(pending)) as advance:
            for done, (task, arrays) in enumerate(self.model.evolving.map(evolver, tasks), 1):
                self._cache.save(self._key_of(task.node), arrays)
                advance(1)
                estimate.update(done, len(pending), "this round")
                yield task.node, arrays

    def direct(self, points: Sequence[ParameterPoint]) -> list[list[Arrays]]:
        """For each point and collision, the arrays that a record has for each path."""
        keys = [[self._key_of([point, one]) for one in self._collisions] for point in points]
        found = [[self._cache.load(key) or {} for key in own] for own in keys]
        # One at a time, on all the workers: each prepares a solver, which can take a gigabyte.
        for index in [index for index, own in enumerate(found) if not all(own)]:
            ((_, arrays, said),) = self.model.direct([points[index]], _arrays, "Direct run")
            found[index] = [one | {"warnings": np.array(said, dtype=str)} for one in arrays]
            for key, one in zip(keys[index], found[index], strict=True):
                self._cache.save(key, one)
        return found

    @cached_property
    def _evolver(self) -> NodeEvolver:
        return NodeEvolver.trained_on(self.nodes[: self._family], self.model, self.representatives)

    def _set_up(
        self, requests: Sequence[Request], ranges: Ranges
    ) -> tuple[list[str], list[_Collision]]:
        """Where the medium acts longest, so that the checks of a run hold everywhere."""
        with collected_warnings(quietly=True) as said:
            self.model = Model(requests, widest(ranges), self._workers)
        collisions = []
        for identity, setup in zip(self._identities, self.model.setups, strict=True):
            numbers = probed({*_PROBED, *setup.settings.objects & {"gamma"}}, setup.problem, None)
            numbers["propagator"] = setup.provenance["propagator"]
            settings = identity.without(*ranges).digest()
            text = json.dumps(numbers).encode()
            collisions.append(_Collision(settings, digest([text]), setup.problem.paths))
        return said, collisions

    def _scopes(self) -> list[_Scope]:
        return [
            _Scope(purpose, ranges, [_Collision(*one) for one in collisions])
            for purpose, ranges, collisions in self._loaded(_FORMAT) or []
        ]

    def _key_of(self, work: object) -> bytes:
        """A node depends on the family that the evolution is trained on."""
        return self._scope.key + json.dumps([self.nodes[: self._family], work]).encode()

    def _loaded(self, key: bytes) -> Any:
        stored = self._cache.load(key)
        return json.loads(stored["json"].tobytes()) if stored else None

    def _save(self, key: bytes, value: object) -> None:
        self._cache.save(key, {"json": np.frombuffer(json.dumps(value).encode(), np.uint8)})


def _arrays(records: Sequence[Record]) -> list[Arrays]:
    names = ("survival", "no_jumps", "covariance", "truncation")
    return [{k: v for k in names if (v := getattr(one, k)) is not None} for one in records]


def _cache_of(request: Request) -> Cache:
    """An evolution's own settings for the cache hold here too."""
    evolution = request.option("evolution")
    gigabytes = getattr(evolution, "cache_gb", _USUAL_CACHE_GB) * getattr(evolution, "cache", True)
    return Cache(1e9 * gigabytes)
