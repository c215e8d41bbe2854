"""From a node's survivals to the measured quantities."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from qtrajfw.files.cache import Arrays
from qtrajfw.measurements.comparison import predict_each
from qtrajfw.measurements.data_set import DataSet
from qtrajfw.physics.units import Bools, Floats
from qtrajfw.record.record import Record
from qtrajfw.studies.inference.nodes import KINEMATICS, Node


class Predicted(NamedTuple):
    """Arrays [place, datum], which are NaN where a bin has no path. `gain` is what jumps add,
    if the node has it."""

    node: Node
    no_jumps: Floats
    gain: Floats | None
    refusal: str

    @property
    def total(self) -> Floats:
        return self.no_jumps if self.gain is None else self.no_jumps + self.gain

    def only(self, data: Bools) -> "Predicted":
        gain = None if self.gain is None else self.gain[:, data]
        return self._replace(no_jumps=self.no_jumps[:, data], gain=gain)


@dataclass(frozen=True)
class Predictor:
    """`records` show the paths of each collision that a node has evolved. Each data set comes
    with the index of its own."""

    records: Sequence[Record]
    sets: Sequence[tuple[int, DataSet]]
    weighting: str

    def __call__(self, task: tuple[Node, Arrays]) -> Predicted:
        node, arrays = task
        survivals = [arrays[key] for key in ("no_jumps", "survival") if key in arrays]
        no_jumps, *total = (
            np.array([self._at(arrays, place, one) for place, one in enumerate(survival)])
            for survival in survivals
        )
        gain = total[0] - no_jumps if total else None
        return Predicted(node, no_jumps, gain, str(arrays.get("refusal", "")))

    def _at(self, arrays: Arrays, place: int, survival: Floats) -> Floats:
        records, first = [], 0
        for record in self.records:
            own = slice(first, first := first + len(record.point))
            kinematics = {key: arrays[key][place, own].astype(float) for key in KINEMATICS}
            paths = replace(record.paths, **kinematics)
            records.append(replace(record, paths=paths, survival=survival[own].astype(float)))
        found = [predict_each(records[own], one, self.weighting) for own, one in self.sets]
        return np.concatenate(found)
