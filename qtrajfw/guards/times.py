"""Times that lie too far apart for T to be linear between them.

The suppression goes roughly as exp(-c dose), with the dose the integral of T^3 above T_f. So a
dose that is wrong by the share d moves R_AA by d R_AA ln R_AA, which is at most d / e. The dose
of the straight lines is compared with that of a smooth curve through the same nodes.
"""

import math
from typing import NamedTuple

import numpy as np

from qtrajfw.errors import say
from qtrajfw.guards.samples import Samples
from qtrajfw.interfaces.medium import Conditions
from qtrajfw.physics.histories import Histories
from qtrajfw.physics.units import Floats

_LARGEST_SHIFT = 0.015  # of R_AA
_SMALLEST_SHIFT = 0.002  # that is worth a word: a few errors of a default run
_HISTORIES = 32  # of each sample
_SHARES = (np.arange(6) + 0.5) / 6  # of the way from one node to the next
_LEAST_DOSE = 0.03  # GeV^3 fm: about what halves the 1S
_DELAY = 0.1  # fm, added to tau, whose logarithm is taken


class _Shift(NamedTuple):
    """Of R_AA, in the medium of this `name`, whose nodes lie up to `gap` fm apart."""

    size: float
    name: str
    gap: float


def coarse_times(samples: Samples) -> list[str]:
    """A shift that is too small for a warning is only mentioned."""
    shifts = [_Shift(0.0, "", 0.0)]
    for one in samples.at_frames:
        size, path, gap = _shift(one.histories[:_HISTORIES], samples.conditions)
        shifts.append(_Shift(size, samples.name(one, path), gap))
    size, name, gap = max(shifts)
    if size > _LARGEST_SHIFT:
        return [
            f"the times of {name} are too coarse: they lie up to {gap:.2g} fm apart, and straight "
            f"lines between them move R_AA by up to about {size:.1g}. Give T every 0.2 fm or so, "
            "and more often at the start"
        ]
    if size > _SMALLEST_SHIFT:
        say(
            f"T is taken to be linear over up to {gap:.2g} fm in {name}. That may move R_AA by "
            f"{size:.1g}, which its errors do not include"
        )
    return []


def _shift(histories: Histories, conditions: Conditions) -> tuple[float, int, float]:
    """Its size, the path with the largest, and the longest step of that in the medium."""
    T_f, tau, T = conditions.T_f, histories.tau, histories.T
    path = np.repeat(np.arange(len(histories)), histories.counts)
    u, v = np.log(tau + _DELAY), np.log(np.maximum(T, T_f / 2))
    joined = (np.diff(path) == 0) & (np.diff(u) > 0)
    slope = np.divide(np.diff(v), np.diff(u), out=np.full(len(joined), np.nan), where=joined)
    acts = (np.maximum(T[:-1], T[1:]) > T_f) & (tau[1:] > conditions.tau_med)
    node = np.flatnonzero(joined & acts & (histories.counts[path[1:]] > 2))  # two are a line
    if not len(node):
        return 0.0, 0, 0.0

    def along(values: Floats) -> tuple[Floats, Floats]:
        return values[node, None], (values[node + 1] - values[node])[:, None]

    (start, step), (u_start, u_step), (v_start, v_step) = along(tau), along(u), along(v)
    begin = np.maximum(start, conditions.tau_med)
    lasts = start + step - begin
    at = begin + lasts * _SHARES
    x = (np.log(at + _DELAY) - u_start) / u_step
    # A cubic in log T and log tau, whose slopes at the nodes let it overshoot nowhere.
    own, beside = slope[node], np.pad(slope, 1, constant_values=np.nan)
    left, right = (_slope_at_node(own, beside[node + k])[:, None] - own[:, None] for k in (0, 2))
    smooth = np.exp(v_start + x * v_step + u_step * x * (1 - x) * ((1 - x) * left - x * right))
    T_start, T_step = along(np.maximum(T, T_f / 2))
    straight = T_start + T_step * (at - start) / step
    doses = [(one**3 * (one > T_f) * lasts).mean(axis=1) for one in (straight, smooth)]
    excess = np.bincount(path[node], doses[0] - doses[1])
    worst = int(np.abs(excess).argmax())
    # A medium that hardly acts cannot be far wrong.
    share = math.log1p(abs(excess.sum()) / max(doses[1].sum(), _LEAST_DOSE * len(histories)))
    return share / math.e, worst, float(step[path[node] == worst].max(initial=0))


def _slope_at_node(own: Floats, neighbour: Floats) -> Floats:
    """The harmonic mean of the slopes on its two sides, and 0 at a turning point."""
    other = np.where(np.isnan(neighbour), own, neighbour)
    product = own * other
    return np.divide(2 * product, own + other, out=np.zeros(len(own)), where=product > 0)
