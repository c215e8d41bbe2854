"""Coherent energy loss and pT broadening, after Arleo and Peigné."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from qtrajfw.api import (
    HBARC,
    N_C,
    UPSILON_MASS,
    ColdFactors,
    ColdMatter,
    Floats,
    InputError,
    Nucleus,
    Production,
    pp_spectrum,
    require_number,
)

_PROTON_LENGTH, _PROTON_MASS, _NUCLEAR_DENSITY = 1.5, 0.938, 0.17  # fm, GeV, 1/fm^3
_BATCH = 2048  # pairs, whose arrays fit in the cache

# The pair loses the share z of its final energy, up to 1. Gauss's rule in the cube root of z:
_ROOTS, _WEIGHTS = np.polynomial.legendre.leggauss(14)
_Z, _DZ = ((_ROOTS + 1) / 2) ** 3, 1.5 * ((_ROOTS + 1) / 2) ** 2 * _WEIGHTS
_COSINES = np.cos(np.pi * (np.arange(6) + 0.5) / 6)  # of the kick's angle to pT


@dataclass(frozen=True)
class EnergyLoss(ColdMatter):
    """Coherent energy loss in the nuclei, with the broadening of pT."""

    mass: float = UPSILON_MASS
    q0: float = 0.075
    alpha_s: Any = 0.5  # a number, or "running"
    Lambda: float = 0.25

    citations: ClassVar[Sequence[str]] = ("2401.16704",)

    def __post_init__(self) -> None:
        require_number("cnm.mass (GeV)", self.mass, at_least=2, at_most=20)
        require_number("cnm.q0 (GeV^2/fm)", self.q0, at_least=0, at_most=0.2)
        require_number("cnm.Lambda (GeV)", self.Lambda, at_least=0.05, at_most=1)
        if isinstance(self.alpha_s, str | bool):
            if self.alpha_s != "running":
                raise InputError(f"cnm.alpha_s must be a number or running, got {self.alpha_s}")
        else:
            require_number("cnm.alpha_s", self.alpha_s, at_least=0, at_most=1)

    def factors(self, production: Production) -> ColdFactors:
        pt, sqrt_s = production.pt, production.collision.sqrt_s
        # The factor diverges where the pp spectrum ends, and a few paths would decide any mean.
        is_far_out = 4 * np.hypot(self.mass, pt) * np.cosh(production.rapidity) > 1000 * sqrt_s
        production.report(is_far_out, "lie near the kinematic limit, and lose no energy")
        value, rows = np.ones(len(pt)), np.flatnonzero(~is_far_out)
        for nucleus, y, thickness in production.passages:
            length = _PROTON_LENGTH + thickness * (mean_length(nucleus.A) - _PROTON_LENGTH)
            for own in np.split(rows, range(_BATCH, len(rows), _BATCH)):
                value[own] *= self._of_one_nucleus(y[own], pt[own], length[own], sqrt_s)
        return ColdFactors(value)

    def _of_one_nucleus(self, y: Floats, pt: Floats, length: Floats, sqrt_s: float) -> Floats:
        """The integral of H dF, where F(z) is the chance to lose less than z, and H is the gain in
        the spectrum over 1 + z. With H(0) taken out, the peak of dF at small z does no harm."""
        from scipy.special import spence  # a run without cold matter need not import it

        mt = np.hypot(self.mass, pt)
        x = np.minimum(mt * np.exp(-y) / (1000 * sqrt_s), HBARC / (2 * _PROTON_MASS * length))
        q = self.q0 * (0.01 / x) ** 0.3
        b = np.maximum(self.Lambda**2, q * _PROTON_LENGTH) / mt**2
        a = np.maximum(q * length / mt**2, b)  # with a = b, nothing is lost
        c = self._coupling(mt) * N_C / (2 * np.pi)

        z = np.append(_Z, 1)[:, None]
        F = np.exp(c * (spence(1 + a / z**2) - spence(1 + b / z**2)))
        dF = (F * 2 * c / z * np.log((z**2 + a) / (z**2 + b)))[:-1] * _DZ[:, None]

        kick = np.sqrt(q * (length - _PROTON_LENGTH))
        before = np.sqrt(pt**2 + kick**2 - 2 * pt * kick * _COSINES[:, None])
        z = np.append(0, _Z)[:, None]
        spectrum = pp_spectrum((y + np.log1p(z))[:, None], before, sqrt_s, self.mass).mean(axis=1)
        H = spectrum / ((1 + z) * pp_spectrum(y, pt, sqrt_s, self.mass))
        return np.asarray(F[-1] * H[0] + (dF * (H[1:] - H[0])).sum(axis=0))

    def _coupling(self, mt: Floats) -> Floats | float:
        """It runs at one loop, with three flavours."""
        if self.alpha_s == "running":
            return 2 * np.pi / (9 * np.log(mt / self.Lambda))
        return float(self.alpha_s)


def mean_length(A: int) -> float:
    """The model's path (fm) through a standard Woods-Saxon nucleus, rounded as its authors do."""
    nucleus = Nucleus(A)
    squared_thickness = nucleus.mean_thickness * nucleus.nucleons
    return round(_PROTON_LENGTH + (A - 1) / (A**2 * _NUCLEAR_DENSITY) * squared_thickness, 2)
