"""The figures of tables: those of a run, of a sweep's bands or of a prediction."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from qtrajfw.figures.caption import Caption
from qtrajfw.figures.drawing import Drawing, Grid, grids_for, in_groups
from qtrajfw.figures.panels import DASHES, NPDF, Band, Series, draw_curves, draw_points, sets_for
from qtrajfw.figures.style import color
from qtrajfw.figures.wording import MEAN_NPART
from qtrajfw.files.rows import Row
from qtrajfw.interfaces.evolution import TIMELINE_QUANTITIES, Timeline
from qtrajfw.measurements.data_set import DataSet
from qtrajfw.observables.quantities import FLOWS, UPSILONS
from qtrajfw.physics.pair import STATES

Tables = Mapping[str, list[Row]]

USUAL_LABEL = "qtrajfw"
_STATES_SHOWN: dict[str, Sequence[str]] = {"raa": UPSILONS, "double_ratio": ("2S/1S", "3S/2S")}
_STATES_SHOWN |= dict.fromkeys(FLOWS, ("1S",))
_LOWEST_POPULATION = 1e-8  # drawn
_ALONG_TIME = {"singlet_share": "singlet share", "trace": "trace followed", "mean_l": "mean $l$"}


class Curve(NamedTuple):
    """The `tables` of one model, with these `bands` among their columns."""

    label: str
    tables: Tables
    bands: Sequence[Band] = ()

    @property
    def has_geometry(self) -> bool:
        return bool(np.isfinite(self.tables["survival"][0]["b"]))

    def series(self, table: str) -> Series:
        """With the nPDF's band, where that is known."""
        rows, cold = self.tables[table], self.tables.get(table.replace("raa_", "cnm_", 1), [])
        if not table.startswith("raa_") or not any(row["both_npdf"] > 0 for row in cold):
            return Series(self.label, rows, self.bands)
        rows = [
            row | {NPDF.low: row["value"] - npdf, NPDF.high: row["value"] + npdf}
            for row, npdf in zip(rows, (one["both_npdf"] for one in cold), strict=True)
        ]
        return Series(self.label, rows, [*self.bands, NPDF])


def table_of(observable: str, axis: str) -> str:
    return f"{observable}_{'centrality' if axis == MEAN_NPART else axis}"


def along_axes(
    observable: str,
    axes: Sequence[str],
    curves: Sequence[Curve],
    sets: Sequence[DataSet],
    caption: Caption,
) -> Drawing:
    """A panel for each axis and state."""
    series = {axis: _series(observable, axis, curves) for axis in axes}
    sums = {row["state"] for row in series[axes[0]][0].rows if "+" in row["state"]}
    states = (*_STATES_SHOWN[observable], *sorted(sums))
    sets = _widest(sets) if observable == "v2" else sets
    shown = [one for axis in axes for one in sets_for(sets, observable, axis, states)]
    counts = [len(states)] * len(axes)

    def draw(panels: Sequence[Any]) -> None:
        for axis, own in zip(axes, in_groups(panels, counts), strict=True):
            draw_curves(own, observable, axis, states, series[axis], shown, caption.wording)

    return Drawing(draw, grids_for(counts), caption.title(axes), shown, overlays=len(axes) == 1)


def _series(observable: str, axis: str, curves: Sequence[Curve]) -> list[Series]:
    """A run on its own has room for the parts of its cold matter."""
    table, (first, *others) = table_of(observable, axis), curves
    series = [
        one.series(table)._replace(number=number if others else None)
        for number, one in enumerate(curves)
        if table in one.tables and (one.has_geometry or axis != "npart")
    ]
    parts = first.tables.get(table_of("cnm", axis))
    if observable != "raa" or not parts or others or first.label != USUAL_LABEL:
        return series
    return [
        series[0]._replace(label="hot and cold matter"),
        *(Series(f"{name} alone", _taken_from(parts, name)) for name in ("hot", "cold")),
    ]


def _taken_from(rows: Sequence[Row], column: str) -> list[Row]:
    return [row | {"value": row[column], "error": row[f"{column}_error"]} for row in rows]


def _widest(sets: Sequence[DataSet]) -> list[DataSet]:
    """Of an experiment's sets along one axis, the one that covers the most centralities."""

    def width(one: DataSet) -> float:
        return float(np.ptp(one.points[0].cuts.centrality or [0, 100]))

    chosen = {
        (s.label, s.about.observable, s.about.axis, s.about.state): s
        for s in sorted(sets, key=width)
    }
    return list(chosen.values())


def by_state(observable: str, curves: Sequence[Curve], caption: Caption) -> Drawing:
    """For a medium with no geometry."""
    series = [one.series(f"{observable}_npart") for one in curves]
    return _points(series, _STATES_SHOWN[observable], observable, caption)


def survival(curves: Sequence[Curve], caption: Caption) -> Drawing:
    """Against N_part, but of the curves with no geometry if there are any."""
    curves = [one for one in curves if not one.has_geometry] or curves
    (label, tables, bands), *others = curves
    quantity = "survival" if "raa_npart" in tables else "population"
    series = [one.series("survival") for one in curves]
    if "regeneration" in tables and not others:
        owner = f"{label}, " * (label != USUAL_LABEL)
        without = Series(f"{owner}no jumps", _taken_from(tables["regeneration"], "no_jumps"))
        series = [Series(f"{owner}with jumps", tables["survival"], bands), without]
    if not curves[0].has_geometry:
        return _points(series, STATES, quantity, caption)

    def draw(panels: Sequence[Any]) -> None:
        draw_curves(panels, quantity, "npart", STATES, series, (), caption.wording)

    return Drawing(draw, [Grid(len(STATES))], caption.title(["npart"]), overlays=True)


def _points(
    series: Sequence[Series], states: Sequence[str], observable: str, caption: Caption
) -> Drawing:
    def draw(panels: Sequence[Any]) -> None:
        draw_points(panels[0], series, states, observable, caption.wording)

    return Drawing(draw, [Grid()], caption.title(["state"]))


def timeline(history: Timeline, caption: Caption) -> Drawing:
    """A column for each start."""

    def draw(panels: Sequence[Any]) -> None:
        for start, column in enumerate(in_groups(panels, [3] * len(history.value))):
            _draw_start(column, history, start)

    return Drawing(draw, [Grid(3, len(history.value))], caption.title())


def _draw_start(panels: Sequence[Any], history: Timeline, start: int) -> None:
    for index, name in enumerate(TIMELINE_QUANTITIES):
        value, error = history.value[start, :, index], history.error[start, :, index]
        panel = panels[0 if name in STATES else 2 if name == "mean_l" else 1]
        shade = color(index) if name in STATES else "0.5" if name == "trace" else "black"
        dashes = DASHES[index if name in STATES else -(name == "trace")]
        label = "" if name == "mean_l" else _ALONG_TIME.get(name, name)
        panel.plot(history.tau, value, color=shade, ls=dashes, label=label)
        panel.fill_between(history.tau, value - error, value + error, color=shade, alpha=0.25, lw=0)
    panels[0].set(ylabel="population", yscale="log", ylim=(_LOWEST_POPULATION, 3))
    panels[0].set_title(f"start {start}")
    panels[1].set(ylabel="share", ylim=(0, 1.05))
    panels[2].set_ylabel(_ALONG_TIME["mean_l"])
    for panel in panels:
        panel.set(xlabel="proper time [fm]", xlim=(0, max(history.tau[-1], 1e-3)))
