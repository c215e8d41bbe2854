"""Curves, bands and measurements in panels, one for each state."""

import math
from collections.abc import Sequence
from itertools import cycle
from typing import Any, NamedTuple

import numpy as np

from qtrajfw.figures.style import color, literal
from qtrajfw.figures.wording import MEAN_NPART, Wording
from qtrajfw.files.rows import Row
from qtrajfw.measurements.data_set import OBSERVABLES, DataSet
from qtrajfw.observables.quantities import FLOWS
from qtrajfw.physics.units import Floats

DASHES = ("-", "--", "-.", ":", (0, (5, 1, 1, 1, 1, 1)), (0, (8, 2)))
MARKERS = "osD^v"
HATCHES = ("/////", "\\" * 5, "|||||", "-----")
_MARKS = {
    "CMS": ("s", "black"),
    "ATLAS": ("^", "#7B3294"),
    "ALICE": ("o", "#B2182B"),
    "LHCb": ("D", "#1B7837"),
    "STAR": ("*", "black"),
}
_OTHER_MARKS = (("d", "#1B7837"), ("v", "#8C510A"), ("P", "#4D4D4D"), ("X", "#01665E"))
_CURVE = "qtrajfw-curve"  # marks what we have drawn into a panel
_NEUTRAL = "0.3"  # the colour of a legend's entry that stands for several
_TOO_THIN = "too few paths for an error"
_HEADROOM = 0.22  # for the state's name
_VISIBLE = 0.015  # the least share of the largest value that an error must reach to be named


class Band(NamedTuple):
    """It lies between the columns `low` and `high`, and has a `hatch` or else this `opacity`."""

    label: str
    low: str
    high: str
    hatch: str = ""
    opacity: float = 0.25

    def style(self, shade: Any) -> dict[str, Any]:
        if self.hatch:
            return {"facecolor": "none", "edgecolor": shade, "hatch": self.hatch, "lw": 0}
        return {"facecolor": shade, "alpha": self.opacity, "lw": 0}


POSTERIOR = (
    Band("95 %", "low_95", "high_95", "", 0.17),
    Band("68 %", "low_68", "high_68", "", 0.36),
)
NPDF = Band("nPDF, 68 %", "low_npdf", "high_npdf", "xxxxx")
_ERROR = Band("numerical error", "low_error", "high_error")


class Series(NamedTuple):
    """A curve with its `bands`. With none it is shaded by its errors, which are otherwise bars.
    Its colour and dashes are those of its `number`, or else of its place among the others."""

    label: str
    rows: Sequence[Row]
    bands: Sequence[Band] = ()
    number: int | None = None


def sets_for(
    sets: Sequence[DataSet], observable: str, axis: str, states: Sequence[str]
) -> list[DataSet]:
    wanted = observable, "npart" if axis == MEAN_NPART else axis
    return [
        s for s in sets if (s.about.observable, s.about.axis) == wanted and s.about.state in states
    ]


