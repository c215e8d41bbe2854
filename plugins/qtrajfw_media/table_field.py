"""T(tau, x, y, eta) from a table, linear along each axis."""

from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from qtrajfw.api import Conditions, Field, Floats, InputError, Ints, Table, warn_of_file

_LONGEST_INTERVAL = 0.11  # fm: a path crosses a fraction of a cell between two samples


class TableField(Field):
    def __init__(self, source: Path, table: Table, conditions: Conditions) -> None:
        if table.b is None:
            raise InputError(f"{source} does not hold its impact parameter: set medium.b (fm)")
        self.b, self.collision = table.b, table.collision
        self.source_file = source
        self._T_f, self._tau_med = conditions.T_f, conditions.tau_med
        self._unit = table.unit
        floor = table.unit * min(float(frame.min()) for frame in table.T)
        # Keep only the rapidities that paths reach.
        low, high = conditions.sampling.y_range
        first = max(np.searchsorted(table.eta, low, side="right") - 1, 0)
        slab = slice(first, np.searchsorted(table.eta, high) + 1)
        self._axes = (table.tau, table.x, table.y, table.eta[slab])
        self.is_boost_invariant = len(table.eta) == 1
        self._T = np.ascontiguousarray(table.T[..., slab])
        rim = [self._T[-1], self._T[:, 0], self._T[:, -1], self._T[:, :, 0], self._T[:, :, -1]]
        covers_rapidities = self.is_boost_invariant or table.eta[0] <= low <= high <= table.eta[-1]
        self._eta_ends = table.eta[[0, -1]]
        hottest = table.unit * max(side.max() for side in rim)
        self._has_hot_rim = bool(hottest > self._T_f) or not covers_rapidities
        if self._T_f <= floor:
            raise InputError(
                f"T_f={self._T_f:g} is not above the floor of {source}, {floor:.4g} GeV: "
                "raise T_f, or use a table that reaches lower and further out"
            )
        if not covers_rapidities:
            warn_of_file(
                source,
                f"its eta goes from {table.eta[0]:g} to {table.eta[-1]:g}, and the paths' rapidity "
                f"from {low:g} to {high:g}. A path beyond it takes the T at its end, and is "
                "refused if that is above T_f: check sampling.y_min and sampling.y_max",
            )

    def times(self) -> Floats:
        tau = self._axes[0]
        pieces = [
            np.linspace(a, b, int(np.ceil((b - a) / _LONGEST_INTERVAL)), endpoint=False)
            for a, b in pairwise(tau)
        ]
        return np.concatenate([*pieces, tau[-1:]])

    def frame_times(self) -> Floats:
        return self._axes[0]

    def peak(self, tau: Floats) -> Floats:
        return np.asarray(np.interp(tau, self._axes[0], self._unit * self._T.max(axis=(1, 2, 3))))

    def may_refuse_paths(self) -> bool:
        return self._has_hot_rim

    def temperature(self, tau: Floats, x: Floats, y: Floats, eta: Floats) -> Floats:
        if self.is_boost_invariant:
            eta = np.full(np.shape(eta), self._axes[3][0])
        place = (tau, x, y, eta)
        T = self._unit * _multilinear(self._T, list(map(_fractional_index, place, self._axes)))
        if self._has_hot_rim:
            self._refuse_hot_exits(place, T)
        return np.asarray(T)  # beyond the rim it is the rim's T, which is below T_f

    def _refuse_hot_exits(self, place: tuple[Floats, ...], T: Floats) -> None:
        acts = (T > self._T_f) & (place[0] >= self._tau_med)
        axes = (*self._axes[:3], self._eta_ends)
        for name, values, axis in zip(("tau", "x", "y", "eta"), place, axes, strict=True):
            beyond = (
                values >= axis[-1] if name == "tau" else (values < axis[0]) | (values > axis[-1])
            )
            if (leaves := acts & beyond).any():
                remedy = "a higher T_f"
                if name == "eta":
                    remedy = "a lower sampling.y_max, or a higher sampling.y_min"
                raise InputError(
                    f"a path leaves {self.source_file} at the end of its {name} axis "
                    f"({axis[0]:g} to {axis[-1]:g}) while still hot, at T = {T[leaves].max():.3f} "
                    "GeV > T_f: the table is too small or cut short. Use a larger table, or "
                    + remedy
                )


def _multilinear(values: NDArray[Any], indices: list[Floats]) -> Floats:
    """Beyond its ends, an axis keeps its last value. SciPy would do this more slowly, and importing
    it takes a worker as long as all of its paths."""
    corner, cells, stride = np.zeros((), dtype=np.int64), [], values.size
    for index, size in zip(indices, values.shape, strict=True):
        stride //= size
        index = np.clip(index, 0, size - 1)
        below = np.minimum(index.astype(np.int64), max(size - 2, 0))
        corner = corner + stride * below
        if size > 1:
            cells.append((stride, index - below))
    return _blended(values.ravel(), corner, cells)


def _blended(values: NDArray[Any], corner: Ints, cells: list[tuple[int, Floats]]) -> Floats:
    """`cells` has each axis's stride, and the share of the way across its cell."""
    if not cells:
        return np.asarray(values.take(corner), dtype=float)
    (stride, share), *inner = cells
    low = _blended(values, corner, inner)
    return np.asarray(low + share * (_blended(values[stride:], corner, inner) - low))


def _fractional_index(values: Floats, axis: Floats) -> Floats:
    steps = np.diff(axis)
    if len(steps) and np.ptp(steps) < 1e-6 * steps[0]:
        return np.asarray((values - axis[0]) * (len(steps) / (axis[-1] - axis[0])))
    return np.asarray(np.interp(values, axis, np.arange(len(axis))))
