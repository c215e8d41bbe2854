"""A user's own potential, from a table."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np

from qtrajfw.api import HBARC, Complexes, Floats, InputError, Pair, PotentialOrder, require_choice
from qtrajfw_orders.curves import Curve, read_curves


@dataclass(frozen=True)
class TableOrder(PotentialOrder):
    """Your own complex potential: a table of r, T, Re V and Im V, with the vacuum at T = 0."""

    path: str
    r_unit: str | None = None
    extend: bool = False
    tolerance: float = PotentialOrder.tolerance

    def __post_init__(self) -> None:
        if self.r_unit is not None:
            require_choice("order.r_unit", self.r_unit, ("fm", "1/GeV"))
        super().__post_init__()

    def input_files(self) -> Mapping[str, Sequence[str | Path]]:
        return {"path": [self.path]}

    @cached_property
    def _curves(self) -> list[Curve]:
        """By rising T, so the vacuum is the first."""
        return read_curves(Path(self.path).expanduser(), self.r_unit)

    def known_temperatures(self) -> tuple[float, float]:
        return self._curves[1].T, self._curves[-1].T

    def in_vacuum(self, pair: Pair, r: Floats) -> Floats:
        if not self.extend and (gap := self._gap(pair)):
            raise InputError(
                f"{gap}. Add rows, or set order.extend=true to continue it as A/r + B inwards and "
                "as a constant outwards"
            )
        return self._curves[0].at(r).real

    def in_medium(self, pair: Pair, r: Floats, T: Floats) -> Complexes:
        from scipy.interpolate import CubicSpline

        hot = self._curves[1:]
        V = CubicSpline([one.T for one in hot], [one.at(np.ravel(r)) for one in hot])(np.ravel(T))
        V.imag = np.minimum(V.imag, 0)  # no row is positive, but a spline can overshoot
        return np.asarray(V).reshape(np.broadcast_shapes(np.shape(r), np.shape(T)))

    def doubts(self, pair: Pair) -> list[str]:
        return [f"{gap}: the rest is extrapolated"] if (gap := self._gap(pair)) else []

    def _gap(self, pair: Pair) -> str:
        first, last = pair.lattice.radii[[0, -1]]
        for one in self._curves:
            if one.r[0] > first * (1 + 1e-5) or one.r[-1] < last * (1 - 1e-5):  # as it is written
                return (
                    f"{self.path}: at T = {one.T:g} GeV it goes from r = {HBARC * one.r[0]:.4g} to "
                    f"{HBARC * one.r[-1]:.4g} fm, and the lattice from {HBARC * first:.4g} to "
                    f"{HBARC * last:.4g}"
                )
        return ""
