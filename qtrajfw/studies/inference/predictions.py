"""From a node's survivals to the measured quantities."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from qtrajfw.errors import collected_warnings, unannounced
from qtrajfw.files.cache import Arrays
from qtrajfw.measurements.comparison import predict_each
from qtrajfw.measurements.data_set import DataSet
from qtrajfw.physics.units import Bools, Floats
from qtrajfw.pipeline.factors import Factors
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
    """`records` show the paths of each collision that a node has evolved. Each has its `factors`,
    and each data set comes with the index of its record."""

    records: Sequence[Record]
    sets: Sequence[tuple[int, DataSet]]
    weighting: str
    factors: Sequence[Factors]

    def __call__(self, task: tuple[Node, Arrays]) -> Predicted:
        node, arrays = task
        survivals = [arrays[key] for key in ("no_jumps", "survival") if key in arrays]
        found = []
        for place in range(len(survivals[0])):
            with collected_warnings(quietly=True), unannounced():  # the records have given them
                records = list(self._with_paths(arrays, place))
            found.append([self._of(records, one[place]) for one in survivals])
        no_jumps, *total = np.swapaxes(found, 0, 1)
        gain = total[0] - no_jumps if total else None
        return Predicted(node, no_jumps, gain, str(arrays.get("refusal", "")))

    def _with_paths(self, arrays: Arrays, place: int) -> Iterator[tuple[Record, slice]]:
        first = 0
        for record, factors in zip(self.records, self.factors, strict=True):
            own = slice(first, first := first + len(record.point))
            kinematics = {key: arrays[key][place, own].astype(float) for key in KINEMATICS}
            yield factors(replace(record, paths=replace(record.paths, **kinematics))), own

    def _of(self, records: Sequence[tuple[Record, slice]], survival: Floats) -> Floats:
        evolved = [replace(one, survival=survival[own].astype(float)) for one, own in records]
        return np.concatenate(
            [predict_each(evolved[own], one, self.weighting) for own, one in self.sets]
        )
