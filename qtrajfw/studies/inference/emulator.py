"""The model's predictions at any place, with their errors."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from qtrajfw.physics.units import Floats
from qtrajfw.studies.inference.likelihood import Forecast
from qtrajfw.studies.inference.nodes import Kind
from qtrajfw.studies.inference.predictions import Predicted
from qtrajfw.studies.inference.process import Process

_SMALL_VALUE, _SMALL_GAIN = 0.2, 0.01
_AT_ONCE = 1000  # places


@dataclass(frozen=True)
class Emulator:
    """The sum of a process without jumps, and one for their gain, which has fewer nodes. `parts`
    has them by the kind of node that improves each. The gain of the rough evolution is uncertain
    by the share `roughness` of itself."""

    parts: dict[Kind, Process]
    roughness: float = 0.0

    @classmethod
    def through(cls, found: Sequence[Predicted]) -> Emulator:
        def process(nodes: Sequence[Predicted], values: list[Floats], scale: float) -> Process:
            places = [[list(place.values()) for place in one.node.places] for one in nodes]
            names = list(nodes[0].node.places[0])
            return Process.through(names, np.array(places), np.array(values), scale)

        parts: dict[Kind, Process] = {}
        parts["no jumps"] = process(found, [one.no_jumps for one in found], _SMALL_VALUE)
        if gains := [one.gain for one in found if one.gain is not None]:
            with_gain = [one for one in found if one.gain is not None]
            parts["rough"] = process(with_gain, gains, _SMALL_GAIN)
        return cls(parts)

    def only(self, count: int) -> Emulator:
        """For the first data alone."""
        return replace(self, parts={kind: one.only(count) for kind, one in self.parts.items()})

    def __call__(self, places: Floats) -> Forecast:
        """`places` is an array [place, free parameter]."""
        batches = [self._at(places[k : k + _AT_ONCE]) for k in range(0, len(places), _AT_ONCE)]
        return Forecast(*map(np.concatenate, zip(*batches, strict=True)))

    def _at(self, places: Floats) -> Forecast:
        plain = self.parts["no jumps"](places)
        if "rough" not in self.parts:
            return plain
        gain = self.parts["rough"](places)
        shifts = [plain.shifts, gain.shifts, self.roughness * gain.value[:, None]]
        return Forecast(plain.value + gain.value, plain.variance + gain.variance, np.hstack(shifts))
