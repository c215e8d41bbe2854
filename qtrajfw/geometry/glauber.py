"""The optical Glauber model of two equal nuclei."""

import math
import re
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from qtrajfw.errors import InputError, require_number
from qtrajfw.physics.units import Floats

_MASS_NUMBERS = {
    **{"p": 1, "d": 2, "he": 3, "o": 16, "ne": 20, "al": 27, "ar": 40, "cu": 63, "kr": 84},
    **{"zr": 96, "ru": 96, "in": 115, "xe": 129, "au": 197, "pb": 208, "u": 238},
}
_FM2_PER_MB = 0.1
_SKINS_TO_EDGE = 14  # the density is below 1e-6 of its central value there


@dataclass(frozen=True)
class Collision:
    """Two nuclei of mass number `A`, named `system`, at `sqrt_s` TeV per nucleon pair.

    `sigma_nn` is the inelastic nucleon-nucleon cross section (mb). The Woods-Saxon profile has
    the `density` n0 (1/fm^3), the `skin` depth (fm) and the `radius` (fm), which by default is
    1.12 A^(1/3) - 0.86 A^(-1/3).
    """

    system: str = "PbPb"
    sqrt_s: float = 5.02
    A: int = 208
    sigma_nn: float = 67.6
    density: float = 0.17
    skin: float = 0.54
    radius: float | None = None

    def __post_init__(self) -> None:
        require_number("collision.sqrt_s (TeV)", self.sqrt_s, at_least=1e-3, at_most=1000)
        require_number("collision.sigma_nn (mb)", self.sigma_nn, at_least=0.1, at_most=300)
        require_number("collision.density", self.density, at_least=0.01, at_most=1)
        require_number("collision.A", self.A, at_least=2, at_most=400)
        require_number("collision.skin", self.skin, at_least=0.1, at_most=2)
        if self.radius is not None:
            require_number("collision.radius", self.radius, at_least=0.1, at_most=15)

    @property
    def label(self) -> str:
        return f"{self.system if self.has_its_name else f'A={self.A}'} {self.sqrt_s:g} TeV"

    @property
    def has_its_name(self) -> bool:
        """False if `system` names known nuclei, and they are not two of `A`."""
        return _mass_numbers(self.system) <= {self.A}

    @property
    def half_density_radius(self) -> float:
        return self.radius or 1.12 * self.A ** (1 / 3) - 0.86 * self.A ** (-1 / 3)

    @property
    def nucleons(self) -> float:
        """That the profile holds."""
        radius = self.half_density_radius
        return 4 / 3 * np.pi * self.density * radius * (radius**2 + (np.pi * self.skin) ** 2)

    def is_named(self, system: str | None, sqrt_s: float | None) -> bool:
        """Whether these are its nuclei and, within 2 %, its energy. None matches any."""
        is_own = not system or (self.has_its_name and _letters(system) == _letters(self.system))
        return is_own and (sqrt_s is None or abs(sqrt_s / self.sqrt_s - 1) < 0.02)

    def is_labelled(self, label: str | None) -> bool:
        """Whether a medium that was made for `label`, such as "PbPb 5.02 TeV", is its own.

        A medium without a label suits every collision.
        """
        if not label:
            return True
        if not (parts := re.fullmatch(r"(\S+) (\d+\.?\d*) TeV", label)):
            raise InputError(f"the medium's collision must read as 'PbPb 5.02 TeV', got {label!r}")
        return self.is_named(parts[1], float(parts[2]))


def usual_cross_section(sqrt_s: float) -> float:
    """The inelastic one of two nucleons in mb, at sqrt_s in TeV: the fit of arXiv:1710.07098,
    which is held where the measurements level off."""
    return max(25.0 + 0.146 * math.log((1000 * sqrt_s) ** 2) ** 2, 32.0)


def _letters(system: str) -> str:
    return re.sub(r"[^a-z]", "", system.lower())


