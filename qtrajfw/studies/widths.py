"""The paper's first figure: how the expansion of the widths in E/T converges."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from qtrajfw import registry
from qtrajfw.figures.drawing import Drawing, Grid
from qtrajfw.figures.panels import Band, label_panel, name_band
from qtrajfw.figures.wording import Wording
from qtrajfw.files.rows import Row
from qtrajfw.observables.quantities import UPSILONS
from qtrajfw.physics.dynamics import Dynamics
from qtrajfw.physics.kappa import ConstantKappa
from qtrajfw.physics.pair import Color, Pair, is_bottom

_TEMPERATURES = np.linspace(0.158, 0.6, 111)  # GeV
_CURVES = {"leading order": ":", "up to $E/T$": "--", "up to $(E/T)^2$": "-"}
_INVALID = Band("below the range of the expansion", "", "")


def widths(pair: Pair) -> tuple[Drawing, list[Row]]:
    """Each width over its leading order, from the NLO operators on the lattice."""
    order, T = registry.create("order", "nlo"), _TEMPERATURES
    channels = Dynamics(pair, order, ConstantKappa(1.0), 0.0).channels(Color.SINGLET, 0, T)
    ratios = {}
    for state, u in zip(UPSILONS, pair.coulomb_states(), strict=False):
        waves = np.tile(u + 0j, (len(T), 1))
        over_kappa = sum(channel.width.expectation(waves).real for channel in channels) / T**3
        terms = np.polynomial.polynomial.polyfit(1 / T, over_kappa, 2)  # it is a parabola
        ratios[state] = np.cumsum(terms[:, None] / T ** np.arange(3)[:, None], axis=0) / terms[0]

    def draw(panels: Sequence[Any]) -> None:
        lowest = 1000 * order.lowest_valid_temperature(pair)
        for panel, (state, own) in zip(panels, ratios.items(), strict=True):
            for ratio, (label, dashes) in zip(own, _CURVES.items(), strict=True):
                panel.plot(1000 * T, ratio, ls=dashes, label=label)
            panel.axvspan(1000 * T[0], lowest, **_INVALID.style("0.3"))
            panel.set(
                xlabel="$T$ [MeV]", xlim=1000 * T[[0, -1]], ylabel=r"$\Gamma / \Gamma_\mathrm{LO}$"
            )
            panel.set_ylim(top=1 + 0.35 * np.ptp(own))
            label_panel(panel, Wording(is_bottom(pair.mass)).state_label(state))
        name_band(panels[-1], _INVALID)

    rows = [
        {"state": state, "T": at, "first_order": first, "second_order": second}
        for state, own in ratios.items()
        for at, first, second in zip(T, *own[1:], strict=True)
    ]
    title = [["Widths of the Coulomb states over their leading order", f"M = {pair.mass:g} GeV"]]
    return Drawing(draw, [Grid(len(ratios), 1, 0.3)], title), rows
