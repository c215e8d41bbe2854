"""QTraj's interpolation: a natural cubic spline of log(T + 0.1 MeV) in log(tau)."""

import numpy as np

from qtrajfw.api import QTRAJ_T_OFFSET, Histories

_TOLERANCE = 2e-5  # in log T, of the straight lines that stand for the spline
_MOST_PIECES = 64


def sample_splines(tables: Histories) -> Histories:
    """Each table's spline, at nodes so close that it is straight between them."""
    from scipy.linalg import solve_banded

    if len(tables.tau) == 0:
        return tables
    path = np.repeat(np.arange(len(tables)), tables.counts)
    x, y = np.log(tables.tau), np.log(tables.T + QTRAJ_T_OFFSET)
    continues = np.diff(path, append=-1) == 0  # each node stands for the interval after it
    width = np.where(continues, np.diff(x, append=0), 1.0)
    slope = np.diff(y, append=0) / width

    # One banded system gives the second derivatives of all paths; they are 0 at each end.
    inner, before = continues & np.roll(continues, 1), np.roll(width, 1)
    bands = [np.roll(inner * width, 1), 2 * (before + width), np.roll(inner * before, -1)]
    bend = solve_banded((1, 1), bands, 6 * inner * (slope - np.roll(slope, 1)))
    next_bend = np.roll(bend, -1)

    curvature = np.maximum(np.abs(bend), np.abs(next_bend)) + slope**2 + np.abs(slope)
    pieces = np.clip(np.ceil(width * np.sqrt(curvature / 8 / _TOLERANCE)), 1, _MOST_PIECES)
    pieces = np.where(continues, pieces, 1).astype(np.int64)
    node = np.repeat(np.arange(len(x)), pieces)
    t = (np.arange(len(node)) - (np.cumsum(pieces) - pieces)[node]) / pieces[node]
    h = width[node]
    sag = h * h / 6 * t * (1 - t) * ((2 - t) * bend[node] + (1 + t) * next_bend[node])
    return Histories(
        tables.tau[node] * np.exp(t * h),
        np.exp(y[node] + t * h * slope[node] - sag),
        np.bincount(path[node], minlength=len(tables)),
    )
