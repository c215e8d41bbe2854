"""The predicted bands beside the data: a figure for each collision, observable and axis."""

import math
import re
from collections import Counter
from collections.abc import Sequence
from typing import Any, NamedTuple

from qtrajfw.figures.caption import Caption
from qtrajfw.figures.drawing import Drawing, grids_for, in_groups
from qtrajfw.figures.panels import POSTERIOR, Series, draw_curves
from qtrajfw.files.rows import Row
from qtrajfw.measurements.data_set import DataSet
from qtrajfw.studies.inference.data import Measured, with_columns
from qtrajfw.studies.quantiles import QUANTILES

_ROOM = 1.1  # beyond the last N_part


class _Band(NamedTuple):
    data: DataSet
    rows: Sequence[Row]


def beside_data(
    measured: Sequence[Measured], predictions: Sequence[Row], captions: Sequence[Caption]
) -> dict[str, Drawing]:
    """By the names of their files. Each collision has one of the `captions`."""
    groups: dict[tuple[int, str, str], list[_Band]] = {}
    for one, own in with_columns(measured):
        key = one.number, str(one.data.about.observable), str(one.data.about.axis)
        groups.setdefault(key, []).append(_Band(one.data, predictions[own]))
    drawings = {}
    for (number, observable, axis), bands in groups.items():
        name = re.sub(r"[^A-Za-z0-9.]+", "_", f"{observable}_{axis}_{captions[number].collision}")
        drawings[name] = _drawing(observable, axis, bands, captions[number])
    return drawings


def _drawing(observable: str, axis: str, bands: Sequence[_Band], caption: Caption) -> Drawing:
    rows = _in_rows(bands)
    states = [sorted({str(one.data.about.state) for one in row}) for row in rows]
    series = [_series(row, names_cuts=len(rows) > 1) for row in rows]
    labels = [one.label for own in series for one in own]
    counts = [len(own) for own in states]

    def draw(panels: Sequence[Any]) -> None:
        groups = in_groups(panels, counts)
        for row, own_states, own, here in zip(rows, states, series, groups, strict=True):
            own = [one._replace(number=labels.index(one.label)) for one in own]
            sets = [one.data for one in row]
            draw_curves(here, observable, axis, own_states, own, sets, caption.wording)
            for panel in here if axis == "npart" else []:
                panel.set_xlim(0, _ROOM * max(r["x"] for one in bands for r in one.rows))

    title = caption.with_model("the posterior in each experiment's bins and cuts").title()
    return Drawing(draw, grids_for(counts), title, [one.data for one in bands])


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

    return [
        Series(label, [row | {"value": row["median"]} for row in rows], POSTERIOR)
        for label, rows in curves.items()
    ]