def draw_curves(
    panels: Sequence[Any],
    observable: str,
    axis: str,
    states: Sequence[str],
    series: Sequence[Series],
    sets: Sequence[DataSet],
    wording: Wording,
) -> None:
    """A panel for each state, or one for all. Curves that the panels hold already are kept, and
    the last panel gets the entries of the legend."""
    shown, key = sets_for(sets, observable, axis, states), panels[-1]
    labels = dict.fromkeys(one.label for one in sets)
    marks = {label: _MARKS.get(label, other) for label, other in zip(labels, cycle(_OTHER_MARKS))}
    is_overlay = len(panels) < len(states)
    earlier = sum(line.get_gid() == _CURVE for line in panels[0].lines)
    is_alone = len(series) == 1 and not earlier and not is_overlay
    for number, (panel, state) in enumerate(zip(cycle(panels), states)):
        name = wording.state_label(state)
        panel.autoscale()
        for index, one in enumerate(series, earlier // len(states) if is_overlay else earlier):
            index = index if one.number is None else one.number
            shade = color(number if is_overlay else index)
            dashes = DASHES[(len(states) * index + number if is_overlay else index) % len(DASHES)]
            line, bands = _draw_series(panel, axis, state, one, shade, dashes, key)
            line.set_label(literal(one.label) + f", {name}" * is_overlay)
            for band in bands:
                name_band(key, band, shade if is_alone else _NEUTRAL)
        for data in (one for one in shown if one.about.state == state):
            marker, shade = marks[data.label]
            draw_data(panel, data, marker, color(number) if is_overlay else shade)
        if not is_overlay and not earlier:
            label_panel(panel, name)
    for label in dict.fromkeys(one.label for one in shown):
        if not _is_named(key, literal(label)):
            marker, shade = marks[label]
            style = {"marker": marker, "color": _NEUTRAL if is_overlay else shade}
            key.plot([], [], ls="", label=literal(label), **style)
    _set_scales(panels, observable, axis, wording)


def draw_points(
    panel: Any, series: Sequence[Series], states: Sequence[str], observable: str, wording: Wording
) -> None:
    """For a medium with no geometry: a point for each state."""
    earlier, width = len(panel.containers), 0.5 / max(len(series), 3)
    for index, one in enumerate(series, earlier):
        rows = [next(row for row in one.rows if row["state"] == state) for state in states]
        x = np.arange(len(states), dtype=float) + width * (index - (len(series) - 1) / 2)
        value, error = (_column(rows, key) for key in ("value", "error"))
        style = {"fmt": MARKERS[index % len(MARKERS)], "color": color(index), "elinewidth": 0.8}
        panel.errorbar(x, value, error, label=literal(one.label), **style)
        for band in one.bands:
            for at, *ends in zip(x, _column(rows, band.low), _column(rows, band.high), strict=True):
                sides = [at - width / 2, at + width / 2]
                panel.fill_between(sides, *ends, **band.style(color(index)))
            name_band(panel, band, _NEUTRAL if series[1:] else color(index))
        _mark_thin_bins(panel, x, value, error, panel)
    if observable not in OBSERVABLES:
        _log_if_small(panel)
    panel.set_xticks(range(len(states)), map(wording.state_label, states))
    panel.set(xlim=(-0.5, len(states) - 0.5), ylabel=wording.y_label(observable))


def draw_data(panel: Any, data: DataSet, marker: str, shade: Any) -> None:
    """Bars are statistical errors and bins, boxes systematic errors, and arrows upper limits."""
    style = {"marker": marker, "color": shade, "ls": "", "elinewidth": 0.7}
    if points := [datum for datum in data.points if not datum.is_limit]:
        x, value = np.array([(datum.x, datum.value) for datum in points]).T
        stat, sys = np.array([(datum.stat, datum.sys) for datum in points]).transpose(1, 2, 0)
        panel.vlines(x, value - sys[1], value + sys[0], color=shade, alpha=0.25, lw=4.5)
        panel.errorbar(x, value, stat[::-1], **style)
        if data.about.axis != "npart":
            bins = np.array([getattr(datum.cuts, str(data.about.axis)) for datum in points])
            panel.hlines(value, *bins.T, color=shade, alpha=0.6, lw=0.4)
    for datum in (one for one in data.points if one.is_limit):
        length = 0.5 * math.fabs(datum.value)
        panel.errorbar(
            datum.x, datum.value, length, uplims=True, **style | {"marker": "_", "ms": 7}
        )


def label_panel(panel: Any, text: str, **style: Any) -> None:
    where = {"xycoords": "axes fraction", "textcoords": "offset fontsize"}
    panel.annotate(text, (1, 1), (-0.6, -0.6), ha="right", va="top", **where, **style)


def name_band(panel: Any, band: Band, shade: Any = _NEUTRAL) -> None:
    """In the legend."""
    if not _is_named(panel, literal(band.label)):
        panel.fill_between([], [], label=literal(band.label), **band.style(shade))


def _is_named(panel: Any, label: str) -> bool:
    return label in panel.get_legend_handles_labels()[1]


def _column(rows: Sequence[Row], key: str) -> Floats:
    return np.array([row[key] for row in rows], dtype=float)


def _draw_series(
    panel: Any, axis: str, state: str, series: Series, shade: Any, dashes: Any, key: Any
) -> tuple[Any, list[Band]]:
    """Its line, and the bands that can be seen."""
    rows, is_binned = [row for row in series.rows if row["state"] == state], "npart" not in axis
    value, error = _column(rows, "value"), _column(rows, "error")
    x = middle = _column(rows, f"{axis}_low" if is_binned else "npart")
    if is_binned:  # a bin gives two points, one at each edge
        x = np.column_stack([x, _column(rows, f"{axis}_high")]).ravel()
        middle = (x[::2] + x[1::2]) / 2

    def along(values: Floats) -> Floats:
        return values.repeat(1 + is_binned)

    ends = {band: (_column(rows, band.low), _column(rows, band.high)) for band in series.bands}
    if any(band != NPDF for band in series.bands):
        panel.vlines(middle, value - error, value + error, color=shade, lw=0.6)
    else:
        ends = {_ERROR: (value - error, value + error)} | ends
    for band, (low, high) in ends.items():
        panel.fill_between(x, along(low), along(high), **band.style(shade))
        if band not in (_ERROR, NPDF):  # in grey, they tell whose band it is
            panel.plot(x, along(low), x, along(high), color=shade, ls=dashes, lw=0.3)
    _mark_thin_bins(panel, middle, value, error, key)
    marker = "o" if len(x) == 1 or axis == MEAN_NPART else ""
    style = {"color": shade, "ls": dashes, "marker": marker, "mfc": "white", "gid": _CURVE}
    (line,) = panel.plot(x, along(value), **style)
    is_wide = (error > _VISIBLE * np.abs(np.nan_to_num(value)).max(initial=0)).any()
    return line, [band for band in ends if band != _ERROR or is_wide]


def _mark_thin_bins(panel: Any, x: Floats, value: Floats, error: Floats, key: Any) -> None:
    style = {"marker": "x", "color": _NEUTRAL, "ms": 5, "ls": "", "zorder": 3}
    if (is_thin := np.isfinite(value) & np.isnan(error)).any():
        panel.plot(x[is_thin], value[is_thin], **style)
        if not _is_named(key, _TOO_THIN):
            key.plot([], [], label=_TOO_THIN, **style)


def _set_scales(panels: Sequence[Any], observable: str, axis: str, wording: Wording) -> None:
    limits = [(panel.get_xlim(), panel.get_ylim()) for panel in panels]  # before any is shared
    for panel, ((_, right), (low, high)) in zip(panels, limits, strict=True):
        panel.set_xlabel(wording.x_label(axis))
        if panel.get_position().x0 == panels[0].get_position().x0:
            panel.set_ylabel(wording.y_label(observable))
        if axis != "y" or not wording.y_is_signed:
            panel.set_xlim(0, right)
        low = low if observable in FLOWS else 0
        if observable in (*OBSERVABLES, *FLOWS) or not _log_if_small(panel):
            panel.set_ylim(low, high + _HEADROOM * (high - low))


def _log_if_small(panel: Any) -> bool:
    """Or regeneration would not show. Over less than two decades, its labels would not fit."""
    values = np.concatenate([line.get_ydata() for line in panel.lines]).astype(float)
    if is_small := 0 < (lowest := values[np.isfinite(values)].min(initial=1)) < 0.05:
        panel.set(yscale="log", ylim=(lowest / 3, 2.5 * max(np.nanmax(values), 1) / lowest**0.2))
    return bool(is_small)
