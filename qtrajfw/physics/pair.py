"""The heavy quark pair: its constants, sectors and Coulomb states."""

from dataclasses import dataclass, field
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from qtrajfw.errors import InputError, require_number
from qtrajfw.physics.lattice import Lattice
from qtrajfw.physics.units import C_F, Floats


class Color(IntEnum):
    SINGLET = 0
    OCTET = 1


class Sector(NamedTuple):
    """The colour and the angular momentum l, which only a jump changes."""

    color: Color
    ell: int


STATES = ("1S", "2S", "3S", "1P", "2P")
HYDROGEN_N, STATE_ELLS = np.array([1, 2, 3, 2, 3]), np.array([0, 0, 0, 1, 1])
_LAMBDA_QCD = 0.332  # GeV


def is_bottom(mass: float) -> bool:
    """From below the MS-bar mass to above that of any potential model, in GeV."""
    return 4.0 <= mass <= 5.5


def running_coupling(mass: float) -> float:
    """The alpha_s(1/a0) that gives its own a0, at one loop with three flavours."""
    scale = C_F * mass / (2 * _LAMBDA_QCD)
    alpha = 1 + 1 / scale
    for _ in range(20):  # Newton's method for alpha ln(scale alpha) = 2 pi / 9
        alpha = (alpha + 2 * np.pi / 9) / (1 + np.log(scale * alpha))
    return float(alpha)


@dataclass(frozen=True)
class Pair:
    """Two quarks of `mass` (GeV) with the coupling `alpha_s`, on a lattice."""

    mass: float = 4.73
    alpha_s: float = 0.467989
    lattice: Lattice = field(default_factory=Lattice)

    def __post_init__(self) -> None:
        require_number("mass", self.mass, at_least=0.1, at_most=1000)
        require_number("alpha_s", self.alpha_s, at_least=0.01, at_most=10)

    @property
    def bohr_radius(self) -> float:
        """a0 = 2 / (C_F alpha_s M), in 1/GeV."""
        return 2 / (C_F * self.alpha_s * self.mass)

    @property
    def binding_energy(self) -> float:
        """E = 1 / (M a0^2) of the 1S, in GeV."""
        return 1 / (self.mass * self.bohr_radius**2)

    def bound_states(self) -> Floats:
        """For an initial condition: the u(r) of `STATES` in the run's vacuum, an array [5, points].
        A pair on its own has the Coulomb vacuum."""
        return self.coulomb_states()

    def coulomb_states(self) -> Floats:
        """The analytic u(r) of `STATES`, normalised on the lattice: an array [5, points]."""
        from scipy.special import eval_genlaguerre

        spacing, length = (
            one / self.bohr_radius for one in (self.lattice.spacing, self.lattice.length)
        )
        if spacing > 10 or length < 1:
            raise InputError(
                f"the lattice cannot hold the bound states: its spacing is {spacing:.2g} and its "
                f"length {length:.2g} Bohr radii. Fit lattice.length and lattice.points to mass "
                "and alpha_s"
            )
        waves = []
        for n, ell in zip(HYDROGEN_N.tolist(), STATE_ELLS.tolist(), strict=True):
            rho = 2 * self.lattice.radii / (n * self.bohr_radius)
            wave = rho ** (ell + 1) * np.exp(-rho / 2)
            wave *= eval_genlaguerre(n - ell - 1, 2 * ell + 1, rho)
            waves.append(wave / np.linalg.norm(wave))
        return np.array(waves)
