"""The Lindblad equation of one run: an operator order, bound to a pair, kappa and gamma."""

from contextlib import suppress
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from qtrajfw.errors import InputError, require_number
from qtrajfw.physics.exposure import Exposure
from qtrajfw.physics.kappa import Kappa
from qtrajfw.physics.operators import Operator
from qtrajfw.physics.order import Bath, Channel, Order
from qtrajfw.physics.pair import Color, Pair
from qtrajfw.physics.units import LARGEST_COEFFICIENT

_KAPPA_SAMPLES = 256
_LARGEST_KAPPA = 10 * LARGEST_COEFFICIENT  # a function may rise steeply at its cold end


def require_gamma(gamma: float) -> None:
    require_number("gamma", gamma, at_least=-LARGEST_COEFFICIENT, at_most=LARGEST_COEFFICIENT)


@dataclass(frozen=True)
class Dynamics:
    """H_eff = H_vacuum + V(T) - i/2 sum_k Gamma_k(T), in GeV, and the jump channels.

    `gamma` is gamma-hat. `ell` and `T` (GeV) are numbers or arrays of one length.
    """

    pair: Pair
    order: Order
    kappa: Kappa
    gamma: float

    def __post_init__(self) -> None:
        require_gamma(self.gamma)
        if not callable(self.kappa):
            raise InputError(f"kappa must be a Kappa, such as ConstantKappa(4), got {self.kappa!r}")

    def require_sound(self, exposure: Exposure) -> None:
        """Refuse a kappa that cannot be one at some temperature that acts."""
        with suppress(Exception):  # the fault may lie above the peak
            return self._require_kappa(exposure.T_f, exposure.ceiling)
        self._require_kappa(exposure.T_f, exposure.peak)

    def _require_kappa(self, coldest: float, hottest: float) -> None:
        T = np.geomspace(coldest, hottest, _KAPPA_SAMPLES)
        kappa = np.broadcast_to(self.kappa(T), T.shape)
        if not (is_sound := (kappa >= 0) & (kappa <= _LARGEST_KAPPA)).all():
            at = np.argmin(is_sound)
            fault = (
                "absurdly large"
                if _LARGEST_KAPPA < kappa[at] < np.inf
                else "negative or not finite"
            )
            raise InputError(
                f"kappa is {fault} between T_f and {hottest:.3g} GeV: kappa / T^3 = "
                f"{kappa[at]:.3g} at {T[at]:.3g} GeV"
            )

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
