"""Whether a run's paths reach all that its cuts and bins name."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from qtrajfw.errors import InputError, warn
from qtrajfw.geometry.centrality import Point
from qtrajfw.geometry.paths import Paths
from qtrajfw.observables.analysis import Analysis, Cuts
from qtrajfw.observables.selection import Selection
from qtrajfw.observables.weights import class_weights
from qtrajfw.record.record import Record

_NEGLIGIBLE = 0.02  # of the pairs in a range of centrality


def require_cuts_apply(cuts: Cuts, paths: Paths, points: Sequence[Point], reach: float) -> None:
    """`paths` may be a few of the run's, and `reach` is the largest |y| that any may have."""
    known = {"pt": np.isfinite(paths.pt).all(), "y": np.isfinite(paths.rapidity).all()}
    for name, is_known in (known | {"centrality": points[0].b >= 0}).items():
        if getattr(cuts, name) and not is_known:
            raise InputError(f"cuts.{name} cannot apply: this medium's histories have no {name}")
    if cuts.y and cuts.y[0] > 0 and cuts.y[0] >= reach:
        raise InputError(f"cuts.y={cuts.y} leaves no path, as {_paths_end(reach)}")
    if cuts.centrality and not class_weights(points, cuts.centrality, "ncoll").any():
        raise InputError(f"cuts.centrality={cuts.centrality} leaves no path: {_classes(points)}")


def covers(points: Sequence[Point], centrality: Sequence[float] | None) -> bool:
    """Beyond the last class, its own N_coll bounds the number of pairs that are missed."""
    low, high = centrality or (0, 100)
    if low < _first_edge(points):
        return False
    missed = points[-1].ncoll * max(high - max(points[-1].high, low), 0)
    return bool(missed <= _NEGLIGIBLE * class_weights(points, (low, high), "ncoll").sum())


def check_coverage(record: Record, analysis: Analysis) -> None:
    """A bin that is reached only in part has a number, which its edges misname."""
    cuts, bins, reach = analysis.cuts, analysis.bins, record.rapidity_reach
    require_cuts_apply(cuts, record.paths, record.points, reach)
    if named := [f"cuts.{name}={cut}" for name, cut in vars(cuts).items() if cut]:
        weights = class_weights(record.points, cuts.centrality, analysis.weighting)
        if not len(Selection(record, weights, cuts)):
            named += [f"weighting={analysis.weighting}"] * (not weights.any())
            warn(f"no path counts with {' and '.join(named)}: the tables are left empty")
    for key, edges in (("cuts.y", cuts.y), ("bins.y", bins.y)):
        if edges and edges[-1] > reach:
            warn(f"{key} reaches {edges[-1]:g}, but {_paths_end(reach)}")
    if record.has_geometry and len(record.points) > 1:
        ranges = [("cuts", cuts.centrality or [0, 100])]
        ranges += [("bins", list(one)) for one in pairwise(bins.centrality)]
        for group, (low, high) in ranges:
            has_paths = class_weights(record.points, (low, high), "ncoll").any()
            if has_paths and not covers(record.points, (low, high)):
                warn(
                    f"the range of {group}.centrality from {low:g} to {high:g} % is covered only "
                    f"in part: {_classes(record.points)}"
                )


def _paths_end(reach: float) -> str:
    where = f"the paths end at |y| = {reach:g}" if reach else "all paths have y = 0"
    return f"{where}: set sampling.y_max"


def _classes(points: Sequence[Point]) -> str:
    return f"medium.classes go from {_first_edge(points):g} to {points[-1].high:g} %"


def _first_edge(points: Sequence[Point]) -> float:
    """b = 0 is no class."""
    return min((point.low for point in points if point.high > 0), default=0)
