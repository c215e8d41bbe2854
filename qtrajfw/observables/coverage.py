"""Whether a run's paths reach all that its cuts and bins name."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from qtrajfw.errors import InputError, warn
from qtrajfw.geometry.centrality import Point, coverage_text, covers, partial_coverage
from qtrajfw.geometry.paths import Paths
from qtrajfw.observables.analysis import Analysis, Cuts
from qtrajfw.observables.selection import Selection
from qtrajfw.observables.weights import class_weights
from qtrajfw.record.rapidities import Rapidities
from qtrajfw.record.record import Record


def require_cuts_apply(
    cuts: Cuts, paths: Paths, points: Sequence[Point], rapidities: Rapidities
) -> None:
    """`paths` may be a few of the run's, and `rapidities` those that any may have."""
    known = {"pt": np.isfinite(paths.pt).all(), "y": np.isfinite(paths.rapidity).all()}
    for name, is_known in (known | {"centrality": points[0].b >= 0}).items():
        if getattr(cuts, name) and not is_known:
            raise InputError(f"cuts.{name} cannot apply: this medium's histories have no {name}")
    if cuts.y and not rapidities.meet(cuts.y):
        raise InputError(f"cuts.y={cuts.y} leaves no path, as {_paths_end(rapidities)}")
    if cuts.centrality and not class_weights(points, cuts.centrality, "ncoll").any():
        raise InputError(
            f"cuts.centrality={cuts.centrality} leaves no path: {coverage_text(points)}"
        )


def check_coverage(record: Record, analysis: Analysis) -> None:
    cuts, bins, rapidities = analysis.cuts, analysis.bins, record.rapidities
    require_cuts_apply(cuts, record.paths, record.points, rapidities)
    if named := [f"cuts.{name}={cut}" for name, cut in vars(cuts).items() if cut]:
        weights = class_weights(record.points, cuts.centrality, analysis.weighting)
        if not len(Selection(record, weights, cuts)):
            named += [f"weighting={analysis.weighting}"] * (not weights.any())
            warn(f"no path counts with {' and '.join(named)}: the tables are left empty")
    for key, edges in (("cuts.y", cuts.y), ("bins.y", bins.y)):
        if edges and not rapidities.cover(edges):
            end = edges[-1] if edges[-1] > rapidities.high else edges[0]
            warn(f"{key} reaches {end:g}, but {_paths_end(rapidities)}")
    for doubt in partial_coverage(record.points):  # a stored or imported result has met no guard
        warn(doubt)
    if record.has_geometry and len(record.points) > 1:
        wanted: list[tuple[str, Cuts | None]] = [("cuts", cuts)] * bool(cuts.centrality)
        wanted += [("bins", cuts.narrowed("centrality", *one)) for one in pairwise(bins.centrality)]
        for group, own in wanted:
            if own and own.centrality and not covers(record.points, own.centrality):
                _warn_of_uncovered(group, own.centrality, record.points)


def _warn_of_uncovered(group: str, centrality: Sequence[float], points: Sequence[Point]) -> None:
    """Of a range that is covered in part."""
    if class_weights(points, centrality, "ncoll").any():
        low, high = centrality
        warn(
            f"the range of {group}.centrality from {low:g} to {high:g} % is covered only in part: "
            f"{coverage_text(points)}" + ". The bin has no value" * (group == "bins")
        )


def _paths_end(rapidities: Rapidities) -> str:
    if rapidities.is_signed or rapidities.low:
        return f"all paths have {rapidities}: set sampling.y_min and sampling.y_max"
    where = (
        f"the paths end at |y| = {rapidities.high:g}" if rapidities.high else "all paths have y = 0"
    )
    return f"{where}: set sampling.y_max"
