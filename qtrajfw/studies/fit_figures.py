"""The figures of a fit."""

from collections.abc import Sequence
from typing import Any

from qtrajfw.figures.drawing import Drawing, Grid, grids_for, in_groups
from qtrajfw.figures.panels import POSTERIOR, draw_curves, name_band
from qtrajfw.figures.style import color
from qtrajfw.figures.wording import SYMBOLS
from qtrajfw.measurements.data_set import DataSet
from qtrajfw.pipeline.run import Run
from qtrajfw.studies.scan import LEVELS, Surface, threshold

_FAR_CONTOURS = {25: "-", 100: "--", 400: ":"}
_HIGHEST_RISE = 25  # of chi-squared, in a scan of one parameter


def regions(surface: Surface, run: Run, sets: Sequence[DataSet]) -> Drawing:
    best = [row["best"] for row in surface.intervals()]
    gamma, rise = surface.axes["gamma"], surface.chi2 - surface.chi2.min()

    def draw(panels: Sequence[Any]) -> None:
        (panel,), kappa = panels, surface.axes.get("kappa")
        for level, band in zip(reversed(LEVELS), POSTERIOR, strict=True):
            bound = threshold(level, len(best))
            if kappa is None:
                panel.fill_between(
                    gamma, 0, _HIGHEST_RISE, where=rise <= bound, **band.style(color(0))
                )
            else:
                panel.contourf(
                    gamma, kappa, rise.T, [0, bound], colors=[color(0)], alpha=band.opacity
                )
            name_band(panel, band, color(0))
        if kappa is None:
            panel.plot(gamma, rise, color="black")
            panel.set(ylim=(0, _HIGHEST_RISE), xlim=gamma[[0, -1]], ylabel=r"$\Delta\chi^2$")
        else:
            for bound, dashes in _FAR_CONTOURS.items():
                if bound < rise.max():
                    panel.contour(gamma, kappa, rise.T, [bound], colors="0.4", linestyles=dashes)
                    panel.plot([], [], dashes, color="0.4", label=rf"$\Delta\chi^2$ = {bound}")
            panel.set_ylabel(SYMBOLS["kappa"])
        panel.plot(
            *[*best, 0][:2], "*", color=color(1), ms=8, clip_on=False, zorder=5, label="best"
        )
        panel.set_xlabel(SYMBOLS["gamma"])

    return Drawing(
        draw, [Grid()], run.presentation.title.of(run.record, surface.axes).title(), sets
    )


def best_fit(run: Run, sets: Sequence[DataSet]) -> Drawing:
    figures = run.presentation.run_figures(run.record, run.outputs.tables)
    states: dict[tuple[str, str], set[str]] = {}
    for about in (one.about for one in sets):
        states.setdefault((str(about.observable), str(about.axis)), set()).add(str(about.state))
    counts = [len(own) for own in states.values()]

    def draw(panels: Sequence[Any]) -> None:
        rows = in_groups(panels, counts)
        for ((observable, axis), own), row in zip(states.items(), rows, strict=True):
            series = figures.curves[0].series(f"{observable}_{axis}")._replace(label="best fit")
            draw_curves(row, observable, axis, sorted(own), [series], sets, figures.caption.wording)

    return Drawing(
        draw, grids_for(counts), figures.caption.title([axis for _, axis in states]), sets
    )
