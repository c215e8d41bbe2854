"""The figures of the parameters."""

from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np

from qtrajfw.config.coefficients import kappa_of
from qtrajfw.figures.canvas import COLORS, canvas, figure_files, literal, save, styled
from qtrajfw.files.rows import Row
from qtrajfw.physics.units import Floats
from qtrajfw.studies.priors import Prior

SYMBOLS = {
    "kappa": r"$\hat\kappa$(250 MeV)",
    "kappa_power": "$p$",
    "gamma": r"$\hat\gamma$",
    "T_f": "$T_f$ [GeV]",
    "tau_med": r"$\tau_\mathrm{med}$ [fm]",
    "medium.T_scale": "scale of $T$",
    "order.screening": "$r_s$ [fm]",
}
_BINS, _ROW_INCHES = 36, 0.32
_CORNER_INCHES, _CORNER_MARGIN = 1.55, 3.0  # of a panel, and around them all
# T (GeV) and the range of kappa / T^3 of one heavy quark, with 2+1 flavours and a pion of 320 MeV:
# arXiv:2302.08501, as in github.com/luhuhis/correlators_flow
_LATTICE_2023 = (
    (0.195, 8.544, 13.448),
    (0.22, 6.032, 10.759),
    (0.251, 4.722, 9.039),
    (0.293, 3.85, 7.7),
)


def draw_corner(stem: Path, priors: Mapping[str, Prior], draws: Floats) -> list[Path]:
    """Over the priors' ranges, but for a parameter whose posterior is far narrower."""
    import corner

    ranges = [
        (one.low, one.high) if np.ptp(own) > (one.high - one.low) / 3 else (own.min(), own.max())
        for one, own in zip(priors.values(), draws.T, strict=True)
    ]
    side = _CORNER_INCHES * len(priors) + _CORNER_MARGIN
    with styled(side, side) as figure:
        corner.corner(
            draws,
            bins=_BINS,
            range=ranges,
            labels=[SYMBOLS.get(name, literal(name)) for name in priors],
            levels=(0.68, 0.95),
            smooth=0.8,
            color=COLORS[0],
            plot_datapoints=False,
            plot_density=False,
            fill_contours=True,
            hist_kwargs={"lw": 1.5},
            max_n_ticks=4,
            quiet=True,
            fig=figure,
        )
        diagonal = figure.axes[:: len(priors) + 1]
        for panel, prior, ends in zip(diagonal, priors.values(), ranges, strict=True):
            evenly = prior.quantile((np.arange(100_000) + 0.5) / 100_000)
            counts, edges = np.histogram(evenly, _BINS, ends)
            panel.stairs(counts * len(draws) / len(evenly), edges, color="0.45", ls="--")
        figure.subplots_adjust(left=1 / side, bottom=1 / side, top=1 - 0.5 / side)
        key = "68 % and 95 % regions; " * (len(priors) > 1) + "dashed: the prior"
        figure.text(0.96, 1 - 0.35 / side, key, ha="right")
    return save(figure, stem)


def draw_kappa(stem: Path, band: Sequence[Row]) -> list[Path]:
    def column(key: str) -> Floats:
        return np.array([row[key] for row in band])

    T = column("T")
    with canvas(stem, 1, 1) as axes:
        panel = axes[0, 0]
        for level, alpha in ((95, 0.2), (68, 0.4)):
            ends = column(f"low_{level}"), column(f"high_{level}")
            panel.fill_between(T, *ends, color=COLORS[0], alpha=alpha, lw=0, label=f"{level} %")
        panel.plot(T, column("median"), color=COLORS[0], label="median")
        lower, central, upper = (kappa_of(fit)(T) for fit in ("lower", "central", "upper"))
        panel.plot(T, central, color=COLORS[1], label="lattice, quenched (2007.10078)")
        panel.plot(T, lower, T, upper, color=COLORS[1], ls=":")
        at, low, high = np.transpose(_LATTICE_2023)
        panel.vlines(at, low, high, "black", lw=2.5, label="lattice, 2+1 flavours (2302.08501)")
        panel.set(xlabel="$T$ [GeV]", ylabel=r"$\kappa / T^3$", xlim=T[[0, -1]], ylim=(0, None))
        panel.legend()
    return figure_files(stem)


def draw_variations(stem: Path, rows: Sequence[Row]) -> list[Path]:
    """The intervals one above another, before those of the first row."""
    height = _ROW_INCHES * len(rows) + 1.1
    with styled(10.5, height) as figure:
        margins = {"left": 0.27, "right": 0.9, "bottom": 0.6 / height, "top": 1 - 0.45 / height}
        axes = figure.subplots(1, 2, sharey=True, gridspec_kw=margins | {"wspace": 0.05})
        y = np.arange(len(rows))
        for panel, key in zip(axes, ("kappa", "gamma"), strict=True):
            panel.axvspan(rows[0][f"{key}_low_68"], rows[0][f"{key}_high_68"], color="0.92", lw=0)
            for level, width in ((95, 1.2), (68, 5)):
                ends = ([row[f"{key}_{end}_{level}"] for row in rows] for end in ("low", "high"))
                panel.hlines(y, *ends, color=COLORS[0], lw=width, label=f"{level} %")
            panel.plot([row[key] for row in rows], y, "k|", ms=11, mew=1.6, label="median")
            modes = [
                (row[f"mode{number}_{key}"], at, row[f"mode{number}_weight"])
                for at, row in enumerate(rows)
                for number in range(1, row["modes"] + 1)
                if row["modes"] > 1
            ]
            if modes:
                x, at, weights = np.transpose(modes)
                style = {"color": COLORS[1], "zorder": 3, "label": "modes, by their weight"}
                panel.scatter(x, at, 8 + 60 * weights, **style)
            panel.set_xlabel(SYMBOLS[key])
            panel.tick_params(axis="y", length=0)
        axes[0].set(yticks=y, yticklabels=[row["description"] for row in rows], xlim=(0, None))
        axes[0].set_ylim(len(rows) - 0.4, -0.6)
        axes[0].legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=4, borderaxespad=0.2)
        fits = [(-1, r"$\chi^2$ / points")]
        fits += [(at, f"{row['chi2']:.0f} / {row['points']}") for at, row in enumerate(rows)]
        for at, text in fits:
            axes[1].text(1.03, at, text, transform=axes[1].get_yaxis_transform(), va="center")
    return save(figure, stem)
