"""The figures of the parameters."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from scipy.ndimage import gaussian_filter

from qtrajfw.config.coefficients import kappa_of
from qtrajfw.figures.caption import Caption
from qtrajfw.figures.drawing import Drawing, Grid
from qtrajfw.figures.panels import POSTERIOR, name_band
from qtrajfw.figures.style import color, literal
from qtrajfw.figures.wording import SYMBOLS
from qtrajfw.files.rows import Row
from qtrajfw.physics.units import Floats
from qtrajfw.studies.priors import Prior

LATTICE_PAPERS = ("2007.10078", "2302.08501")
_LABELS = SYMBOLS | {"kappa": rf"{SYMBOLS['kappa']}(250 MeV)"}
_BINS = 36
_ROW_HEIGHT = 0.042  # of a variation, over the figure's width
# T (GeV) and the range of kappa / T^3 of one heavy quark, with 2+1 flavours and a pion of 320 MeV:
# arXiv:2302.08501, as in github.com/luhuhis/correlators_flow
_LATTICE_2023 = (
    (0.195, 8.544, 13.448),
    (0.22, 6.032, 10.759),
    (0.251, 4.722, 9.039),
    (0.293, 3.85, 7.7),
)


def corner(priors: Mapping[str, Prior], draws: Floats, caption: Caption) -> Drawing:
    """Over the priors' ranges, but for a parameter whose posterior is far narrower."""
    count, names = len(priors), [*priors]
    ranges = [
        (one.low, one.high) if np.ptp(own) > (one.high - one.low) / 3 else (own.min(), own.max())
        for one, own in zip(priors.values(), draws.T, strict=True)
    ]
    labels = [_LABELS.get(name, literal(name)) for name in names]
    size, is_crowded = "medium", count > 3
    if is_crowded:
        size = "small"
        labels = [_in_lines(SYMBOLS.get(name), name) for name in names]

    def draw(panels: Sequence[Any]) -> None:
        for (column, row), panel in np.ndenumerate(np.reshape(panels, (count, count))):
            if row < column:
                panel.set_axis_off()
            elif row == column:
                _draw_marginal(panel, draws[:, row], priors[names[row]], ranges[row])
            else:
                _draw_regions(panel, draws[:, [column, row]], [ranges[column], ranges[row]])
                panel.set_yticks(_ticks(ranges[row], count))
                panel.set_ylabel(labels[row], size=size)
            panel.set(xticks=_ticks(ranges[column], count), xlim=ranges[column])
            panel.set_xlabel(labels[column], size=size)
            panel.tick_params(labelsize=size, length=2, pad=2)
            panel.tick_params(axis="x", labelrotation=90 * is_crowded)
        for band in POSTERIOR if count > 1 else []:
            name_band(panels[-1], band, color(0))

    return Drawing(draw, [Grid(count, count, 0.8 / count, gap=0.2)], caption.title())


def _in_lines(symbol: str | None, key: str) -> str:
    return symbol.replace(" ", "\n", 1) if symbol else literal(re.sub("[._]", "\n", key))


