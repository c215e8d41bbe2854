"""The Lindblad equation of one run: an operator order, bound to a pair, kappa and gamma."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from qtrajfw.physics.kappa import Kappa
from qtrajfw.physics.operators import Operator
from qtrajfw.physics.order import Bath, Channel, Order
from qtrajfw.physics.pair import Color, Pair


@dataclass(frozen=True)
class Dynamics:
    """H_eff = H_vacuum + V(T) - i/2 sum_k Gamma_k(T), in GeV, and the jump channels.

    `gamma` is gamma-hat. `ell` and `T` (GeV) are numbers or arrays of one length.
    """

    pair: Pair
    order: Order
    kappa: Kappa
    gamma: float

    def vacuum(self, color: Color, ell: ArrayLike) -> Operator:
        return self.order.vacuum(self.pair, color, np.asarray(ell))

    def channels(self, color: Color, ell: ArrayLike, T: ArrayLike) -> list[Channel]:
        return self.order.channels(self.pair, self._bath(T), color, np.asarray(ell))

    def hamiltonian(self, color: Color, ell: ArrayLike, T: ArrayLike) -> Operator:
        """H_eff; T = 0 stands for the vacuum."""
        ell, T = np.asarray(ell), np.asarray(T)
        hot = T > 0
        if not hot.any():
            return self.vacuum(color, ell)
        bath = self._bath(np.where(hot, T, T.max()))
        channels = self.order.channels(self.pair, bath, color, ell)
        width = sum((channel.width for channel in channels), Operator())
        medium = self.order.potential(self.pair, bath, color, ell) + -0.5j * width
        return self.vacuum(color, ell) + (medium if hot.all() else hot * medium)

    def _bath(self, T: ArrayLike) -> Bath:
        T = np.asarray(T, dtype=float)
        cube = T * T * T
        return Bath(T, self.kappa(T) * cube, self.gamma * cube)
