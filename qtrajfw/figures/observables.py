"""A run's figures, each drawn from its tables."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from qtrajfw.figures.drawing import Drawing
from qtrajfw.figures.panels import Series, draw_row, draw_states, has_bands
from qtrajfw.figures.wording import Wording
from qtrajfw.files.rows import Row
from qtrajfw.interfaces.evolution import TIMELINE_QUANTITIES, Timeline
from qtrajfw.measurements.data_set import DataSet
from qtrajfw.observables.quantities import FLOWS, UPSILONS
from qtrajfw.physics.pair import STATES

Tables = Mapping[str, list[Row]]

_STATES_SHOWN: dict[str, Sequence[str]] = {"raa": UPSILONS, "double_ratio": ("2S/1S", "3S/2S")}
_STATES_SHOWN |= dict.fromkeys(FLOWS, ("1S",))
_LOWEST_POPULATION = 1e-8  # drawn


def curves(
    observable: str,
    along: Sequence[str],
    tables: Tables,
    sets: Sequence[DataSet],
    label: str | None,
    wording: Wording,
) -> Drawing:
    """A panel for each axis and state."""
    sums = {row["state"] for row in tables[f"{observable}_{along[0]}"] if "+" in row["state"]}
    states = (*_STATES_SHOWN[observable], *sorted(sums))
    shown = _widest(sets) if observable == "v2" else sets

    def draw(panels: Sequence[Any]) -> None:
        for index, axis in enumerate(along):
            own = panels[index * len(states) : (index + 1) * len(states)]
            rows = tables[f"{observable}_{axis}"]
            series = [Series(label or _name_of(rows), rows)]
            if observable == "raa" and f"cnm_{axis}" in tables:
                series = _by_matter(tables[f"cnm_{axis}"], label)
            draw_row(own, observable, axis, states, series, shown, wording)

    if len(states) == 1:
        return Drawing(draw, [len(along)], share_y=False)
    return Drawing(draw, [len(states)] * len(along), overlays=len(along) == 1)


def _name_of(rows: Sequence[Row]) -> str:
    return "median, 68 % and 95 %\n(bars: numerical error)" if has_bands(rows) else "qtrajfw"


def _by_matter(rows: Sequence[Row], label: str | None) -> list[Series]:
    """A curve with a `label` is one of several results, and has no room for its parts."""

    def part(name: str) -> list[Row]:
        columns = {"value": name, "error": f"{name}_error"}
        columns |= {"npdf": "both_npdf"} if name == "both" else {}
        return [row | {key: row[column] for key, column in columns.items()} for row in rows]

    if label:
        return [Series(label, part("both"))]
    names = {"both": "hot and cold matter", "hot": "hot alone", "cold": "cold alone"}
    return [Series(text, part(name)) for name, text in names.items()]


def by_state(rows: Sequence[Row], observable: str, label: str | None) -> Drawing:
    """For a medium with no geometry."""
    series, states = [Series(label or _name_of(rows), rows)], _STATES_SHOWN[observable]
    return Drawing(lambda panels: draw_states(panels[0], series, states, observable), [1])


def _widest(sets: Sequence[DataSet]) -> list[DataSet]:
    """Of an experiment's sets along one axis, the one that covers the most centralities."""

    def width(one: DataSet) -> float:
        return float(np.ptp(one.points[0].cuts.centrality or [0, 100]))

    chosen = {
        (s.label, s.about.observable, s.about.axis, s.about.state): s
        for s in sorted(sets, key=width)
    }
    return list(chosen.values())


def survival(tables: Tables, has_geometry: bool, label: str | None, wording: Wording) -> Drawing:
    quantity = "survival" if "raa_npart" in tables else "population"
    series = [Series(label or quantity, tables["survival"])]
    if "regeneration" in tables:
        without = [
            row | {"value": row["no_jumps"], "error": row["no_jumps_error"]}
            for row in tables["regeneration"]
        ]
        owner = f"{label}, " if label else ""
        series = [
            Series(f"{owner}with jumps", tables["survival"]),
            Series(f"{owner}no jumps", without),
        ]
    if not has_geometry:
        return Drawing(lambda panels: draw_states(panels[0], series, STATES, quantity), [1])

    def draw(panels: Sequence[Any]) -> None:
        for part in [slice(None)] if len(panels) == 1 else [slice(3), slice(3, None)]:
            draw_row(panels[part], "survival", "npart", STATES[part], series, wording=wording)
            if quantity == "population":
                panels[part][0].set_ylabel(quantity)

    return Drawing(draw, [3, 2], overlays=True)


def timeline(history: Timeline) -> Drawing:
    def draw(panels: Sequence[Any]) -> None:
        for start in range(len(history.value)):
            _draw_start(panels[3 * start : 3 * start + 3], history, start)

    return Drawing(draw, [3] * len(history.value), share_y=False)


def _draw_start(row: Sequence[Any], history: Timeline, start: int) -> None:
    names = {
        "singlet_share": "singlet share of what is followed",
        "trace": "trace that is followed",
        "mean_l": "mean l",
    }
    for index, name in enumerate(TIMELINE_QUANTITIES):
        value, error = history.value[start, :, index], history.error[start, :, index]
        panel = row[0 if name in STATES else 2 if name == "mean_l" else 1]
        panel.plot(history.tau, value, label=names.get(name, name))
        panel.fill_between(history.tau, value - error, value + error, alpha=0.25, lw=0)
    row[0].set(ylabel=f"population (start {start})", ylim=(_LOWEST_POPULATION, 40), yscale="log")
    row[1].set(ylabel="share", ylim=(0, 1.3))
    row[2].set(ylabel="mean l", ylim=(0, None))
    row[0].legend(ncols=3, loc="upper right")
    row[1].legend(loc="upper right")
    for panel in row:
        panel.set(xlabel="proper time [fm]", xlim=(0, max(history.tau[-1], 1e-3)))
