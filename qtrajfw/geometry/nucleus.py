"""The density of one nucleus."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.polynomial.legendre import leggauss, legval

from qtrajfw.physics.units import Complexes, Floats

_PROTON_RADIUS = 0.8  # fm, rms
_SKINS_TO_EDGE = 14  # the density is below 1e-6 of its central value there
_WIDTHS_TO_EDGE = 8  # of a proton: so is its chance of hitting a nucleon
_TRIALS = 2048  # places of nucleons, at a time


@dataclass(frozen=True)
class Nucleus:
    """`A` nucleons, with the density n0 (1 + w r^2 / R^2) / (1 + exp((r - R) / a)).

    `density` is n0 (1/fm^3), `skin` is a (fm), and `radius` is R (fm), which by default is
    1.12 A^(1/3) - 0.86 A^(-1/3). A = 1 is a proton: a Gaussian of that rms radius, or 0.8 fm.

    In a deformed nucleus, the R of the exponent is multiplied by 1 + `beta2` Y_20 + `beta3` Y_30 +
    `beta4` Y_40. Its thickness is the mean over its orientations.
    """

    A: int
    density: float = 0.17
    skin: float = 0.54
    radius: float | None = None
    w: float = 0.0
    beta2: float = 0.0
    beta3: float = 0.0
    beta4: float = 0.0

    @property
    def is_proton(self) -> bool:
        return self.A == 1

    @property
    def size(self) -> float:
        """The radius in fm, with its default filled in."""
        usual = 1.12 * self.A ** (1 / 3) - 0.86 * self.A ** (-1 / 3)
        return self.radius or (_PROTON_RADIUS if self.is_proton else usual)

    @cached_property
    def reach(self) -> float:
        """The distance (fm) beyond which it plays no part."""
        if self.is_proton:
            return _WIDTHS_TO_EDGE * self.size / np.sqrt(3)
        return float(self._surface(np.linspace(-1, 1, 101)).max()) + _SKINS_TO_EDGE * self.skin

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

    def draw(self, random: np.random.Generator) -> Complexes:
        """x + i y (fm) of its independent nucleons, at a random orientation."""
        if self.is_proton:
            return np.zeros(1, dtype=complex)
        tilt, turn = np.arccos(2 * random.random() - 1), 2 * np.pi * random.random()
        reach, found = self.reach, np.zeros(0, dtype=complex)
        while len(found) < self.A:
            volume, cosine, azimuth, chance = random.random((4, _TRIALS))
            r, cosine = reach * np.cbrt(volume), 2 * cosine - 1
            kept = chance * self._highest < self._profile(r, cosine)
            r, cosine, azimuth = r[kept], cosine[kept], 2 * np.pi * azimuth[kept]
            sine = np.sqrt(1 - cosine**2)
            x = sine * np.cos(azimuth) * np.cos(tilt) + cosine * np.sin(tilt)
            found = np.append(found, r * (x + 1j * sine * np.sin(azimuth)))
        return found[: self.A] * np.exp(1j * turn)

    def _surface(self, cosine: Floats) -> Floats:
        """R, at this cosine of the angle to its axis."""
        betas = np.array([0, 0, self.beta2, self.beta3, self.beta4])
        return self.size * (
            1 + legval(cosine, betas * np.sqrt((2 * np.arange(5) + 1) / (4 * np.pi)))
        )

    def _profile(self, r: Floats, cosine: Floats) -> Floats:
        fermi = 1 + np.exp((r - self._surface(cosine)) / self.skin)
        return np.asarray(np.maximum(1 + self.w * (r / self.size) ** 2, 0) / fermi)

    @cached_property
    def _highest(self) -> float:
        """A bound on the profile."""
        r, cosine = np.linspace(0, self.reach, 200)[:, None], np.linspace(-1, 1, 21)
        return 1.01 * float(self._profile(r, cosine).max())

    @cached_property
    def _table(self) -> tuple[Floats, Floats]:
        s = np.linspace(0, 2 * self.reach, 1500)
        if self.is_proton:
            variance = self.size**2 / 3
            return s, np.exp(-(s**2) / (2 * variance)) / (2 * np.pi * variance)
        z = np.linspace(0, 2 * self.reach, 300)
        r = np.sqrt(s[:, None] ** 2 + z**2)
        if self.beta2 or self.beta3 or self.beta4:
            (cosine, weight), radii = leggauss(32), np.linspace(0, r.max(), 4000)
            profile = np.interp(r, radii, self._profile(radii[:, None], cosine) @ weight / 2)
        else:
            profile = self._profile(r, np.zeros(()))
        return s, 2 * self.density * np.asarray(np.trapezoid(profile, z))

    def _integral(self, power: int) -> float:
        s, thickness = self._table
        return float(np.trapezoid(2 * np.pi * s * thickness**power, s))