def _mass_numbers(system: str) -> set[int]:
    """Of the nuclei that it names. Empty if they are not known."""
    if isotopes := {int(one) for one in re.findall(r"\d+", system)}:
        return isotopes
    symbols = "|".join(_MASS_NUMBERS)
    found = re.fullmatch(f"({symbols})({symbols})", _letters(system))
    return {_MASS_NUMBERS[one] for one in found.groups()} if found else set()


class Glauber:
    """Densities in the transverse plane (1/fm^2), with the nuclei at x = +b/2 and -b/2 (fm)."""

    def __init__(self, collision: Collision) -> None:
        self.collision = collision
        self._sigma = collision.sigma_nn * _FM2_PER_MB
        radius = collision.half_density_radius
        self.reach = radius + _SKINS_TO_EDGE * collision.skin
        self._s = np.linspace(0, 2 * self.reach, 1500)
        z = np.linspace(0, 2 * self.reach, 300)
        profile = 1 / (1 + np.exp((np.hypot(self._s[:, None], z) - radius) / collision.skin))
        self._thickness = 2 * collision.density * np.trapezoid(profile, z)
        if self._sigma * self._thickness[0] >= collision.A:
            raise InputError(
                f"collision.sigma_nn={collision.sigma_nn:g} mb covers more than a whole nucleus of "
                f"collision.A={collision.A}, with this density and radius"
            )

    def collision_density(self, b: ArrayLike, x: Floats, y: Floats) -> Floats:
        one, other = self._thicknesses(b, x, y)
        return self._sigma * one * other

    def participant_density(self, b: ArrayLike, x: Floats, y: Floats) -> Floats:
        one, other = self._thicknesses(b, x, y)
        return one * self._chance_of_hit(other) + other * self._chance_of_hit(one)

    def counts(self, b: ArrayLike) -> tuple[Floats, Floats]:
        """N_part and N_coll at each impact parameter."""
        b = np.atleast_1d(b)[:, None, None]
        cell = self.reach / 36
        y = cell * (np.arange(36) + 0.5)  # one quadrant; the midpoint rule converges fast here
        x = cell * (np.arange(48)[:, None] + 0.5)
        npart = 4 * cell**2 * self.participant_density(b, x, y).sum(axis=(1, 2))
        return npart, 4 * cell**2 * self.collision_density(b, x, y).sum(axis=(1, 2))

    def centrality(self, b: ArrayLike) -> Floats:
        """The share of the inelastic cross section inside b, in %."""
        grid, centrality, _, _ = self._profile
        return np.asarray(np.interp(np.asarray(b, dtype=float), grid, centrality))

    def class_means(self, low: float, high: float) -> tuple[float, float, float]:
        """The mean b, N_part and N_coll of a centrality class, given in %."""
        grid, centrality, npart, ncoll = self._profile
        inside = low + (high - low) * (np.arange(2000) + 0.5) / 2000
        b = np.interp(inside, centrality, grid)
        means = [np.exp(np.interp(b, grid, np.log(count))).mean() for count in (npart, ncoll)]
        return float(b.mean()), float(means[0]), float(means[1])

    @cached_property
    def _profile(self) -> tuple[Floats, Floats, Floats, Floats]:
        """b, and the centrality, N_part and N_coll there."""
        coarse = np.linspace(0, 2 * self.reach, 140)
        b = np.linspace(0, 2 * self.reach, 4000)
        npart, ncoll = (np.exp(np.interp(b, coarse, np.log(n))) for n in self.counts(coarse))
        slope = -b * np.expm1(-ncoll)
        inside = np.concatenate([[0], np.cumsum(slope[1:] + slope[:-1])])
        return b, 100 * inside / inside[-1], npart, ncoll

    def _thicknesses(self, b: ArrayLike, x: Floats, y: Floats) -> tuple[Floats, Floats]:
        one, other = (
            np.interp(np.sqrt((x + side * np.asarray(b)) ** 2 + y**2), self._s, self._thickness)
            for side in (-0.5, 0.5)
        )
        return one, other

    def _chance_of_hit(self, thickness: Floats) -> Floats:
        A = self.collision.A
        return -np.expm1(A * np.log1p(-self._sigma * thickness / A))
