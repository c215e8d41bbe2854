"""What is observed at each node and in each direct run, worked out once."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from qtrajfw.errors import InputError, collected_warnings, unannounced, warn
from qtrajfw.files.cache import Arrays
from qtrajfw.interfaces.executor import InProcess
from qtrajfw.physics.units import Floats, Ints
from qtrajfw.pipeline.setup import Setup
from qtrajfw.record.record import Record
from qtrajfw.studies.forward import design
from qtrajfw.studies.forward.keys import ParameterPoint, Ranges, is_analysis, moves_paths
from qtrajfw.studies.forward.model import Variant
from qtrajfw.studies.forward.node_cache import NodeCache
from qtrajfw.studies.forward.nodes import Node

# From each collision's record, the representative of each of its paths, and arrays [point,
# representative, state], to an array [point, output]
Observe = Callable[[Sequence[Record], Sequence[Ints], Arrays], Floats]

_LEVELS_PER_SETTING = 12
_SURVIVALS = ("survival", "no_jumps")


class NodeOutputs(NamedTuple):
    """The `values` [point, output] of a node. `gains` [point] say how much jumps add there."""

    points: Sequence[ParameterPoint]
    values: Floats
    gains: Floats


class TrainingSet:
    """Where a node does not set a setting of the analysis, each of its points gets one of a few
    values within the `ranges`. So they cost no evolution. A worker observes so many points
    `at_once`."""

    def __init__(
        self, node_cache: NodeCache, ranges: Ranges, observe: Observe, at_once: int
    ) -> None:
        self._node_cache, self._observe, self._at_once = node_cache, observe, at_once
        own = {key: ends for key, ends in ranges.items() if is_analysis(key)}
        self._levels = design.levels(own, _LEVELS_PER_SETTING * len(own) or 1)
        self._found: dict[int, NodeOutputs] = {}
        self._refusals: dict[int, str] = {}

    def at_nodes(self) -> list[NodeOutputs]:
        """Evolves those that the cache lacks. One that the evolution refuses is left out."""
        nodes, known = self._node_cache.nodes, self._found.keys() | self._refusals.keys()
        new = list(self._node_cache.evolved([node for node in nodes if node.number not in known]))
        new.sort(key=lambda one: one[0].number)
        for message in sorted({str(one) for _, arrays in new for one in arrays["warnings"]}):
            own = [node for node, arrays in new if message in arrays["warnings"]]
            first = _text_of(own[0].points[0])
            warn(f"at {len(own)} of {len(new)} nodes, the first of them at {first}: {message}")
        for node, arrays in new:
            if "refusal" in arrays:
                self._refusals[node.number] = f"at {_text_of(node.points[0])}, {arrays['refusal']}"
        self._look_at([one for one in new if "refusal" not in one[1]])
        if 2 * len(self._refusals) >= len(nodes):
            raise InputError(self.refusals[0])
        return [self._found[number] for number in sorted(self._found)]

    @property
    def refusals(self) -> list[str]:
        return list(self._refusals.values())

    def _look_at(self, evolved: Sequence[tuple[Node, Arrays]]) -> None:
        """Points that share their records are observed together."""
        if not evolved:
            return
        model, by_node = self._node_cache.model, [self._with_levels(node) for node, _ in evolved]
        names = [name for name in _SURVIVALS if name in evolved[0][1]]
        arrays = {name: np.concatenate([one[name] for _, one in evolved]) for name in names}
        rows: dict[tuple[tuple[str, float], ...], list[int]] = {}
        for row, point in enumerate(point for points in by_node for point in points):
            rows.setdefault(tuple(_of_records(point).items()), []).append(row)
        variants = {own: model.variant(dict(own)) if own else None for own in rows}
        tasks = [
            (variants[own], alike[first : first + self._at_once])
            for own, alike in rows.items()
            for first in range(0, len(alike), self._at_once)
        ]
        look = _Look(model.setups, model.records, self._node_cache.groups, arrays, self._observe)
        seen: dict[int, Floats] = {}
        for (_, own_rows), values in model.workers.map(look, tasks):
            seen |= dict(zip(own_rows, values, strict=True))
        gains = (arrays["survival"] - arrays[names[-1]]).mean(axis=(1, 2))
        first = 0
        for (node, _), points in zip(evolved, by_node, strict=True):
            own = range(first, first := first + len(points))
            self._found[node.number] = NodeOutputs(
                points, np.array([seen[k] for k in own]), gains[own]
            )

    def _with_levels(self, node: Node) -> list[ParameterPoint]:
        chosen = np.random.default_rng(node.number).permutation(len(self._levels))
        chosen = np.resize(chosen, len(node.points))
        return [self._levels[k] | point for k, point in zip(chosen, node.points, strict=True)]


def direct_records(node_cache: NodeCache, points: Sequence[ParameterPoint]) -> list[list[Record]]:
    """The record of each collision in a direct run at each point."""
    model, records = node_cache.model, []
    evolved = [{k: v for k, v in one.items() if k in node_cache.ranges} for one in points]
    for point, found in zip(points, node_cache.direct(evolved), strict=True):
        for message in found[0]["warnings"]:
            warn(f"in the direct run at {_text_of(point)}: {message}")
        own = _of_records(point)
        bare = _records(model.variant(own), model.setups) if own else model.records
        columns: list[dict[str, Any]] = [dict(one, warnings=[]) for one in found]
        records.append([replace(one, **k) for one, k in zip(bare, columns, strict=True)])
    return records


@dataclass(frozen=True)
class _Look:
    setups: Sequence[Setup]
    records: Sequence[Record]
    groups: Sequence[Ints]
    arrays: Arrays
    observe: Observe

    def __call__(self, task: tuple[Variant | None, list[int]]) -> Floats:
        variant, rows = task
        records = _records(variant, self.setups) if variant else self.records
        with collected_warnings(quietly=True), unannounced():  # a direct run gives them
            return self.observe(records, self.groups, {k: v[rows] for k, v in self.arrays.items()})


def _of_records(point: ParameterPoint) -> ParameterPoint:
    """What a record depends on before its evolution."""
    return {key: value for key, value in point.items() if is_analysis(key) or moves_paths(key)}


def _records(variant: Variant, usual: Sequence[Setup]) -> list[Record]:
    with collected_warnings(quietly=True), unannounced():  # the usual ones have given them
        return [one.unevolved() for one in variant.setups(usual, InProcess())]


def _text_of(point: ParameterPoint) -> str:
    return " ".join(f"{name}={value:.3g}" for name, value in point.items())
