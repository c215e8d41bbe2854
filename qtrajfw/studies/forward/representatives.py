"""A few thousand histories that stand for all: paths with much the same history survive alike."""

from __future__ import annotations

import heapq
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from qtrajfw.errors import InputError
from qtrajfw.physics.exposure import Exposure, cut_to
from qtrajfw.physics.histories import Histories
from qtrajfw.physics.units import Floats, Ints
from qtrajfw.pipeline.batches import split
from qtrajfw.pipeline.setup import Setup
from qtrajfw.studies.forward.model import Model

_REPRESENTATIVES, _LEADERS = 3072, 512
_LEVELS = np.linspace(0, 1, 12, endpoint=False) ** 1.6  # of log T, from T_f to the peak
_SHORT_STAY = 4.0  # 1/GeV: the survival changes fastest with stays shorter than this
_SPARE = 0.15
_BATCH = 4096


class Representatives(NamedTuple):
    """The paths of all collisions are counted end to end. `chosen` are the representatives among
    them, and `groups` has the number of each path's own. The gain varies more slowly, and so each
    representative has one of far fewer `leaders`. `tau`, `T` and `counts` are their histories."""

    chosen: Ints
    groups: Ints
    leaders: Ints
    tau: Floats
    T: Floats
    counts: Ints

    @classmethod
    def of(cls, model: Model) -> Representatives:
        setups = model.setups
        T_f, peak = setups[0].settings.conditions.T_f, max(s.problem.pilot.peak for s in setups)
        batches = list(_batches(setups))
        levels = T_f * (peak / T_f) ** _LEVELS
        stays = np.vstack([_stays(histories, levels) for histories in batches])
        # Each collision counts the same. A later analysis may need paths that this one does not.
        own = [one.relative_weight + _SPARE * one.sampling_weight + 1e-9 for one in model.records]
        weights = np.concatenate([one / one.sum() for one in own])
        chosen, groups = _clustered(stays, weights, _REPRESENTATIVES)
        shares = np.bincount(groups, weights).astype(float)
        leaders, led = _clustered(stays[chosen], shares, _LEADERS)
        histories = taken(Histories.join(batches), chosen)
        return cls(chosen, groups, leaders[led], histories.tau, histories.T, histories.counts)

    @property
    def histories(self) -> Histories:
        return Histories(self.tau, self.T, self.counts)

    def histories_in(self, setups: Sequence[Setup]) -> Histories:
        """Those of the same paths, in another medium or geometry."""
        if sum(one.problem.paths for one in setups) != len(self.groups):
            raise InputError("a free setting changes the number of paths or of centrality points")
        return taken(Histories.join(list(_batches(setups))), self.chosen)


def taken(histories: Histories, paths: Ints) -> Histories:
    counts, first = histories.counts[paths], (np.cumsum(histories.counts) - histories.counts)[paths]
    nodes = np.repeat(first - np.cumsum(counts) + counts, counts) + np.arange(counts.sum())
    return Histories(histories.tau[nodes], histories.T[nodes], counts)


def _batches(setups: Sequence[Setup]) -> Iterator[Histories]:
    """Only the stretches in which the medium acts."""
    for setup in setups:
        conditions, sample = setup.settings.conditions, setup.sample
        for point, size in enumerate(sample.sizes):
            for batch in split(point, 0, size, _BATCH):
                drawn = sample.ensemble.draw(*batch)[1]
                yield cut_to(drawn, conditions.T_f, conditions.tau_med)


def _stays(histories: Histories, levels: Floats) -> Floats:
    """How long each path is above each level, and when it last is: an array [path, feature]."""
    columns = []
    for level in levels:
        exposure = Exposure(histories, level, 0)
        path, start, end = exposure.spans
        columns += [np.bincount(path, end - start, len(histories)), exposure.last]
    return np.log1p(np.transpose(columns) / _SHORT_STAY)


def _clustered(features: Floats, weights: Floats, count: int) -> tuple[Ints, Ints]:
    """The row nearest to the centre of each cluster, and the cluster of each row. The cluster with
    the largest scatter is halved across its principal axis, until there are so many.

    scikit-learn's bisecting k-means fails when it comes down to single rows."""
    if len(features) <= count:
        return np.arange(len(features)), np.arange(len(features))

    def offsets(rows: Ints) -> Floats:
        return np.asarray(features[rows] - np.average(features[rows], 0, weights[rows]))

    def cluster(rows: Ints) -> tuple[float, int, Ints]:
        return -float(weights[rows] @ (offsets(rows) ** 2).sum(axis=1)), int(rows[0]), rows

    heap, alike = [cluster(np.arange(len(features)))], list[Ints]()
    while heap and len(heap) + len(alike) < count:
        own = offsets(rows := heapq.heappop(heap)[2])
        is_above = own @ np.linalg.eigh(own.T * weights[rows] @ own)[1][:, -1] > 0
        if is_above.all() or not is_above.any():
            alike.append(rows)
            continue
        heapq.heappush(heap, cluster(rows[is_above]))
        heapq.heappush(heap, cluster(rows[~is_above]))
    chosen, labels = [], np.zeros(len(features), dtype=np.int64)
    for label, rows in enumerate([*alike, *(rows for *_, rows in heap)]):
        chosen.append(rows[(offsets(rows) ** 2).sum(axis=1).argmin()])
        labels[rows] = label
    return np.array(chosen), labels
