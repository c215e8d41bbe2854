"""The density of one nucleus."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from qtrajfw.physics.units import Floats

_PROTON_RADIUS = 0.8  # fm, rms
_SKINS_TO_EDGE = 14  # the density is below 1e-6 of its central value there
_WIDTHS_TO_EDGE = 8  # of a proton: so is its chance of hitting a nucleon


@dataclass(frozen=True)
class Nucleus:
    """`A` nucleons, with the density n0 (1 + w r^2 / R^2) / (1 + exp((r - R) / a)).

    `density` is n0 (1/fm^3), `skin` is a (fm), and `radius` is R (fm), which by default is
    1.12 A^(1/3) - 0.86 A^(-1/3). A = 1 is a proton: a Gaussian of that rms radius, or 0.8 fm.
    """

    A: int
    density: float = 0.17
    skin: float = 0.54
    radius: float | None = None
    w: float = 0.0

    @property
    def is_proton(self) -> bool:
        return self.A == 1

    @property
    def size(self) -> float:
        """The radius in fm, with its default filled in."""
        usual = 1.12 * self.A ** (1 / 3) - 0.86 * self.A ** (-1 / 3)
        return self.radius or (_PROTON_RADIUS if self.is_proton else usual)

    @property
    def reach(self) -> float:
        """The distance (fm) beyond which it plays no part."""
        if self.is_proton:
            return _WIDTHS_TO_EDGE * self.size / np.sqrt(3)
        return self.size + _SKINS_TO_EDGE * self.skin

    @property
    def nucleons(self) -> float:
        """That the profile holds."""
        return self._integral(1)

    @property
    def mean_thickness(self) -> float:
        """Over its nucleons, and so over the binary collisions of minimum bias (1/fm^2)."""
        return self._integral(2) / self._integral(1)

    def thickness(self, s: Floats) -> Floats:
        """The nucleons per fm^2 along the beam, at the distance `s` (fm) from its centre."""
        return np.asarray(np.interp(s, *self._table))

    @cached_property
    def _table(self) -> tuple[Floats, Floats]:
        s = np.linspace(0, 2 * self.reach, 1500)
        if self.is_proton:
            variance = self.size**2 / 3
            return s, np.exp(-(s**2) / (2 * variance)) / (2 * np.pi * variance)
        z = np.linspace(0, 2 * self.reach, 300)
        r = np.sqrt(s[:, None] ** 2 + z**2)
        profile = np.maximum(1 + self.w * (r / self.size) ** 2, 0)
        profile /= 1 + np.exp((r - self.size) / self.skin)
        return s, 2 * self.density * np.trapezoid(profile, z)

    def _integral(self, power: int) -> float:
        s, thickness = self._table
        return float(np.trapezoid(2 * np.pi * s * thickness**power, s))
