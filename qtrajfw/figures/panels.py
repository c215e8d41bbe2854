"""Curves, bands and measurements in a row of panels, one for each state."""

import math
from collections.abc import Sequence
from itertools import cycle
from typing import Any, NamedTuple

import numpy as np

from qtrajfw.figures.canvas import COLORS, literal
from qtrajfw.figures.wording import Wording
from qtrajfw.files.rows import Row
from qtrajfw.measurements.data_set import OBSERVABLES, DataSet
from qtrajfw.observables.quantities import FLOWS
from qtrajfw.physics.units import Floats

_MARKS = {
    "CMS": ("s", "black"),
    "ATLAS": ("^", "#7B3294"),
    "ALICE": ("o", "#B2182B"),
    "LHCb": ("D", "#1B7837"),
    "STAR": ("*", "black"),
}
_OTHER_MARKS = (("d", "#1B7837"), ("v", "#8C510A"), ("P", "#4D4D4D"), ("X", "#01665E"))
_DASHES = ("-", "--", "-.", ":")
_CURVE, _CREDIT = "qtrajfw-curve", "qtrajfw-credit"  # mark what we have drawn into a panel
_USUAL = Wording()
_LONGEST_LEGEND = 5  # entries in one column
_TOO_THIN = "too few paths for an error"
_THIN_MARK = {"marker": "x", "color": "0.3", "ms": 6, "ls": "", "zorder": 3}
NPDF_BAND = {"facecolor": "none", "hatch": "////", "lw": 0, "alpha": 0.45}
_NPDF = "nPDF, 68 %"


class Series(NamedTuple):
    """A curve. It is shaded by the envelope of the curves in `band`, or else by its errors.
    Where its rows have an `npdf`, that is hatched. Those of a posterior have bands of their own."""

    label: str
    rows: Sequence[Row]
    band: Sequence[Sequence[Row]] = ()


def has_bands(rows: Sequence[Row]) -> bool:
    return "low_68" in rows[0]


