"""The Lindblad equation of one run: an operator order, bound to a pair, kappa and gamma."""

from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from qtrajfw.errors import InputError
from qtrajfw.physics.expansion import Expansion
from qtrajfw.physics.exposure import Exposure
from qtrajfw.physics.gamma import Gamma, gamma_at, require_gamma
from qtrajfw.physics.kappa import Kappa
from qtrajfw.physics.operators import Operator, Tridiagonal
from qtrajfw.physics.order import Bath, Channel, Order
from qtrajfw.physics.pair import Color, Pair
from qtrajfw.physics.potential import PotentialOrder, expanded, require_covered
from qtrajfw.physics.states import BoundStates, bound_states
from qtrajfw.physics.units import LARGEST_COEFFICIENT, Floats, Ints

_SAMPLES = 256
_LARGEST = 10 * LARGEST_COEFFICIENT  # a function may rise steeply at its cold end


@dataclass(frozen=True)
class Dynamics:
    """H_eff = H_vacuum + V(T) - i/2 sum_k Gamma_k(T), in GeV, and the jump channels.

    `gamma` is gamma-hat, or a function of T that gives it. `ell` and `T` (GeV) are numbers or
    arrays of one length. A `PotentialOrder` is expanded for the `T_range`, which a `Problem` sets.
    An `absorber` W (GeV) adds -i W to H_eff, in the vacuum too.
    """

    pair: Pair
    order: Order
    kappa: Kappa
    gamma: Gamma
    T_range: tuple[float, float] | None = None
    absorber: Tridiagonal | None = None

    def __post_init__(self) -> None:
        require_gamma(self.gamma)
        if not callable(self.kappa):
            raise InputError(f"kappa must be a Kappa, such as ConstantKappa(4), got {self.kappa!r}")

    @cached_property
    def states(self) -> BoundStates:
        """The five states of the order's vacuum: their `u` [state, point] and `masses` (GeV)."""
        return bound_states(self.order, self.pair)

    @cached_property
    def expansion(self) -> Expansion | None:
        """That of a `PotentialOrder`, with its `error` (GeV). Other orders need none."""
        if isinstance(self.order, PotentialOrder):
            return expanded(self.order, self.pair, self.T_range)
        return None

    @property
    def is_potential_model(self) -> bool:
        return isinstance(self.order, PotentialOrder)

    def require_jumps(self, evolution: str) -> None:
        if self.is_potential_model:
            raise InputError(
                f"evolution={evolution} needs jump operators, and a potential model has none: "
                "use evolution=heff"
            )

    def require_sound(self, exposure: Exposure) -> None:
        """Refuse a kappa, a gamma or a potential that cannot be one at a temperature that acts."""
        if own := self.expansion:
            hottest = exposure.ceiling if exposure.ceiling < own.hottest else exposure.peak
            return require_covered(own.coldest, own.hottest, exposure.T_f, hottest)
        with suppress(Exception):  # the fault may lie above the peak
            return self._require_coefficients(exposure.T_f, exposure.ceiling)
        self._require_coefficients(exposure.T_f, exposure.peak)

    def _require_coefficients(self, coldest: float, hottest: float) -> None:
        T = np.geomspace(coldest, hottest, _SAMPLES)
        for name, values, lowest, otherwise in (
            ("kappa", np.broadcast_to(self.kappa(T), T.shape), 0, "negative or not finite"),
            ("gamma", gamma_at(self.gamma, T), -_LARGEST, "not finite"),
        ):
            if not (is_sound := (values >= lowest) & (values <= _LARGEST)).all():
                at = np.argmin(is_sound)
                fault = "absurdly large" if _LARGEST < abs(values[at]) < np.inf else otherwise
                raise InputError(
                    f"{name} is {fault} between T_f and {hottest:.3g} GeV: {name} / T^3 = "
                    f"{values[at]:.3g} at {T[at]:.3g} GeV"
                )

    def vacuum(self, color: Color, ell: ArrayLike) -> Operator:
        return self.order.vacuum(self.pair, color, np.asarray(ell))

    def channels(self, color: Color, ell: ArrayLike, T: ArrayLike) -> list[Channel]:
        return self.order.channels(self.pair, self._bath(T), color, np.asarray(ell))

    def hamiltonian(self, color: Color, ell: ArrayLike, T: ArrayLike) -> Operator:
        """H_eff; T = 0 stands for the vacuum."""
        ell, T = np.asarray(ell), np.asarray(T)
        hot, free = T > 0, self.vacuum(color, ell)
        if self.absorber:
            free += Operator({self.absorber: -1j})
        if not hot.any():
            return free
        medium = self._medium(color, ell, np.where(hot, T, T.max()))
        return free + (medium if hot.all() else hot * medium)

    def _medium(self, color: Color, ell: Ints, T: Floats) -> Operator:
        if own := self.expansion:
            # Once a problem has checked its paths, a hotter T is only a node of a polynomial.
            hottest = min(T.max(), own.hottest) if self.T_range else T.max()
            require_covered(own.coldest, own.hottest, T.min(), hottest)
            return own(T)
        bath = self._bath(T)
        channels = self.order.channels(self.pair, bath, color, ell)
        width = sum((channel.width for channel in channels), Operator())
        return self.order.potential(self.pair, bath, color, ell) + -0.5j * width

    def _bath(self, T: ArrayLike) -> Bath:
        T = np.asarray(T, dtype=float)
        cube = T * T * T
        return Bath(T, self.kappa(T) * cube, gamma_at(self.gamma, T) * cube)
