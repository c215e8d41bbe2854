from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from qtrajfw.api import (
    C_F,
    N_C,
    Bath,
    Channel,
    Color,
    Ints,
    Operator,
    Order,
    Pair,
    create,
    require_number,
)


@dataclass(frozen=True)
class ScreenedOrder(Order):
    """NLO, with the first r-dependent term of Debye screening in the potential.

    The Coulomb potential c / r becomes c exp(-m_D r) / r, which adds c m_D^2 r / 2. Here
    m_D^2 = `strength` * 6 pi alpha_s T^2, so a strength of 1 is leading order for three flavours.
    """

    strength: float = field(default=0.25, metadata={"meaning": "of the screening; 1 is LO"})

    def __post_init__(self) -> None:
        require_number("order.strength", self.strength, at_least=0)

    @cached_property
    def _nlo(self) -> Order:
        order: Order = create("order", "nlo")
        return order

    def potential(self, pair: Pair, bath: Bath, color: Color, ell: Ints) -> Operator:
        charge = pair.alpha_s * (-C_F if color == Color.SINGLET else 1 / (2 * N_C))
        debye_mass_squared = self.strength * 6 * np.pi * pair.alpha_s * bath.T**2
        screening = charge * debye_mass_squared / 2 * pair.lattice.r
        return self._nlo.potential(pair, bath, color, ell) + screening

    def channels(self, pair: Pair, bath: Bath, color: Color, ell: Ints) -> list[Channel]:
        return self._nlo.channels(pair, bath, color, ell)

    def lowest_valid_temperature(self, pair: Pair) -> float:
        return self._nlo.lowest_valid_temperature(pair)
