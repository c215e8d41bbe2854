"""Two nuclei and their energy."""

import math
import re
from dataclasses import dataclass
from functools import lru_cache

from qtrajfw.errors import InputError, require_number
from qtrajfw.geometry.nucleus import Nucleus
from qtrajfw.geometry.systems import MASS_NUMBERS, is_same_system, parse_system

_PROFILE = {"density": (0.01, 1), "skin": (0.1, 2), "radius": (0.1, 15), "w": (-1.0, 1.0)}
_PROFILE |= {"beta2": (-0.8, 0.8), "beta3": (-0.4, 0.4), "beta4": (-0.4, 0.4)}
_nucleus = lru_cache(maxsize=16)(Nucleus)  # each tabulates its thickness


@dataclass(frozen=True)
class Collision:
    """Two nuclei, named `system`, at `sqrt_s` TeV per nucleon pair.

    `sigma_nn` is the inelastic nucleon-nucleon cross section (mb). `A`, `density`, `skin`,
    `radius`, `w` and the betas give the target, a `Nucleus` that goes to negative rapidity. The
    projectile is the same, unless `projectile_A` and the like give a lighter one.
    """

    system: str = "PbPb"
    sqrt_s: float = 5.02
    A: int = 208
    sigma_nn: float = 67.6
    density: float = 0.17
    skin: float = 0.54
    radius: float | None = None
    w: float = 0.0
    projectile_A: int | None = None
    projectile_density: float | None = None
    projectile_skin: float | None = None
    projectile_radius: float | None = None
    projectile_w: float | None = None
    beta2: float = 0.0
    beta3: float = 0.0
    beta4: float = 0.0
    projectile_beta2: float | None = None
    projectile_beta3: float | None = None
    projectile_beta4: float | None = None

    def __post_init__(self) -> None:
        require_number("collision.sqrt_s (TeV)", self.sqrt_s, at_least=1e-3, at_most=1000)
        require_number("collision.sigma_nn (mb)", self.sigma_nn, at_least=0.1, at_most=300)
        require_number("collision.A", self.A, at_least=2, at_most=400)
        for name, (low, high) in _PROFILE.items():
            for key in (name, f"projectile_{name}"):
                if (value := getattr(self, key)) is not None:
                    require_number(f"collision.{key}", value, at_least=low, at_most=high)
        if self.projectile_A is not None:
            key = "collision.projectile_A, of the lighter nucleus,"
            require_number(key, self.projectile_A, at_least=1, at_most=self.A - 1)
        for name in self._projectile_profile():
            if self.projectile_A is None:
                raise InputError(f"collision.projectile_{name} needs collision.projectile_A")
            if self.projectile_A == 1 and name != "radius":
                raise InputError(f"a proton is a Gaussian, and has no collision.projectile_{name}")

    @property
    def target(self) -> Nucleus:
        return _nucleus(self.A, **{name: getattr(self, name) for name in _PROFILE})

    @property
    def projectile(self) -> Nucleus:
        if self.projectile_A is None:
            return self.target
        return _nucleus(self.projectile_A, **self._projectile_profile())

    @property
    def is_symmetric(self) -> bool:
        return self.projectile_A is None

    @property
    def ratio_name(self) -> str:
        """What its yield over that of pp is called."""
        return "R_pA" if self.projectile_A == 1 else "R_AA"

    @property
    def label(self) -> str:
        numbers = f"A={self.A}" if self.is_symmetric else f"A={self.projectile_A}+{self.A}"
        return f"{self.system if self.has_its_name else numbers} {self.sqrt_s:g} TeV"

    @property
    def has_its_name(self) -> bool:
        """False if `system` names known nuclei, and they are not these."""
        named, own = parse_system(self.system), {self.projectile.A, self.A}
        if isotopes := {int(one) for one in re.findall(r"\d+", self.system)}:
            return isotopes <= own and (not named or named.is_symmetric == self.is_symmetric)
        return not named or {MASS_NUMBERS.get(one, self.A) for one in named} == own

    @property
    def half_density_radius(self) -> float:
        """Of the target."""
        return self.target.size

    @property
    def nucleons(self) -> float:
        """That the target's profile holds."""
        return self.target.nucleons

    def is_named(self, system: str | None, sqrt_s: float | None) -> bool:
        """Whether these are its nuclei and, within 2 %, its energy. None matches any."""
        is_own = not system or (self.has_its_name and is_same_system(system, self.system))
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

    def _projectile_profile(self) -> dict[str, float]:
        values = {name: getattr(self, f"projectile_{name}") for name in _PROFILE}
        return {name: value for name, value in values.items() if value is not None}


def usual_cross_section(sqrt_s: float) -> float:
    """The inelastic one of two nucleons in mb, at sqrt_s in TeV: the fit of arXiv:1710.07098,
    which is held where the measurements level off."""
    return max(25.0 + 0.146 * math.log((1000 * sqrt_s) ** 2) ** 2, 32.0)
