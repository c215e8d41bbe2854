"""The predicted bands beside the data: a figure for each collision, observable and axis."""

import math
import re
from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from qtrajfw.figures.canvas import canvas, figure_files
from qtrajfw.figures.panels import Series, draw_row
from qtrajfw.figures.wording import Wording
from qtrajfw.files.rows import Row
from qtrajfw.geometry.collision import Collision
from qtrajfw.measurements.data_set import DataSet
from qtrajfw.studies.inference.data import Measured, with_columns
from qtrajfw.studies.quantiles import QUANTILES

_ROOM = 1.1  # beyond the last N_part


class _Band(NamedTuple):
    data: DataSet
    rows: Sequence[Row]


def draw_predictions(
    directory: Path, measured: Sequence[Measured], predictions: Sequence[Row], upsilons: bool
) -> list[Path]:
    groups: dict[tuple[Collision, str, str], list[_Band]] = {}
    for one, own in with_columns(measured):
        key = one.collision, str(one.data.about.observable), str(one.data.about.axis)
        groups.setdefault(key, []).append(_Band(one.data, predictions[own]))
    files = []
    for (collision, observable, axis), bands in groups.items():
        stem = directory / re.sub(r"[^A-Za-z0-9.]+", "_", f"{observable}_{axis}_{collision.label}")
        wording = Wording.of(collision, upsilons)
        states, rows = sorted({str(one.data.about.state) for one in bands}), _in_rows(bands)
        with canvas(
            stem, len(rows), len(states), f"{collision.label}: median and 95 % band"
        ) as axes:
            for panels, row in zip(axes, rows, strict=True):
                series, sets = _series(row, names_cuts=len(rows) > 1), [one.data for one in row]
                draw_row(panels, observable, axis, states, series, sets, wording)
                for panel in panels if axis == "npart" else []:
                    panel.set_xlim(0, _ROOM * max(r["x"] for one in bands for r in one.rows))
        files += figure_files(stem)
    return files


def _in_rows(bands: Sequence[_Band]) -> list[list[_Band]]:
    """An experiment's second set of one state begins a second row."""
    rows: dict[int, list[_Band]] = {}
    seen: Counter[tuple[str, object]] = Counter()
    for one in bands:
        rows.setdefault(seen[one.data.label, one.data.about.state], []).append(one)
        seen[one.data.label, one.data.about.state] += 1
    return list(rows.values())


def _series(bands: Sequence[_Band], names_cuts: bool) -> list[Series]:
    curves: dict[str, list[Row]] = {}
    for data, rows in bands:
        axis, cuts = str(data.about.axis), data.about.cuts if names_cuts else None
        words = [f"for {data.label}", cuts, "fitted" if rows[0]["fitted"] else "not fitted"]
        curve = curves.setdefault(", ".join(filter(None, words)), [])
        for datum, row in sorted(zip(data.points, rows, strict=True), key=lambda pair: pair[0].x):
            low, high = getattr(datum.cuts, axis, (None, None))
            place = {"npart": datum.x, f"{axis}_low": low, f"{axis}_high": high}
            if axis != "npart" and curve and curve[-1][f"{axis}_high"] < low:  # a gap
                curve.append(row | place | dict.fromkeys(QUANTILES, math.nan))
            curve.append(row | place)

    def at(rows: Sequence[Row], key: str) -> list[Row]:
        return [row | {"value": row[key]} for row in rows]

    return [
        Series(label, at(rows, "median"), [at(rows, "low_95"), at(rows, "high_95")])
        for label, rows in curves.items()
    ]
