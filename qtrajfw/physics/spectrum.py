"""The spectrum of the pairs in pp collisions."""

from collections.abc import Callable

import numpy as np

from qtrajfw.physics.units import Floats

# d sigma / (dy d^2pT), up to a factor, from y, pT (GeV) and sqrt_s (TeV)
Spectrum = Callable[[Floats, Floats, float], Floats]

UPSILON_MASS = 9.46  # GeV
_FITS = {"LHC": (6.6, 2.8, 13.8), "RHIC": (6.4, 2.7, 8.8)}  # p0 (GeV), m and n
_LOWEST_LHC_ENERGY = 0.5  # TeV


def pp_spectrum(y: Floats, pt: Floats, sqrt_s: float, mass: float = UPSILON_MASS) -> Floats:
    """[p0^2 / (p0^2 + pT^2)]^m [1 - 2 mT cosh(y) / sqrt(s)]^n, as in arXiv:2401.16704.

    `pt` and `mass` are in GeV, and `sqrt_s` is in TeV. It is 0 beyond the kinematic limit.
    """
    p0, m, n = _FITS["LHC" if sqrt_s >= _LOWEST_LHC_ENERGY else "RHIC"]
    room = np.maximum(1 - np.sqrt(mass**2 + pt**2) * (np.cosh(y) / (500 * sqrt_s)), 0)
    return np.asarray((1 + (pt / p0) ** 2) ** -m * room**n)
