"""Centrality points: the impact parameters of a run, and the classes that they stand for."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from qtrajfw.errors import InputError, require_number
from qtrajfw.geometry.glauber import Glauber

# The impact parameters (fm) that QTraj's authors use for Pb-Pb, and the classes (%) they stand for
_STANDARD_B = (2.32, 4.25, 6.01, 7.78, 9.21, 10.45, 11.55, 12.56, 13.49, 14.38, 15.66)
_STANDARD_EDGES = (0, 5, *range(10, 101, 10))
_MOST_POINTS = 1000


@dataclass(frozen=True)
class Point:
    """An impact parameter `b` (fm), its own `centrality`, and its class from `low` to `high` (%).

    b = 0 is a class of no width. A medium with no geometry has one point, all NaN.
    """

    b: float = math.nan
    npart: float = math.nan
    ncoll: float = math.nan
    centrality: float = math.nan
    low: float = math.nan
    high: float = math.nan


def centrality_points(
    glauber: Glauber, impact_parameters: Sequence[float], edges: Sequence[float] | None = None
) -> list[Point]:
    """A point for each rising b.

    With class `edges` (%), N_part and N_coll are class means. Without, they are taken at b, and
    classes meet midway between the b values and together cover 0 to 100 %. The standard set of
    b values for Pb-Pb needs no `edges`.
    """
    if len(impact_parameters) > _MOST_POINTS:
        raise InputError(f"the medium has over {_MOST_POINTS} different b: round them into classes")
    for b in impact_parameters:
        require_number("the impact parameter b (fm)", b, at_least=0, at_most=2 * glauber.reach)
    for b, following in pairwise(impact_parameters):
        if following <= b:
            raise InputError(f"two of the medium's tables have b = {b:g} fm")
    classed = [b for b in impact_parameters if b > 0]
    is_standard = len(classed) == len(_STANDARD_B) and np.allclose(classed, _STANDARD_B, atol=0.01)
    if edges is None and is_standard and glauber.collision.A == 208:
        edges = _STANDARD_EDGES
    if edges is None:
        middles = [(b + following) / 2 for b, following in pairwise(classed)]
        limits = [0.0, *glauber.centrality(middles).tolist(), 100.0]
    else:
        limits = _checked_edges(edges, len(classed))
    classes = dict(zip(classed, pairwise(limits), strict=False))
    points = []
    for b, npart, ncoll in zip(impact_parameters, *glauber.counts(impact_parameters), strict=True):
        low, high = classes.get(b, (0.0, 0.0))
        if edges is not None and b > 0:
            _, npart, ncoll = glauber.class_means(low, high)
        points.append(Point(b, float(npart), float(ncoll), float(glauber.centrality(b)), low, high))
    return points


def _checked_edges(edges: Sequence[float], classes: int) -> list[float]:
    rising = np.all(np.diff(edges) > 0)
    if len(edges) != classes + 1 or not rising or edges[0] < 0 or edges[-1] > 100:
        raise InputError(
            f"medium.classes needs {classes + 1} rising edges between 0 and 100, one class for "
            f"each b > 0; got {list(edges)}"
        )
    return [float(edge) for edge in edges]
