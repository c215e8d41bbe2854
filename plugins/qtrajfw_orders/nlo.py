from dataclasses import dataclass, field

import numpy as np

from qtrajfw.api import N_C, Bath, Channel, Color, Ints, Operator, Order, Pair
from qtrajfw_orders.group_factors import POTENTIAL_FACTOR, TRANSITIONS, angular_share
from qtrajfw_orders.screening import require_screening, screened_r2

_LOWEST_T_OVER_E = 0.41  # 190 MeV for bottomonium: sections 4.1 and 4.2 of the paper


@dataclass(frozen=True)
class NextToLeadingOrder(Order):
    """Next-to-leading order in E/T: sections 3.1 to 3.3 of arXiv:2205.10289.

    V = gamma r^2 / 2 + kappa {r, p} / (4 M T), and C = sqrt(rate) [r + s + q (d/dr + j / r)].
    Here q = 1 / (2 M T); j is -(l + 1) for a jump up and l for a jump down; and s is
    -N_c alpha_s / (8 T) from singlet to octet, its opposite back, and 0 between octets.
    """

    screening: float | None = field(default=None, kw_only=True)

    citations = ("2205.10289",)

    def __post_init__(self) -> None:
        require_screening(self.screening)

    def potential(self, pair: Pair, bath: Bath, color: Color, ell: Ints) -> Operator:
        drag = bath.kappa / (4 * pair.mass * bath.T)
        trap = bath.gamma / 2 * screened_r2(pair.lattice, self.screening)
        return POTENTIAL_FACTOR[color] * (trap + drag * pair.lattice.r_p)

    def channels(self, pair: Pair, bath: Bath, color: Color, ell: Ints) -> list[Channel]:
        lattice = pair.lattice
        q = 1 / (2 * pair.mass * bath.T)
        channels = []
        for target, color_factor in TRANSITIONS[color].items():
            s = (color - target) * N_C * pair.alpha_s / 8 / bath.T
            shifted = lattice.r + s * lattice.one
            shifted_squared = lattice.r2 + 2 * s * lattice.r + s**2 * lattice.one
            for delta_ell, j in ((+1, -(ell + 1)), (-1, ell)):
                rate = color_factor * angular_share(ell, delta_ell) * bath.kappa
                jump = shifted + q * (lattice.derivative + j * lattice.inverse_r)
                width = (
                    shifted_squared
                    + (2 * j - 1) * q * lattice.one
                    + q**2 * lattice.d2(ell)
                    + 2 * j * q * s * lattice.inverse_r
                )
                channels.append(Channel(target, delta_ell, np.sqrt(rate) * jump, rate * width))
        return channels

    def lowest_valid_temperature(self, pair: Pair) -> float:
        return round(_LOWEST_T_OVER_E * pair.binding_energy, 2)
