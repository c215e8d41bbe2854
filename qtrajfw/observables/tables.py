"""The tables of a result. docs/outputs.md describes their columns."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise
from typing import TYPE_CHECKING

import numpy as np

from qtrajfw.errors import InputError
from qtrajfw.files.rows import Row
from qtrajfw.geometry.paths import Paths
from qtrajfw.interfaces.evolution import TIMELINE_QUANTITIES, Timeline
from qtrajfw.observables.analysis import Analysis, Cuts
from qtrajfw.observables.quantities import STATES_OF, estimate
from qtrajfw.observables.selection import Selection
from qtrajfw.observables.weights import class_weights

if TYPE_CHECKING:
    from qtrajfw.results.result import Result

_DEFAULT_RAPIDITY_BINS = 6


def require_cuts_apply(cuts: Cuts, paths: Paths, has_geometry: bool) -> None:
    known = {"pt": np.isfinite(paths.pt).all(), "y": np.isfinite(paths.rapidity).all()}
    for name, is_known in (known | {"centrality": has_geometry}).items():
        if getattr(cuts, name) and not is_known:
            raise InputError(f"cuts.{name} cannot apply: this medium's histories have no {name}")
    if cuts.y and cuts.y[0] > 0 and not paths.rapidity.any():
        raise InputError(f"cuts.y={cuts.y} leaves no path, as all have y = 0: set sampling.y_max")


def all_tables(result: Result, analysis: Analysis) -> dict[str, list[Row]]:
    """Every table that this result can give, by the name of its file."""
    require_cuts_apply(analysis.cuts, result.paths, result.has_geometry)
    tables: dict[str, list[Row]] = {}
    for axis, observables in _axes(result).items():
        for labels, selection in _bins(result, analysis, axis):
            for observable in observables:
                name = observable if observable == "survival" else f"{observable}_{axis}"
                tables.setdefault(name, []).extend(_rows(result, observable, labels, selection))
    if result.no_jumps is not None:
        tables["regeneration"] = _regeneration(result, analysis)
    if result.timeline is not None:
        tables["timeline"] = _timeline(result.timeline)
    return tables


def point_rows(result: Result, observable: str, cuts: Cuts) -> list[Row]:
    return [row for one in _points(result, cuts) for row in _rows(result, observable, *one)]


def _axes(result: Result) -> dict[str, list[str]]:
    if result.feeddown is None:
        return {"npart": ["survival"]}
    common, flow = ["raa", "double_ratio"], ["v2"] * bool(np.isfinite(result.paths.phi).all())
    axes = {"npart": ["survival", *common], "integrated": common + flow}
    if result.has_geometry and len(result.points) > 1:
        axes["centrality"] = common + flow
    if np.isfinite(result.paths.pt).all():
        axes["pt"] = common + flow
    if result.rapidity_reach > 0:
        axes["y"] = common
    return axes


def _points(result: Result, cuts: Cuts) -> Iterator[tuple[Row, Selection]]:
    for point, own in zip(result.points, np.eye(len(result.points)), strict=True):
        yield {"b": point.b, "npart": point.npart}, Selection(result, own, cuts)


def _bins(result: Result, analysis: Analysis, axis: str) -> Iterator[tuple[Row, Selection]]:
    def select(cuts: Cuts | None) -> Selection:
        weights = class_weights(result.points, (cuts or Cuts()).centrality, analysis.weighting)
        return Selection(result, weights, cuts)

    if axis == "npart":
        yield from _points(result, analysis.cuts)
    elif axis == "integrated":
        yield {}, select(analysis.cuts)
    else:
        default = np.linspace(0, result.rapidity_reach, _DEFAULT_RAPIDITY_BINS + 1).tolist()
        for low, high in pairwise(getattr(analysis.bins, axis) or default):
            labels = {f"{axis}_low": low, f"{axis}_high": high}
            yield labels, select(analysis.cuts.narrowed(axis, low, high))


def _rows(result: Result, observable: str, labels: Row, selection: Selection) -> list[Row]:
    return [
        {**labels, "state": state, **estimate(result, selection, observable, state)._asdict()}
        for state in STATES_OF[observable]
    ]


def _regeneration(result: Result, analysis: Analysis) -> list[Row]:
    assert result.no_jumps is not None
    variants = {
        "no_jumps": replace(result, survival=result.no_jumps, covariance=None, truncation=None),
        "with_jumps": result,
        "gain": replace(result, survival=result.survival - result.no_jumps),
    }
    columns = {name: point_rows(one, "survival", analysis.cuts) for name, one in variants.items()}
    rows = [{key: row[key] for key in ("b", "npart", "state")} for row in columns["gain"]]
    for name, column in columns.items():
        for row, entry in zip(rows, column, strict=True):
            row |= {name: entry["value"], f"{name}_error": entry["error"]}
    return rows


def _timeline(timeline: Timeline) -> list[Row]:
    rows = []
    for start, time in np.ndindex(timeline.value.shape[:2]):
        row: Row = {"start": start, "tau": float(timeline.tau[time]), "T": float(timeline.T[time])}
        for index, name in enumerate(TIMELINE_QUANTITIES):
            row[name] = float(timeline.value[start, time, index])
            row[f"{name}_error"] = float(timeline.error[start, time, index])
        rows.append(row)
    return rows
