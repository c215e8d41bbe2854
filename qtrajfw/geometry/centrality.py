"""Centrality points: the impact parameters of a run, and the classes that they stand for."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import pairwise

import numpy as np

from qtrajfw.errors import InputError, require_number
from qtrajfw.geometry.collision import Collision
from qtrajfw.geometry.glauber import Glauber

# The impact parameters (fm) that QTraj's authors use for Pb-Pb, and the classes (%) they stand for
_STANDARD_B = (2.32, 4.25, 6.01, 7.78, 9.21, 10.45, 11.55, 12.56, 13.49, 14.38, 15.66)
_STANDARD_EDGES = (0, 5, *range(10, 101, 10))
_MOST_POINTS = 1000
_USUAL = (0, 90)  # %
_NEGLIGIBLE = 0.02  # of the pairs in a range of centrality
# In the root of the centrality, which is b over its largest value: 1 fm is 0.065 in Pb-Pb.
_WIDEST_GAP, _REACH = 0.42, 0.065
_CENTRAL, _CENTRAL_BESIDE_ZERO = 0.23, 0.33  # that reach 0 %; the first is the mean of 0 to 10 %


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

    def overlap(self, low: float, high: float) -> float:
        """The width of its class within that range of centrality."""
        return max(min(self.high, high) - max(self.low, low), 0)


def centrality_points(
    glauber: Glauber, impact_parameters: Sequence[float], edges: Sequence[float] | None = None
) -> list[Point]:
    """A point for each rising b.

    With class `edges` (%), N_part and N_coll are class means. Without, they are taken at b, and
    classes meet midway between neighbours. Where there is none within 6.5 fm (in Pb-Pb), a class
    ends 1 fm from its b. The standard set of b values for Pb-Pb needs no `edges`.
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
    is_lead = glauber.collision.A == 208 and glauber.collision.is_symmetric
    if edges is None and is_standard and is_lead:
        edges = _STANDARD_EDGES
    if edges is None:
        classes = _classes_around(glauber, impact_parameters)
    else:
        classes = dict(zip(classed, pairwise(_checked_edges(edges, len(classed))), strict=False))
    points = []
    for b, npart, ncoll in zip(impact_parameters, *glauber.counts(impact_parameters), strict=True):
        low, high = classes.get(b, (0.0, 0.0))
        if edges is not None and b > 0:
            _, npart, ncoll = glauber.class_means(low, high)
        points.append(Point(b, float(npart), float(ncoll), float(glauber.centrality(b)), low, high))
    return points


@lru_cache(maxsize=4096)  # a prediction makes its tables hundreds of times
def optical_npart(collision: Collision, low: float, high: float) -> float:
    """The mean of the centrality class from `low` to `high` (%)."""
    return Glauber(collision).class_means(low, high)[1]


def mean_impact_parameters(glauber: Glauber, edges: Sequence[float]) -> list[float]:
    """Of the classes between these `edges` (%), to 0.01 fm."""
    checked = _checked_edges(edges, min(max(len(edges) - 1, 1), _MOST_POINTS))
    return [round(glauber.class_means(*one)[0], 2) for one in pairwise(checked)]


def _classes_around(glauber: Glauber, b: Sequence[float]) -> dict[float, tuple[float, float]]:
    classed = [one for one in b if one > 0]
    root = np.sqrt(glauber.centrality(classed) / 100)
    low, high = (100 * np.clip(root + side, 0, 1) ** 2 for side in (-_REACH, _REACH))
    for k in np.flatnonzero(np.diff(root) <= _WIDEST_GAP).tolist():
        high[k] = low[k + 1] = glauber.centrality((classed[k] + classed[k + 1]) / 2)
    if classed and root[0] <= (_CENTRAL if b[0] else _CENTRAL_BESIDE_ZERO):
        low[0] = 0
    return dict(zip(classed, zip(low.tolist(), high.tolist(), strict=True), strict=True))


def covered_ranges(points: Sequence[Point]) -> list[tuple[float, float]]:
    """The classes (%), joined where they meet."""
    ranges: list[tuple[float, float]] = []
    for point in (point for point in points if point.high > 0):
        joins = ranges and point.low <= ranges[-1][1]
        ranges.append((ranges.pop()[0] if joins else point.low, point.high))
    return ranges


def covers(points: Sequence[Point], centrality: Sequence[float] | None) -> bool:
    """Whether the classes hold all but a negligible share of the pairs in that range (%).
    Beyond the last class, its own N_coll bounds the number that is missed."""
    low, high = centrality or (0, 100)
    held = sum(one.ncoll * one.overlap(low, high) for one in points)
    last = points[-1]
    missed = last.ncoll * max(high - max(last.high, low), 0)
    is_whole = any(a <= low and min(high, last.high) <= b for a, b in covered_ranges(points))
    return is_whole and missed <= _NEGLIGIBLE * held


def coverage_text(points: Sequence[Point]) -> str:
    ranges = " and ".join(f"{low:.3g} to {high:.3g} %" for low, high in covered_ranges(points))
    return f"the medium covers {f'the centralities from {ranges}' if ranges else 'only b = 0'}"


def partial_coverage(points: Sequence[Point]) -> list[str]:
    """A warning, if the classes leave out centralities that are usually measured. A lone point
    stands for its own b, and for no range."""
    if len(points) < 2 or not points[-1].high > 0 or covers(points, _USUAL):
        return []
    return [
        f"{coverage_text(points)} only. A bin of centrality outside that has no value, a datum "
        "outside it is not scored, and the tables that sum over centrality hold for that alone"
    ]


def _checked_edges(edges: Sequence[float], classes: int) -> list[float]:
    rising = np.all(np.diff(edges) > 0)
    if len(edges) != classes + 1 or not rising or edges[0] < 0 or edges[-1] > 100:
        raise InputError(
            f"medium.classes needs {classes + 1} rising edges between 0 and 100, one class for "
            f"each b > 0; got {list(edges)}"
        )
    return [float(edge) for edge in edges]
