"""How much each centrality point counts in a selection."""

from collections.abc import Sequence

import numpy as np

from qtrajfw.geometry.centrality import Point, optical_npart
from qtrajfw.geometry.collision import Collision
from qtrajfw.physics.units import Floats
from qtrajfw.record.record import Record

_EXPONENTIAL_SCALE = 25.0  # % centrality


def class_weights(points: Sequence[Point], cut: Sequence[float] | None, weighting: str) -> Floats:
    """N_coll times the part of each class inside the cut, or exp(-centrality / 25 %)."""
    if len(points) == 1 and cut is None:
        return np.ones(1)
    low, high = cut or (0, 100)
    if weighting == "exponential":
        inside = [low <= point.centrality <= high for point in points]
        return np.where(inside, np.exp([-p.centrality / _EXPONENTIAL_SCALE for p in points]), 0.0)
    weights = [point.ncoll * point.overlap(low, high) for point in points]
    return np.asarray(np.nan_to_num(weights))


def mean_npart(record: Record, collision: Collision, cut: Sequence[float]) -> float:
    """Over the collisions in a range of centrality (%), as experiments quote it. Events have
    their own N_part, which is known for whole classes alone."""
    if record.event is None:
        return optical_npart(collision, *cut)
    widths = [point.overlap(*cut) for point in record.points]
    return float(np.average([point.npart for point in record.points], weights=widths))


def npart_weights(points: Sequence[Point], npart: float) -> Floats:
    """Linear interpolation between the two nearest points. All zero outside the curve, and
    between two points whose classes do not meet."""
    rising = [point.npart for point in reversed(points)]
    weights = np.array([np.interp(npart, rising, own[::-1], 0, 0) for own in np.eye(len(points))])
    used = [points[index] for index in np.flatnonzero(weights).tolist()]
    return weights * (len(used) < 2 or used[0].high >= used[1].low)
