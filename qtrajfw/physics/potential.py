"""Orders that are made from a vacuum V(r) and a complex V(r, T)."""

import math
from abc import abstractmethod
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from typing import Any, final

import numpy as np
from numpy.typing import ArrayLike

from qtrajfw.errors import InputError, require_number
from qtrajfw.physics.expansion import Expansion
from qtrajfw.physics.operators import Operator
from qtrajfw.physics.order import Bath, Channel, Order
from qtrajfw.physics.pair import Color, Pair
from qtrajfw.physics.states import bound_states
from qtrajfw.physics.units import HOTTEST, Complexes, Floats, Ints

USUAL_T_RANGE = (0.15, 0.7)  # GeV, outside a run
_MARGIN = 1.25  # for paths that are hotter than the pilot's
_ROUNDING = 1e-9  # GeV


class PotentialOrder(Order):
    """A singlet in a complex potential: H_eff = D^2 / M + V, with r in 1/GeV and V, T in GeV.

    It has no jumps, and no use for kappa or gamma. Write `in_vacuum` and `in_medium`, for arrays
    or for single numbers. V(r, T) is expanded in fixed functions of r, and refused if that misses
    it by more than `tolerance` (GeV).
    """

    tolerance: float = 1e-4

    def __post_init__(self) -> None:
        require_number("order.tolerance", self.tolerance, at_least=1e-9, at_most=0.1)

    @abstractmethod
    def in_vacuum(self, pair: Pair, r: Floats) -> ArrayLike:
        """The real V(r)."""

    @abstractmethod
    def in_medium(self, pair: Pair, r: Floats, T: Floats) -> ArrayLike:
        """The whole V(r, T), with Im V <= 0. `r` is a row, and `T` a column."""

    def known_temperatures(self) -> tuple[float, float]:
        """V(r, T) is never asked for outside these, and a run that needs it there is refused."""
        return 0.0, HOTTEST

    def highest_valid_temperature(self, pair: Pair) -> float:
        return math.inf

    @final
    def vacuum(self, pair: Pair, color: Color, ell: Ints) -> Operator:
        lattice = pair.lattice
        return lattice.d2(ell) / pair.mass + lattice.multiply(_vacuum(self, pair, lattice.radii))

    @final
    def potential(self, pair: Pair, bath: Bath, color: Color, ell: Ints) -> Operator:
        """All that the medium adds, Im V too. A `Dynamics` is faster, as it expands only once."""
        expansion = expanded(self, pair, None)
        require_covered(expansion.coldest, expansion.hottest, bath.T.min(), bath.T.max())
        return expansion(bath.T)

    @final
    def channels(self, pair: Pair, bath: Bath, color: Color, ell: Ints) -> list[Channel]:
        return []


@dataclass(frozen=True)
class FunctionOrder(PotentialOrder):
    """A `PotentialOrder` from two plain functions: V(r), and V(r, T) in the `T_range`."""

    vacuum_potential: Callable[[Any], Any]
    medium_potential: Callable[[Any, Any], Any]
    T_range: tuple[float, float] = (0.0, HOTTEST)
    tolerance: float = PotentialOrder.tolerance

    def __post_init__(self) -> None:
        if not (callable(self.vacuum_potential) and callable(self.medium_potential)):
            raise InputError("a FunctionOrder takes two functions: V(r), and V(r, T)")
        if np.shape(self.T_range) != (2,):
            raise InputError(f"T_range must be (low, high) in GeV, got {self.T_range!r}")
        require_number("the low end of T_range", self.T_range[0], at_least=0, at_most=HOTTEST)
        require_number("the high end of T_range", self.T_range[1], above=self.T_range[0])
        super().__post_init__()

    def in_vacuum(self, pair: Pair, r: Floats) -> Any:
        return self.vacuum_potential(r)

    def in_medium(self, pair: Pair, r: Floats, T: Floats) -> Any:
        return self.medium_potential(r, T)

    def known_temperatures(self) -> tuple[float, float]:
        return self.T_range


def expanded(order: PotentialOrder, pair: Pair, ends: tuple[float, float] | None) -> Expansion:
    """V(r, T) - V(r), between these temperatures and, if that works, somewhat above them."""
    low, high = order.known_temperatures()
    coldest, hottest = ends or np.clip(USUAL_T_RANGE, low, high).tolist()
    require_covered(low, high, coldest, hottest)
    states = bound_states(order, pair).u
    up_to = partial(Expansion.of, partial(_change, order, pair), pair.lattice, states)
    with suppress(Exception):  # the fault may lie in the margin
        return up_to((coldest, min(_MARGIN * hottest, high)), order.tolerance)
    return up_to((coldest, hottest), order.tolerance)


def require_covered(low: float, high: float, coldest: float, hottest: float) -> None:
    if coldest < low * (1 - _ROUNDING) or hottest > high * (1 + _ROUNDING):
        raise InputError(
            f"the potential is needed from T = {coldest:.4g} to {hottest:.4g} GeV, and is there "
            f"only from {low:.4g} to {high:.4g}: it is not extrapolated. Check T_f and the medium"
        )


def _vacuum(order: PotentialOrder, pair: Pair, r: Floats) -> Floats:
    V = _on_a_grid(partial(order.in_vacuum, pair), r)
    if not (is_sound := np.isfinite(V) & (V.imag == 0)).all():
        at = np.argmin(is_sound)
        raise InputError(
            f"the vacuum potential must be real and finite, and is {V[at]:.4g} at "
            f"r = {r[at]:.4g}/GeV"
        )
    return V.real


def _change(order: PotentialOrder, pair: Pair, r: Floats, T: Floats) -> Complexes:
    V = _on_a_grid(lambda T, r: order.in_medium(pair, r, T), T, r)
    for is_faulty, fault in (
        (~np.isfinite(V), "is not finite"),
        (V.imag > _ROUNDING, "has a positive imaginary part, which would create pairs"),
    ):
        if is_faulty.any():
            row, column = np.argwhere(is_faulty)[0]
            raise InputError(
                f"the potential {fault}: V = {V[row, column]:.4g} at r = {r[column]:.4g}/GeV and "
                f"T = {T[row]:.4g} GeV"
            )
    return V - _vacuum(order, pair, r)


@np.errstate(all="ignore")  # what is not finite is refused by name
def _on_a_grid(function: Callable[..., Any], *axes: Floats) -> Complexes:
    """In one call if the function takes arrays, and else number by number along the first axis."""
    shape = tuple(map(len, axes))
    with suppress(TypeError, ValueError, IndexError):  # if that is not the reason, it recurs below
        values = np.asarray(function(*(axis.copy() for axis in np.ix_(*axes))))
        if values.shape == shape and values.dtype.kind in "iufc":
            return values.astype(np.complex128)
    if axes[1:]:
        return np.array([_on_a_grid(partial(function, one), *axes[1:]) for one in axes[0].tolist()])
    values = np.array([function(one) for one in axes[0].tolist()])
    if values.shape != shape or values.dtype.kind not in "iufc":
        raise InputError(f"a potential must give one number for each r, and gave {values[0]!r}")
    return values.astype(np.complex128)
