"""The figures of a fit."""

from collections.abc import Mapping, Sequence
from pathlib import Path

from matplotlib.patches import Patch

from qtrajfw.figures.canvas import COLORS, canvas, figure_files
from qtrajfw.figures.panels import Series, draw_row
from qtrajfw.measurements.data_set import DataSet
from qtrajfw.physics.units import Floats
from qtrajfw.pipeline.run import Run
from qtrajfw.studies.scan import LEVELS, Surface, threshold

_SYMBOLS = {"gamma": r"$\hat\gamma$", "kappa": r"$\hat\kappa$"}
_SHADES = ("#4C9BCB", "#C4DFEF")


def draw_regions(stem: Path, surface: Surface, nodes: Mapping[str, Floats]) -> list[Path]:
    best = [row["best"] for row in surface.intervals()]
    rises = [threshold(level, len(nodes)) for level in LEVELS]
    gamma, rise = surface.axes["gamma"], surface.chi2 - surface.chi2.min()
    with canvas(stem, 1, 1) as axes:
        panel = axes[0, 0]
        if "kappa" in nodes:
            panel.contourf(gamma, surface.axes["kappa"], rise.T, [0, *rises], colors=_SHADES)
            lines = panel.contour(
                gamma, surface.axes["kappa"], rise.T, [25, 100, 400], colors="0.7", linewidths=0.7
            )
            panel.clabel(lines, fontsize=8, fmt=r"$\Delta\chi^2$ = %d")
        else:
            for bound, shade in reversed(list(zip(rises, _SHADES, strict=True))):
                panel.fill_between(gamma, 0, 25, where=rise <= bound, color=shade, lw=0)
            panel.plot(gamma, rise, color="black")
            panel.set(ylim=(0, 25), xlim=gamma[[0, -1]])
        (star,) = panel.plot(*[*best, 0][:2], "*", color=COLORS[1], ms=11, clip_on=False, zorder=5)
        panel.set(
            xlabel=_SYMBOLS["gamma"], ylabel=_SYMBOLS["kappa"] if best[1:] else r"$\Delta\chi^2$"
        )
        handles = [star, *(Patch(color=shade) for shade in _SHADES)]
        panel.legend(
            handles, ["best", *(f"{level} %" for level in LEVELS)], frameon=True, loc="upper left"
        )
    return figure_files(stem)


def draw_best(stem: Path, run: Run, sets: Sequence[DataSet]) -> list[Path]:
    tables = run.presentation.run_figures(run.record, run.outputs.tables).tables
    groups = dict[tuple[str, str], list[str]]()
    for about in (one.about for one in sets):
        groups.setdefault((str(about.observable), str(about.axis)), []).append(str(about.state))
    states = [sorted(set(group)) for group in groups.values()]
    title = run.presentation.title.of(run.record)
    with canvas(stem, len(groups), max(map(len, states)), title) as axes:
        for row, (observable, axis), own in zip(axes, groups, states, strict=True):
            series = [Series("best fit", tables[f"{observable}_{axis}"])]
            draw_row(row[: len(own)], observable, axis, own, series, sets, run.presentation.wording)
            for unused in row[len(own) :]:
                unused.remove()
    return figure_files(stem)
