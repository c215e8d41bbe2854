"""Warns where the model or the lattice no longer holds, and refuses what could never end."""

import numpy as np

from qtrajfw.errors import InputError, warn
from qtrajfw.physics.dynamics import Dynamics
from qtrajfw.physics.exposure import Exposure
from qtrajfw.physics.units import HBARC, HOTTEST

_LONGEST_LIFE = 1000.0  # fm
_LARGEST_PI_T_A0 = 1.4  # 0.66 GeV for bottomonium: the paper's medium starts at 0.63
_SMALLEST_BOX, _COARSEST_SPACING = 25.0, 0.2  # Bohr radii
_LONGEST_STEP = 0.02  # in units of 1 / E


def check_validity(dynamics: Dynamics, pilot: Exposure) -> None:
    pair, lattice = dynamics.pair, dynamics.pair.lattice
    if (life := pilot.last.max(initial=0) * HBARC) > _LONGEST_LIFE:
        raise InputError(
            f"the medium stays above T_f for {life:.3g} fm, and the limit is {_LONGEST_LIFE:g}: "
            "check T_f and the medium's settings"
        )
    if pilot.peak > HOTTEST:
        raise InputError(f"the medium reaches T = {pilot.peak:g}: temperatures must be in GeV")
    kappa = dynamics.kappa(np.geomspace(pilot.T_f, pilot.peak, 50))
    if not (np.isfinite(kappa) & (kappa >= 0)).all():
        raise InputError(f"kappa is negative or not finite between T_f and {pilot.peak:.3g} GeV")

    if life == 0:
        warn("the medium is never above T_f after tau_med: nothing is suppressed")
    elif pilot.T_f < (lowest := dynamics.order.lowest_valid_temperature(pair)):
        warn(
            f"T_f={pilot.T_f:g} GeV is below the range of validity of this order in E/T, "
            f"which holds above about {lowest:g} GeV"
        )
    if np.pi * pilot.peak * pair.bohr_radius > _LARGEST_PI_T_A0:
        warn(
            f"the medium reaches T = {pilot.peak:.3g} GeV, outside the model's range of validity: "
            f"it needs pi T below 1/a0 = {1 / pair.bohr_radius:.3g} GeV"
        )
    if lattice.length < _SMALLEST_BOX * pair.bohr_radius:
        warn(
            f"lattice.length={lattice.length:g} is under {_SMALLEST_BOX:g} Bohr radii: "
            "the box squeezes the 3S and 2P"
        )
    if lattice.spacing > _COARSEST_SPACING * pair.bohr_radius:
        warn(
            f"the lattice spacing is {lattice.spacing / pair.bohr_radius:.2g} Bohr radii, "
            "too coarse for the 1S: raise lattice.points"
        )
    if lattice.dt * pair.binding_energy > _LONGEST_STEP:
        warn(
            f"lattice.dt={lattice.dt:g} is too long a step for the fast parts of the wave function"
        )
