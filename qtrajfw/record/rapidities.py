"""The rapidities that a run's paths cover, as its cuts, bins and data count them."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from qtrajfw.physics.units import Floats


class Rapidities(NamedTuple):
    """From `low` to `high`, in y if that `is_signed`, and otherwise in |y|. The |y| below
    `doubled` are drawn twice as often as the others."""

    low: float
    high: float
    is_signed: bool
    doubled: float = 0.0

    @classmethod
    def drawn(cls, y_min: float, y_max: float, is_signed: bool) -> Rapidities:
        if is_signed:
            return cls(y_min, y_max, True)
        near, far = sorted((abs(y_min), abs(y_max)))
        return (
            cls(0.0, far, False, near * (near < far))
            if y_min < 0 < y_max
            else cls(near, far, False)
        )

    @classmethod
    def given(cls, y: Floats, is_signed: bool) -> Rapidities:
        """Rounded outwards. Histories with no rapidity are at 0."""
        y = np.nan_to_num(y if is_signed else np.abs(y))
        low = math.floor(10 * y.min()) / 10 if is_signed else 0.0
        return cls(low, math.ceil(10 * y.max()) / 10, is_signed)

    def of(self, y: Floats) -> Floats:
        return y if self.is_signed else np.abs(y)

    def cover(self, cut: Sequence[float]) -> bool:
        return self.low <= cut[0] and cut[-1] <= self.high

    def within(self, cut: Sequence[float] | None) -> Rapidities:
        low, high = cut or (self.low, self.high)
        return self._replace(low=max(self.low, low), high=min(self.high, high))

    def meet(self, cut: Sequence[float]) -> bool:
        return cut[0] <= self.low < cut[-1] or self.low < cut[0] < self.high

    def __str__(self) -> str:
        name = "y" if self.is_signed or not self.high else "|y|"
        if self.low == self.high:
            return f"{name} = {self.high:g}"
        return f"{self.low:g} < " * bool(self.is_signed or self.low) + f"{name} < {self.high:g}"
