"""The bounds of a medium, and the made-up histories within them that a model is trained on.

No path of a run is among these, so a model does not depend on the seed.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from qtrajfw.api import HBARC, Bools, Exposure, Floats, Histories, Ints

_SHARES = np.linspace(0, 1, 13) ** 2  # of its life, at which an envelope is known
_SHORTEST_LIFE = 2.0  # 1/GeV
_LEEWAY = 1.15


class _Shape(NamedTuple):
    """A history that reaches the share `height` of the largest log(T / T_f) at a share `peak` of
    the life, and cools to T_f within a `reach` from there. It has `ripples`, begins after
    a `delay`, is `cut` off, and never exceeds the envelope."""

    height: float
    peak: float
    reach: float
    ripples: float = 0.0
    cut: float = 1.0
    delay: float = 0.0


_SHAPES = (
    _Shape(1.0, 0.0, np.inf),
    _Shape(0.28, 0.05, 0.5),
    _Shape(0.9, 0.0, 0.55),
    _Shape(0.35, 0.5, 0.25),
    _Shape(0.6, 0.0, 0.26),
    _Shape(0.35, 0.0, 0.16),
    _Shape(0.1, 0.2, 0.5),
    _Shape(0.12, 0.0, 0.09),
    _Shape(1.0, 0.0, 0.4, cut=0.1),
    _Shape(0.22, 0.1, 0.7, ripples=1.3),
    _Shape(0.04, 0.0, 0.02),
)


class Envelope(NamedTuple):
    """No history is hotter than `T` (GeV), which falls during a `life` from `onset` on (1/GeV)."""

    T_f: float
    onset: float
    life: float
    T: tuple[float, ...]

    @classmethod
    def of(cls, pilot: Exposure) -> Envelope:
        """Rounded outwards, so that runs on much the same medium share their models."""
        met = np.flatnonzero(pilot.last > 0)
        onset = round(float(pilot.first[met].min() if len(met) else pilot.onset), 2)
        life = float(_rounded_up(max(pilot.last.max(initial=0) - onset, _SHORTEST_LIFE), 1.04))
        times, T = (one.ravel() for one in _sampled(pilot, 100))
        later = [T[times >= onset + life * share].max(initial=pilot.T_f) for share in _SHARES[1:]]
        hottest = _rounded_up(np.maximum([pilot.peak, *later], 1.001 * pilot.T_f), 1.015)
        return cls(pilot.T_f, onset, life, tuple(hottest.tolist()))

    def covers(self, exposure: Exposure) -> Bools:
        """For each path, whether it lies inside, or nearly so."""
        times, T = _sampled(exposure, 12)
        is_cool = T <= _LEEWAY * self._at((times - self.onset) / self.life / _LEEWAY)
        is_in_time = (self.onset <= _LEEWAY * times + 0.01) & (
            times <= _LEEWAY * (self.onset + self.life)
        )
        return np.asarray((is_cool & is_in_time).all(axis=1))

    def histories(self, count: int) -> Exposure:
        """The envelope itself, and then shorter, cooler, late, reheated and lumpy ones."""
        low, high = (0.05, -0.3, 0.2, -0.7, 0.2, -0.03), (0.9, 0.3, 0.9, 0.7, 1.5, 0.06)
        more = np.random.default_rng(0).uniform(low, high, (count, len(low))).tolist()
        curves: list[tuple[Floats, Floats]] = []
        for number, shape in enumerate([*_SHAPES, *more][:count]):
            height, peak, reach, ripples, cut, delay = shape
            peak = max(peak, 0)
            share = np.linspace(max(delay, 0), np.clip(cut, peak + 0.1, 1), 400)
            rise = height * np.log(self.T[0] / self.T_f)
            rise = rise * (1 + max(ripples, 0) * np.cos((12 + 3 * number % 20) * share))
            rise = np.minimum(rise, np.log(self._at(share) / self.T_f))
            T = self.T_f * np.exp(rise * np.maximum(1 - ((share - peak) / reach) ** 2, -1))
            curves.append((HBARC * (self.onset + self.life * share), T))
        return Exposure(Histories.of(*curves), self.T_f, 0)

    def _at(self, share: Floats) -> Floats:
        return np.asarray(np.interp(share, _SHARES, self.T))


def exit_temperature(exposure: Exposure, paths: Ints) -> Floats:
    """The highest in the last third of each path's stay."""
    first, last = exposure.first[paths, None], exposure.last[paths, None]
    times = last - (last - first) * np.linspace(1 / 3, 1e-9, 6)
    return np.asarray(exposure.temperature(paths[:, None], times).max(axis=1))


def _sampled(exposure: Exposure, count: int) -> tuple[Floats, Floats]:
    """Times from the entry of each path to its exit, and T there: [path, time]."""
    shares = np.linspace(1e-3, 1 - 1e-9, count) ** 2
    times = exposure.first[:, None] + np.outer(exposure.last - exposure.first, shares)
    return times, exposure.temperature(np.arange(len(exposure))[:, None], times)


def _rounded_up(value: Floats | float, ratio: float) -> Floats:
    return np.asarray(ratio ** np.ceil(np.log(value) / np.log(ratio)))
