"""Nodes through which QTraj's spline follows one of our histories."""

import numpy as np

from qtrajfw.files.formats import QTRAJ_T_OFFSET
from qtrajfw.physics.units import Floats

_TOLERANCE = 1e-5  # in log T
_MOST_PIECES = 8
_EARLIEST = 1e-6  # fm: QTraj takes log(tau)
_MARGIN = 3  # nodes kept beyond the medium, where the spline's free ends do no harm


def spline_nodes(tau: Floats, T: Floats, T_f: float, tau_med: float) -> tuple[Floats, Floats]:
    """The history from its start until it is cold for good, with more nodes where it bends."""
    if len(tau) < 2:
        return tau[:0], T[:0]
    end = np.flatnonzero(T > T_f).max(initial=0) + _MARGIN + 1
    tau, T = np.maximum(tau[:end], _EARLIEST), T[:end]
    width, slope = np.diff(tau), np.diff(T) / np.diff(tau)
    kink = np.abs(np.diff(slope, prepend=slope[0], append=slope[-1]))
    # A spline misses a kink by about a tenth of the kink times the width of its pieces.
    miss = 0.1 * width * (np.maximum(kink[1:], kink[:-1]) + np.abs(slope) * width / tau[1:]) / T_f
    pieces = np.clip(np.ceil(np.cbrt(miss / _TOLERANCE)), 1, _MOST_PIECES)
    pieces[tau[1:] < tau_med] = 1
    edges = np.append(0, np.cumsum(pieces))
    times = np.interp(np.arange(edges[-1] + 1), edges, tau)
    return times, np.maximum(np.interp(times, tau, T) - QTRAJ_T_OFFSET, 0)