def draw_row(
    axes: Any,
    observable: str,
    axis: str,
    states: Sequence[str],
    series: Sequence[Series],
    sets: Sequence[DataSet] = (),
    wording: Wording = _USUAL,
) -> None:
    """A panel for each state, or one for all. Curves that the panels hold already are kept."""
    shown = [
        s
        for s in sets
        if (s.about.observable, s.about.axis) == (observable, axis) and s.about.state in states
    ]
    labels = dict.fromkeys(one.label for one in shown)
    marks = {label: _MARKS.get(label, other) for label, other in zip(labels, cycle(_OTHER_MARKS))}
    is_overlay = len(axes) < len(states)
    earlier = sum(line.get_gid() == _CURVE for line in axes[0].lines)
    for number, (panel, state) in enumerate(zip(cycle(axes), states)):
        name = wording.state_label(state)
        panel.autoscale()
        for index, one in enumerate(series, earlier // len(states) if is_overlay else earlier):
            color = COLORS[(number if is_overlay else index) % len(COLORS)]
            line = _draw_series(panel, axis, state, one, color, _DASHES[index % len(_DASHES)])
            line.set_label(literal(one.label) + f", {name}" * is_overlay)
        for data in shown:
            if data.about.state == state:
                marker, color = marks[data.label]
                draw_data(panel, data, marker, COLORS[number] if is_overlay else color)
        if not is_overlay and not earlier:
            panel.text(0.5, 0.91, name, transform=panel.transAxes, ha="center")
    rows = [row for one in series for row in one.rows if row["state"] in states]
    _set_scales(axes, observable, axis, min((row["value"] for row in rows), default=0), wording)
    _credit(axes[-1], shown)
    for label, (marker, color) in marks.items():
        if literal(label) not in axes[-1].get_legend_handles_labels()[1]:
            style = {"marker": marker, "color": "0.3" if is_overlay else color, "ms": 4.5}
            axes[-1].plot([], [], ls="", label=literal(label), **style)
    names = [panel.get_legend_handles_labels()[1] for panel in axes]
    if _TOO_THIN not in names[-1] and any(_TOO_THIN in one for one in names):
        axes[-1].plot([], [], label=_TOO_THIN, **_THIN_MARK)
    is_high = observable == "double_ratio" or wording.y_is_signed
    corner = "lower right" if is_high else "upper right"
    box = (0, 0, 1, 1 if is_overlay else 0.9)  # below the state's name
    is_long = not is_overlay and len(names[-1]) > _LONGEST_LEGEND
    packed = {"ncols": 2, "columnspacing": 0.8, "fontsize": 8} if is_long else {}
    axes[-1].legend(loc=corner, bbox_to_anchor=box, frameon=True, **packed)


def _set_scales(axes: Any, observable: str, axis: str, lowest: float, wording: Wording) -> None:
    axes[0].set_ylabel(wording.y_label(observable))
    if observable in FLOWS:  # its ticks are long, and the margin is fixed
        axes[0].yaxis.labelpad = 0
        axes[0].locator_params("y", steps=[1, 2, 5, 10])
    limits = [panel.get_ylim() for panel in axes]
    low, high = min(limits)[0], max(high for _, high in limits)
    for panel in axes:
        panel.set_xlabel(wording.x_label(axis))
        if axis != "y" or not wording.y_is_signed:
            panel.set_xlim(left=0)
        panel.set_ylim(low if observable in FLOWS else 0, high + 0.1 * (high - low))
    if observable == "survival":
        for panel in axes:
            _log_if_small(panel, lowest)


def _log_if_small(panel: Any, lowest: float) -> None:
    """Or regeneration would not show. Over less than two decades, its labels would not fit."""
    if 0 < lowest < 0.05:
        panel.set(yscale="log", ylim=(min(lowest, panel.dataLim.minposy) / 3, 2.5))


def _credit(panel: Any, sets: Sequence[DataSet]) -> None:
    """One line, also for data that were drawn into the panel before."""
    references = {literal(one.about.reference) for one in sets if one.about.reference}
    for text in [text for text in panel.texts if text.get_gid() == _CREDIT]:
        references.update(text.get_text().removeprefix("data: ").split(", "))
        text.remove()
    if references:
        style = {"rotation": 90, "size": 6.5, "color": "0.3", "gid": _CREDIT}
        credit = f"data: {', '.join(sorted(references))}"
        panel.text(1.015, 0, credit, transform=panel.transAxes, **style)


def draw_states(panel: Any, series: Sequence[Series], states: Sequence[str], label: str) -> None:
    """For a medium with no geometry: a point for each state."""
    for index, one in enumerate(series):
        rows = [next(row for row in one.rows if row["state"] == state) for state in states]
        x = np.arange(len(states)) + 0.3 * (index - (len(series) - 1) / 2) / len(series)
        values, errors = ([row[key] for row in rows] for key in ("value", "error"))
        style = {"fmt": "osD^v"[index % 5], "ms": 5, "label": literal(one.label)}
        point, *_ = panel.errorbar(x, values, None if has_bands(rows) else errors, **style)
        for level in (68, 95) if has_bands(rows) else ():
            ends = ([row[f"{end}_{level}"] for row in rows] for end in ("low", "high"))
            panel.vlines(x, *ends, color=point.get_color(), alpha=0.25, lw=9)
        _mark_thin_bins(panel, x.astype(float), np.array(values), np.array(errors))
    if label not in OBSERVABLES:
        _log_if_small(panel, min(row["value"] for one in series for row in one.rows))
    panel.set_xticks(range(len(states)), states)
    panel.set(xlabel="state", ylabel=_USUAL.y_label(label))
    panel.legend()


def _draw_series(panel: Any, axis: str, state: str, series: Series, color: str, dashes: str) -> Any:
    def column(rows: Sequence[Row], *keys: str) -> Any:
        """A bin gives two points, one at each edge."""
        keys = keys[:1] if axis == "npart" else (keys * 2)[:2]
        return np.array([row[key] for row in rows if row["state"] == state for key in keys])

    x = column(series.rows, *([axis] if axis == "npart" else [f"{axis}_low", f"{axis}_high"]))
    value, error = column(series.rows, "value"), column(series.rows, "error")
    spread = [column(rows, "value") for rows in series.band] or [value - error, value + error]
    shaded = [(np.min([value, *spread], axis=0), np.max([value, *spread], axis=0))]
    if has_bands(series.rows) and not series.band:
        shaded = [
            (column(series.rows, f"low_{level}"), column(series.rows, f"high_{level}"))
            for level in (68, 95)
        ]
    for low, high in shaded:
        panel.fill_between(x, low, high, color=color, alpha=0.25, lw=0)
    if "npdf" in series.rows[0] and np.nan_to_num(npdf := column(series.rows, "npdf")).any():
        name = "_" * (_NPDF in panel.get_legend_handles_labels()[1]) + _NPDF
        panel.fill_between(x, value - npdf, value + npdf, edgecolor=color, label=name, **NPDF_BAND)
    middle = x if axis == "npart" else x.reshape(-1, 2).mean(axis=1).repeat(2)
    if has_bands(series.rows):  # they hold no numerical error
        panel.vlines(middle, value - error, value + error, color=color, lw=0.8)
    _mark_thin_bins(panel, middle, value, error)
    (line,) = panel.plot(
        x, value, color=color, ls=dashes, lw=1.6, marker="o" if len(x) == 1 else "", gid=_CURVE
    )
    return line


def _mark_thin_bins(panel: Any, x: Floats, value: Floats, error: Floats) -> None:
    if (is_thin := np.isfinite(value) & np.isnan(error)).any():
        is_named = _TOO_THIN in panel.get_legend_handles_labels()[1]
        panel.plot(x[is_thin], value[is_thin], label="_" * is_named + _TOO_THIN, **_THIN_MARK)


def draw_data(panel: Any, data: DataSet, marker: str, color: str) -> None:
    """Bars are statistical errors and bins, boxes systematic errors, and arrows upper limits."""
    style = {"marker": marker, "color": color, "ms": 4, "ls": "", "elinewidth": 0.9}
    if points := [datum for datum in data.points if not datum.is_limit]:
        x, value = np.array([(datum.x, datum.value) for datum in points]).T
        stat, sys = np.array([(datum.stat, datum.sys) for datum in points]).transpose(1, 2, 0)
        panel.vlines(x, value - sys[1], value + sys[0], color=color, alpha=0.2, lw=6)
        panel.errorbar(x, value, stat[::-1], **style)
        if data.about.axis != "npart":
            bins = np.array([getattr(datum.cuts, str(data.about.axis)) for datum in points])
            panel.hlines(value, *bins.T, color=color, alpha=0.5, lw=0.6)
    for datum in data.points:
        if datum.is_limit:
            length = 0.5 * math.fabs(datum.value)
            panel.errorbar(
                datum.x, datum.value, length, uplims=True, **style | {"marker": "_", "ms": 9}
            )
