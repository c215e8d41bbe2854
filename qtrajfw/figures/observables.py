"""A run's figures, each drawn from its tables."""

from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np

from qtrajfw.figures.canvas import canvas
from qtrajfw.figures.panels import Series, draw_row, draw_states
from qtrajfw.files.rows import Row
from qtrajfw.interfaces.evolution import TIMELINE_QUANTITIES, Timeline
from qtrajfw.measurements.data_set import DataSet
from qtrajfw.observables.quantities import UPSILONS
from qtrajfw.physics.pair import STATES

Tables = Mapping[str, list[Row]]

_DOUBLE_RATIOS = ("2S/1S", "3S/2S")
_LOWEST_POPULATION = 1e-8  # drawn


def draw_raa(stem: Path, title: str, tables: Tables, sets: Sequence[DataSet], axis: str) -> None:
    with canvas(stem, 1, 3, title) as axes:
        draw_row(axes[0], "raa", axis, UPSILONS, [Series("qtrajfw", tables[f"raa_{axis}"])], sets)


def draw_double_ratios(
    stem: Path, title: str, tables: Tables, sets: Sequence[DataSet], along: Sequence[str]
) -> None:
    with canvas(stem, len(along), 2, title) as axes:
        for row, axis in zip(axes, along, strict=True):
            series = [Series("qtrajfw", tables[f"double_ratio_{axis}"])]
            draw_row(row, "double_ratio", axis, _DOUBLE_RATIOS, series, sets)


def draw_v2(
    stem: Path, title: str, tables: Tables, sets: Sequence[DataSet], along: Sequence[str]
) -> None:
    with canvas(stem, 1, len(along), title, share_y=False) as axes:
        for index, axis in enumerate(along):
            series = [Series("qtrajfw", tables[f"v2_{axis}"])]
            draw_row(axes[0, index : index + 1], "v2", axis, ["1S"], series, _widest(sets))


def _widest(sets: Sequence[DataSet]) -> list[DataSet]:
    """Of an experiment's sets along one axis, the one that covers the most centralities."""

    def width(one: DataSet) -> float:
        return float(np.ptp(one.points[0].cuts.centrality or [0, 100]))

    chosen = {
        (s.label, s.about.observable, s.about.axis, s.about.state): s
        for s in sorted(sets, key=width)
    }
    return list(chosen.values())


def draw_survival(stem: Path, title: str, tables: Tables, has_geometry: bool) -> None:
    label = "survival" if "raa_npart" in tables else "population"
    series = [Series(label, tables["survival"])]
    if "regeneration" in tables:
        without = [
            row | {"value": row["no_jumps"], "error": row["no_jumps_error"]}
            for row in tables["regeneration"]
        ]
        series = [Series("with jumps", tables["survival"]), Series("no jumps", without)]
    if not has_geometry:
        with canvas(stem, 1, 1, title) as axes:
            draw_states(axes[0, 0], series, STATES, label)
        return
    with canvas(stem, 2, 3, title) as axes:
        axes[1, 2].remove()
        for row, states in ((axes[0], STATES[:3]), (axes[1, :2], STATES[3:])):
            draw_row(row, "survival", "npart", states, series)
            if label == "population":
                row[0].set_ylabel(label)


def draw_timeline(stem: Path, title: str, timeline: Timeline) -> None:
    names = {
        "singlet_share": "singlet share of what is followed",
        "trace": "trace that is followed",
        "mean_l": "mean l",
    }
    with canvas(stem, len(timeline.value), 3, title, share_y=False) as axes:
        for start, row in enumerate(axes):
            for index, name in enumerate(TIMELINE_QUANTITIES):
                value, error = timeline.value[start, :, index], timeline.error[start, :, index]
                panel = row[0 if name in STATES else 2 if name == "mean_l" else 1]
                panel.plot(timeline.tau, value, label=names.get(name, name))
                panel.fill_between(timeline.tau, value - error, value + error, alpha=0.25, lw=0)
            row[0].set(
                ylabel=f"population (start {start})", ylim=(_LOWEST_POPULATION, 40), yscale="log"
            )
            row[1].set(ylabel="share", ylim=(0, 1.3))
            row[2].set(ylabel="mean l", ylim=(0, None))
            row[0].legend(ncols=3, loc="upper right")
            row[1].legend(loc="upper right")
            for panel in row:
                panel.set(xlabel="proper time [fm]", xlim=(0, max(timeline.tau[-1], 1e-3)))
