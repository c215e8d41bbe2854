"""The paper's first figure: how the expansion of the widths in E/T converges."""

from pathlib import Path

import numpy as np

from qtrajfw import registry
from qtrajfw.figures.canvas import canvas
from qtrajfw.figures.wording import Wording
from qtrajfw.files.rows import Row
from qtrajfw.observables.quantities import UPSILONS
from qtrajfw.physics.dynamics import Dynamics
from qtrajfw.physics.kappa import ConstantKappa
from qtrajfw.physics.pair import Color, Pair, is_bottom

_TEMPERATURES = np.linspace(0.158, 0.6, 111)  # GeV
_LABELS = ("leading order", "up to E/T", "up to (E/T)\N{SUPERSCRIPT TWO}")


def draw_widths(stem: Path, pair: Pair) -> list[Row]:
    """Each width over its leading order, from the NLO operators on the lattice."""
    order, T = registry.create("order", "nlo"), _TEMPERATURES
    channels = Dynamics(pair, order, ConstantKappa(1.0), 0.0).channels(Color.SINGLET, 0, T)
    rows = []
    with canvas(stem, 1, len(UPSILONS)) as axes:
        for panel, state, u in zip(axes[0], UPSILONS, pair.coulomb_states(), strict=False):
            waves = np.tile(u + 0j, (len(T), 1))
            over_kappa = sum(channel.width.expectation(waves).real for channel in channels) / T**3
            terms = np.polynomial.polynomial.polyfit(1 / T, over_kappa, 2)  # it is a parabola
            ratios = np.cumsum(terms[:, None] / T ** np.arange(3)[:, None], axis=0) / terms[0]
            for ratio, label, dashes in zip(ratios, _LABELS, (":", "--", "-"), strict=True):
                panel.plot(1000 * T, ratio, ls=dashes, label=label)
            panel.axvspan(1000 * T[0], 1000 * order.lowest_valid_temperature(pair), color="0.88")
            panel.set(
                xlabel="T [MeV]",
                xlim=1000 * T[[0, -1]],
                title=Wording(is_bottom(pair.mass)).state_label(state),
            )
            rows += [
                {"state": state, "T": at, "first_order": first, "second_order": second}
                for at, first, second in zip(T, *ratios[1:], strict=True)
            ]
        axes[0, 0].set_ylabel("width / leading-order width")
        axes[0, -1].legend(loc="lower right")
    return rows
