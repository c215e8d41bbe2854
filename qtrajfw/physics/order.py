"""An operator order: the medium's terms in the Lindblad equation."""

import math
from abc import abstractmethod
from typing import NamedTuple

from qtrajfw.identity.component import Component
from qtrajfw.physics.operators import Operator
from qtrajfw.physics.pair import Color, Pair
from qtrajfw.physics.units import C_F, N_C, Floats, Ints

_LARGEST_PI_T_A0 = 1.4  # 0.66 GeV for bottomonium: the paper's medium starts at 0.63


class Bath(NamedTuple):
    """A batch of temperatures `T` (GeV), with `kappa` and `gamma` (GeV^3) at each."""

    T: Floats
    kappa: Floats
    gamma: Floats


class Channel(NamedTuple):
    """A jump to `color` that changes l by `delta_ell`.

    `jump` is C (GeV^1/2) with all its factors, for the l before the jump. `width` is
    C^dagger C (GeV), written as a tridiagonal operator. Both vanish where l would turn negative.
    """

    color: Color
    delta_ell: int
    jump: Operator
    width: Operator


class Order(Component):
    """The operators of the Lindblad equation. The core derives H_eff from them.

    `ell` and the fields of `bath` are arrays that broadcast: use them in coefficients only.
    """

    def vacuum(self, pair: Pair, color: Color, ell: Ints) -> Operator:
        """h = D^2 / M + V(r), in GeV; by default with the Coulomb potential of the colour.

        Survival is measured on the bound states of the singlet's h."""
        charge = -C_F if color == Color.SINGLET else 1 / (2 * N_C)
        return pair.lattice.d2(ell) / pair.mass + charge * pair.alpha_s * pair.lattice.inverse_r

    @abstractmethod
    def potential(self, pair: Pair, bath: Bath, color: Color, ell: Ints) -> Operator:
        """The Hermitian term that the medium adds to the Hamiltonian, in GeV."""

    @abstractmethod
    def channels(self, pair: Pair, bath: Bath, color: Color, ell: Ints) -> list[Channel]:
        """The jumps out of this colour, always in the same order."""

    def lowest_valid_temperature(self, pair: Pair) -> float:
        """The T_f (GeV) below which a run warns that this order no longer holds."""
        return 0.0

    def highest_valid_temperature(self, pair: Pair) -> float:
        """The T (GeV) above which it does; by default where the multipole expansion fails."""
        return _LARGEST_PI_T_A0 / (math.pi * pair.bohr_radius)

    def doubts(self, pair: Pair) -> list[str]:
        """Further warnings for a run with this pair."""
        return []
