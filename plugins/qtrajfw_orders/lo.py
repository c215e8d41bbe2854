from dataclasses import dataclass, field

import numpy as np

from qtrajfw.api import Bath, Channel, Color, Ints, Operator, Order, Pair
from qtrajfw_orders.group_factors import POTENTIAL_FACTOR, TRANSITIONS, angular_share
from qtrajfw_orders.screening import require_screening, screened_r2

_LOWEST_T_OVER_E = 0.54  # 250 MeV for bottomonium: section 4.2 of the paper


@dataclass(frozen=True)
class LeadingOrder(Order):
    """Leading order in E/T: V = gamma r^2 / 2 and C = sqrt(kappa) r."""

    screening: float | None = field(default=None, kw_only=True)

    citations = ("2205.10289", "2012.01240")

    def __post_init__(self) -> None:
        require_screening(self.screening)

    def potential(self, pair: Pair, bath: Bath, color: Color, ell: Ints) -> Operator:
        return POTENTIAL_FACTOR[color] * bath.gamma / 2 * screened_r2(pair.lattice, self.screening)

    def channels(self, pair: Pair, bath: Bath, color: Color, ell: Ints) -> list[Channel]:
        channels = []
        for target, color_factor in TRANSITIONS[color].items():
            for delta_ell in (+1, -1):
                rate = color_factor * angular_share(ell, delta_ell) * bath.kappa
                jump, width = np.sqrt(rate) * pair.lattice.r, rate * pair.lattice.r2
                channels.append(Channel(target, delta_ell, jump, width))
        return channels

    def lowest_valid_temperature(self, pair: Pair) -> float:
        return round(_LOWEST_T_OVER_E * pair.binding_energy, 2)
