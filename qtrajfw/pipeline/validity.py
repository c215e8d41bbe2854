"""Warns where the model or the lattice no longer holds."""

import numpy as np

from qtrajfw.errors import warn
from qtrajfw.physics.dynamics import Dynamics
from qtrajfw.physics.exposure import Exposure
from qtrajfw.physics.pair import is_bottom

_LARGEST_PI_T_A0 = 1.4  # 0.66 GeV for bottomonium: the paper's medium starts at 0.63
_SMALLEST_BOX, _COARSEST_SPACING = 25.0, 0.2  # Bohr radii
_LONGEST_STEP = 0.02  # in units of 1 / E


def check_validity(dynamics: Dynamics, pilot: Exposure) -> None:
    pair, lattice = dynamics.pair, dynamics.pair.lattice
    if not is_bottom(pair.mass):
        warn(
            f"mass={pair.mass:g} GeV is not a bottom quark's. The result is compared with no "
            "Upsilon data. feeddown=pdg and the names of the chi_b are bottomonium's: give "
            "feeddown=none, or your own table"
        )
    if not pilot.last.any():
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
