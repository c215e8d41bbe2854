"""The few numbers of a run that go to the terminal and to the tracker."""

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import replace

from qtrajfw.files.rows import Row
from qtrajfw.interfaces.tracker import Metric
from qtrajfw.observables.analysis import Analysis, Cuts
from qtrajfw.observables.quantities import UPSILONS
from qtrajfw.observables.tables import point_rows
from qtrajfw.physics.pair import STATES
from qtrajfw.record.record import Record

_NO_PATH = "hold no path inside the cuts, or lie outside the medium: their value is left empty"
_TOO_FEW = "hold too few paths for an error, which is left empty: raise paths"


def summary_rows(record: Record, analysis: Analysis) -> list[list[str]]:
    has_raa, ratio_name = record.feeddown is not None, analysis.collision.ratio_name
    label, states = (ratio_name, UPSILONS) if has_raa else ("population", STATES)
    rows = point_rows(record, "raa" if has_raa else "survival", analysis.cuts)
    place = ["b [fm]", "N_part"] if record.has_geometry else []
    table = [[*place, *(f"{label}({state})" for state in states)]]
    cells = [with_error(row["value"], row["error"]) for row in rows if row["state"] in states]
    for index, point in enumerate(record.points):
        own = cells[index * len(states) : (index + 1) * len(states)]
        table.append([f"{point.b:5.2f}", f"{point.npart:5.1f}", *own] if place else own)
    return table


def regeneration_rows(record: Record, cuts: Cuts) -> list[list[str]]:
    """The survival without and with jumps, for a medium with no geometry."""
    assert record.no_jumps is not None
    rows = point_rows(record, "survival", cuts)
    without = point_rows(replace(record, survival=record.no_jumps), "survival", cuts)
    return [
        ["", *STATES],
        ["no jumps", *(with_error(row["value"], 0) for row in without)],
        ["with jumps", *(with_error(row["value"], row["error"]) for row in rows)],
    ]


def aligned(rows: Sequence[Sequence[str]]) -> str:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return "\n".join("  ".join(map(str.ljust, row, widths)).rstrip() for row in rows)


def with_error(value: float, error: float) -> str:
    if math.isnan(value):
        return "no path"
    if math.isnan(error):
        return f"{value:.4f} (too few paths)"
    if error <= 1e-12:
        return f"{value:.6g}"
    decimals = min(max(1 - math.floor(math.log10(error)), 4), 8)
    return f"{value:.{decimals}f} +- {error:.{decimals}f}"


def thin_bins(tables: Mapping[str, list[Row]], has_events: bool = False) -> list[str]:
    """Sentences on the rows that lack a value or an error."""
    lacking: dict[str, dict[str, None]] = {_NO_PATH: {}, _TOO_FEW: {}}
    for name, rows in tables.items():
        axis = name.removeprefix("raa_")
        place = "the centrality points" if name == "survival" else f"bins.{axis}"
        for row in rows if axis in ("survival", "pt", "y", "centrality") else []:
            if math.isnan(row["error"]):
                lacking[_NO_PATH if math.isnan(row["value"]) else _TOO_FEW][place] = None
    more = {_TOO_FEW: ", or medium.events"} if has_events else {}
    return [
        f"Some of {' and '.join(keys)} {how}{more.get(how, '')}"
        for how, keys in lacking.items()
        if keys
    ]


def metrics_of(tables: Mapping[str, list[Row]]) -> list[Metric]:
    metrics = []
    for row in tables.get("raa_integrated", []):
        state = plain_state(row["state"])
        metrics += [
            Metric(f"R_AA/{state}", row["value"]),
            Metric(f"R_AA_error/{state}", row["error"]),
        ]
    curve, name = ("raa_npart", "R_AA") if "raa_npart" in tables else ("survival", "population")
    for row in tables[curve]:
        if math.isnan(row["b"]):
            metrics += [Metric(f"{name}/{row['state']}", row["value"])] * (curve == "survival")
        elif row["state"] in STATES:
            metrics.append(Metric(f"{name}_b{row['b']:05.2f}/{row['state']}", row["value"]))
            metrics.append(
                Metric(f"{name}_npart/{row['state']}", row["value"], round(row["npart"]))
            )
    metrics += [Metric(f"mass/{row['state']}", row["mass"]) for row in tables.get("masses", [])]
    for row in tables.get("chi2", []):
        metrics.append(Metric(f"chi2/{row['data_set']}/{plain_state(row['state'])}", row["chi2"]))
    return [metric for metric in metrics if math.isfinite(metric.value)]


def plain_state(state: str) -> str:
    """MLflow refuses parentheses, and reads a slash as a folder."""
    return re.sub(r"\W+", "_", state.replace("/", "_over_")).strip("_")