def _ticks(ends: tuple[float, float], panels: int) -> list[float]:
    """At least two, and none so near an end that its label would touch the next panel's."""
    from matplotlib.ticker import MaxNLocator

    margin, locator = (
        0.02 * panels * (ends[1] - ends[0]),
        MaxNLocator(max(8 // panels, 2), steps=[1, 2, 4, 5]),
    )
    low, high = ends[0] + margin, ends[1] - margin
    ticks = [one for one in locator.tick_values(low, high) if low <= one <= high]
    return ticks if panels < 6 else sorted({*ticks[:1], *ticks[-1:]})


def _draw_marginal(panel: Any, draws: Floats, prior: Prior, ends: tuple[float, float]) -> None:
    evenly = prior.quantile((np.arange(100_000) + 0.5) / 100_000)
    shares = [np.histogram(one, _BINS, ends)[0] / len(one) for one in (draws, evenly)]
    heights, edges = 0.9 * np.array(shares) / np.max(shares), np.linspace(*ends, _BINS + 1)
    # The y axis is that of the other panels in the row.
    style = {"drawstyle": "steps-post", "transform": panel.get_xaxis_transform()}
    panel.plot(
        edges, [*heights[0], heights[0, -1]], color=color(0), lw=0.9, label="posterior", **style
    )
    panel.plot(
        edges, [*heights[1], heights[1, -1]], "--", color="0.4", lw=0.7, label="prior", **style
    )
    panel.tick_params(left=False, right=False, labelleft=False)


def _draw_regions(panel: Any, draws: Floats, ranges: Sequence[tuple[float, float]]) -> None:
    """Those of the highest density."""
    counts, *edges = np.histogram2d(draws[:, 0], draws[:, 1], _BINS, ranges)
    density = np.pad(gaussian_filter(counts, 0.8), 1, "edge")
    x, y = ([one[0], *(one[1:] + one[:-1]) / 2, one[-1]] for one in edges)
    falling = np.sort(density[1:-1, 1:-1], axis=None)[::-1]
    for level, band in zip((0.95, 0.68), POSTERIOR, strict=True):
        lowest = falling[np.searchsorted(falling.cumsum(), level * falling.sum())]
        panel.contourf(
            x, y, density.T, [lowest, 2 * falling[0]], colors=[color(0)], alpha=band.opacity
        )
        panel.contour(x, y, density.T, [lowest], colors=[color(0)], linewidths=0.4)
    panel.set_ylim(ranges[1])


def kappa(band: Sequence[Row], caption: Caption) -> Drawing:
    columns = {key: np.array([row[key] for row in band]) for key in band[0]}

    def draw(panels: Sequence[Any]) -> None:
        (panel,), T = panels, columns["T"]
        panel.plot(T, columns["median"], color=color(0), label="median")
        for one in POSTERIOR:
            panel.fill_between(
                T, columns[one.low], columns[one.high], label=one.label, **one.style(color(0))
            )
        lower, central, upper = (kappa_of(fit)(T) for fit in ("lower", "central", "upper"))
        quenched, unquenched = LATTICE_PAPERS
        panel.plot(T, central, "--", color=color(1), label=f"lattice, quenched ({quenched})")
        panel.plot(T, lower, ":", color=color(1), label="its lower and upper fits")
        panel.plot(T, upper, ":", color=color(1))
        at, low, high = np.transpose(_LATTICE_2023)
        panel.vlines(at, low, high, "black", lw=2, label=f"lattice, 2+1 flavours ({unquenched})")
        panel.set(xlabel="$T$ [GeV]", ylabel=r"$\kappa / T^3$", xlim=T[[0, -1]], ylim=(0, None))

    return Drawing(draw, [Grid()], caption.title())


def variations(rows: Sequence[Row], caption: Caption) -> Drawing:
    """The intervals one above another, before those of the first row."""

    def draw(panels: Sequence[Any]) -> None:
        y = np.arange(len(rows))
        for panel, key in zip(panels, ("kappa", "gamma"), strict=True):
            panel.axvspan(rows[0][f"{key}_low_68"], rows[0][f"{key}_high_68"], color="0.9", lw=0)
            for level, width in ((95, 0.8), (68, 3.5)):
                ends = ([row[f"{key}_{end}_{level}"] for row in rows] for end in ("low", "high"))
                panel.hlines(y, *ends, color=color(0), lw=width, label=f"{level} %")
            panel.plot([row[key] for row in rows], y, "k|", ms=7, mew=1.1, label="median")
            modes = [
                (row[f"mode{number}_{key}"], at, row[f"mode{number}_weight"])
                for at, row in enumerate(rows)
                for number in range(1, row["modes"] + 1)
                if row["modes"] > 1
            ]
            if modes:
                x, at, weights = np.transpose(modes)
                style = {"fc": "white", "ec": color(1), "zorder": 3, "label": "modes, by weight"}
                panel.scatter(x, at, 4 + 20 * weights, **style)
            panel.set_yticks(y, [row["description"] for row in rows], size="small")
            panel.set(xlabel=_LABELS[key], ylim=(len(rows) - 0.4, -0.6))
            panel.tick_params(axis="y", length=0)
        panels[0].set_xlim(0, None)

    return Drawing(draw, [Grid(height=_ROW_HEIGHT * (len(rows) + 1))] * 2, caption.title())
