"""What the guards look at: enough of a medium to show a fault, and few enough to be quick."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from qtrajfw.errors import InputError
from qtrajfw.geometry.paths import Paths
from qtrajfw.interfaces.field import Field, SampledEnsemble
from qtrajfw.interfaces.medium import Conditions, Ensemble
from qtrajfw.physics.histories import Histories

_DRAWN = 32  # paths at each point
_GIVEN, _STRETCHES = 2000, 8  # histories in all, from so many places in each point's list


class Sample(NamedTuple):
    """The `histories` of a `point`, from its path number `first` on."""

    point: int
    first: int
    paths: Paths
    histories: Histories


class Samples:
    def __init__(self, ensemble: Ensemble, conditions: Conditions) -> None:
        self.ensemble, self.conditions = ensemble, conditions
        self.fields: Sequence[Field] = (
            ensemble.fields if isinstance(ensemble, SampledEnsemble) else ()
        )
        self.refusals: list[str] = []  # of a table whose end a path has reached
        self.along_paths: list[Sample] = []
        for point, first, count in self._stretches():
            try:
                self.along_paths.append(Sample(point, first, *ensemble.draw(point, first, count)))
            except InputError as refusal:
                self.refusals.append(str(refusal))

    @cached_property
    def at_frames(self) -> list[Sample]:
        """T at the times at which the medium itself knows it. In a field, the pairs are at rest."""
        if not self.fields:
            return self.along_paths
        found = []
        for one in self.along_paths:
            field, count = self.fields[one.point], len(one.paths)
            tau = np.asarray(field.frame_times(), dtype=float)
            x, y = replace(one.paths, speed=np.zeros(count)).positions(tau)
            with suppress(InputError):  # a table whose middle is hot at its end
                T = field.temperature(tau, x, y, np.zeros((count, 1)))
                T = np.broadcast_to(np.maximum(T, 0), (count, len(tau))).ravel()
                histories = Histories(np.tile(tau, count), T, np.full(count, len(tau)))
                found.append(one._replace(histories=histories))
        return found

    def name(self, sample: Sample, path: int = 0) -> str:
        return self.ensemble.history_name(sample.point, sample.first + path)

    def _stretches(self) -> list[tuple[int, int, int]]:
        if (sizes := self.ensemble.sizes) is None:
            return [(point, 0, _DRAWN) for point in range(len(self.ensemble.points))]
        if sum(sizes) <= _GIVEN:
            return [(point, 0, size) for point, size in enumerate(sizes) if size]
        most = max(_GIVEN // (_STRETCHES * len(sizes)), 1)
        return [
            (point, int(first), min(most, size))
            for point, size in enumerate(sizes)
            for first in np.unique(np.linspace(0, max(size - most, 0), _STRETCHES).astype(int))
            if size
        ]


def first_of(doubts: Sequence[str]) -> list[str]:
    """One fault of many files, or of many points, is told once."""
    distinct = list(dict.fromkeys(doubts))
    more = f" (and likewise in {len(distinct) - 1} more of the medium's parts)" * (
        len(distinct) > 1
    )
    return [one + more for one in distinct[:1]]
