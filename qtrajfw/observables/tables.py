"""The tables of a result. docs/outputs.md describes their columns."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from qtrajfw.files.rows import Row
from qtrajfw.geometry.centrality import covers
from qtrajfw.interfaces.evolution import TIMELINE_QUANTITIES, Timeline
from qtrajfw.observables.analysis import Analysis, Cuts
from qtrajfw.observables.coverage import check_coverage
from qtrajfw.observables.quantities import FLOWS, STATES_OF, estimate, npdf_shifts
from qtrajfw.observables.selection import Selection
from qtrajfw.observables.weights import class_weights, mean_npart
from qtrajfw.physics.units import Floats
from qtrajfw.record.record import Record

_DEFAULT_RAPIDITY_BINS = 6


def all_tables(
    record: Record, analysis: Analysis, sums: Collection[tuple[str, str]] = ()
) -> dict[str, list[Row]]:
    """Every table that this result can give, by the name of its file. `sums` are further
    observables and states, such as the R_AA of the 2S+3S."""
    check_coverage(record, analysis)
    tables: dict[str, list[Row]] = {}
    for axis, observables in _axes(record).items():
        for labels, selection, last in _bins(record, analysis, axis):
            for observable in observables:
                name = observable if observable == "survival" else f"{observable}_{axis}"
                more = [state for own, state in sums if own == observable]
                rows = _rows(record, observable, labels, selection, more)
                found = {name: rows}
                if observable == "raa" and record.cold is not None:
                    found[f"cnm_{axis}"] = list(_by_matter(record, selection, rows))
                for table, own in found.items():
                    tables.setdefault(table, []).extend(row | last for row in own)
    if record.no_jumps is not None:
        tables["regeneration"] = _regeneration(record, analysis)
    if record.timeline is not None:
        tables["timeline"] = _timeline(record.timeline)
    if record.masses:
        tables["masses"] = [{"state": state, "mass": one} for state, one in record.masses.items()]
    return tables


def point_rows(record: Record, observable: str, cuts: Cuts) -> list[Row]:
    return [row for one in _points(record, cuts) for row in _rows(record, observable, *one)]


def estimates_in(row: Row) -> Iterator[tuple[str, str]]:
    """Each column that has an error, with the column of that."""
    for key in row:
        if (error := "error" if key == "value" else f"{key}_error") in row:
            yield key, error


def _axes(record: Record) -> dict[str, list[str]]:
    if record.feeddown is None:
        return {"npart": ["survival"]}
    common, flow = ["raa", "double_ratio"], [*FLOWS] * bool(np.isfinite(record.paths.phi).all())
    axes = {"npart": ["survival", *common], "integrated": common + flow}
    if record.has_geometry and len(record.points) > 1:
        axes["centrality"] = common + flow
    if record.has_pt:
        axes["pt"] = common + flow
    if record.rapidities.low < record.rapidities.high:
        axes["y"] = common
    return axes


def _points(record: Record, cuts: Cuts) -> Iterator[tuple[Row, Selection]]:
    for point, own in zip(record.points, np.eye(len(record.points)), strict=True):
        yield {"b": point.b, "npart": point.npart}, Selection(record, own, cuts)


def _bins(record: Record, analysis: Analysis, axis: str) -> Iterator[tuple[Row, Selection, Row]]:
    """With the first and the last columns of each."""

    def select(cuts: Cuts | None) -> Selection:
        weights = class_weights(record.points, (cuts or Cuts()).centrality, analysis.weighting)
        return Selection(record, weights, cuts)

    if axis == "npart":
        yield from ((*one, {}) for one in _points(record, analysis.cuts))
    elif axis == "integrated":
        yield {}, select(analysis.cuts), {}
    else:
        default = np.linspace(*record.rapidities[:2], _DEFAULT_RAPIDITY_BINS + 1).tolist()
        for low, high in pairwise(getattr(analysis.bins, axis) or default):
            labels = {f"{axis}_low": low, f"{axis}_high": high}
            cuts = analysis.cuts.narrowed(axis, low, high)
            if axis != "centrality":
                yield labels, select(cuts), {}
            elif cuts and cuts.centrality and covers(record.points, cuts.centrality):
                npart = mean_npart(record, analysis.collision, cuts.centrality)
                yield labels, select(cuts), {"npart": npart}
            else:
                yield labels, select(None), {"npart": np.nan}


def _rows(
    record: Record, observable: str, labels: Row, selection: Selection, more: Sequence[str] = ()
) -> list[Row]:
    return [
        {**labels, "state": state, **estimate(record, selection, observable, state)._asdict()}
        for state in (*STATES_OF[observable], *more)
    ]


def _by_matter(record: Record, selection: Selection, both: list[Row]) -> Iterator[Row]:
    """For the rows of R_AA in one bin."""
    cold, cold_shifts = selection.cold_alone()
    for row in both:
        hot = estimate(record, selection, "raa", row["state"], hot_alone=True)
        shifts = npdf_shifts(record, selection, "raa", row["state"])
        yield {
            **{key: one for key, one in row.items() if key not in ("value", "error")},
            **{"hot": hot.value, "hot_error": hot.error},
            **{"cold": cold.value, "cold_error": cold.error, "cold_npdf": _norm(cold_shifts)},
            **{"both": row["value"], "both_error": row["error"], "both_npdf": _norm(shifts)},
        }


def _norm(shifts: Floats) -> float:
    return float(np.linalg.norm(shifts))


def _regeneration(record: Record, analysis: Analysis) -> list[Row]:
    assert record.no_jumps is not None
    variants = {
        "no_jumps": replace(record, survival=record.no_jumps, covariance=None, truncation=None),
        "with_jumps": record,
        "gain": replace(record, survival=record.survival - record.no_jumps),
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
