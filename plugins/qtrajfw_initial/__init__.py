"""States of the pair at tau = 0."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from qtrajfw.api import (
    STATE_ELLS,
    STATES,
    Color,
    InitialCondition,
    InputError,
    Pair,
    Sector,
    Start,
    hookimpl,
    require_choice,
    require_number,
    warn,
)

__all__ = ["Coulomb", "Gaussian"]


@dataclass(frozen=True)
class Gaussian(InitialCondition):
    """A nearly point-like pair, u = r^(l+1) exp(-(r / (width a0))^2), for l = 0 and l = 1."""

    width: float = 0.2
    color: str = "singlet"

    def __post_init__(self) -> None:
        require_number("initial.width", self.width, above=0, at_most=1000)
        require_choice("initial.color", self.color, ("singlet", "octet"))

    def input_files(self) -> Mapping[str, Sequence[str | Path]]:
        return {}

    def starts(self, pair: Pair) -> list[Start]:
        size, r = self.width * pair.bohr_radius, pair.lattice.radii
        if size < pair.lattice.spacing:
            problem = (
                f"initial.width={self.width:g} is {size / pair.lattice.spacing:.2g} lattice "
                "spacings, which the lattice cannot resolve: raise it, or lattice.points"
            )
            if size < pair.lattice.spacing / 8:
                raise InputError(problem)
            warn(problem)
        starts = []
        for ell in (0, 1):
            u = r ** (ell + 1) * np.exp(-((r / size) ** 2))
            u /= np.linalg.norm(u)
            weights = (ell == STATE_ELLS) / (pair.bound_states() @ u) ** 2
            starts.append(Start(Sector(Color[self.color.upper()], ell), u, weights))
        return starts


@dataclass(frozen=True)
class Coulomb(InitialCondition):
    """One bound state of the vacuum. The run gives the population of all five, and no R_AA."""

    state: str = "1S"

    gives_survival = False

    def __post_init__(self) -> None:
        require_choice("initial.state", self.state, STATES)

    def input_files(self) -> Mapping[str, Sequence[str | Path]]:
        return {}

    def starts(self, pair: Pair) -> list[Start]:
        index = STATES.index(self.state)
        sector = Sector(Color.SINGLET, int(STATE_ELLS[index]))
        return [Start(sector, pair.bound_states()[index], np.ones(len(STATES)))]


@hookimpl
def qtrajfw_initial_conditions() -> dict[str, type[InitialCondition]]:
    return {"gaussian": Gaussian, "coulomb": Coulomb}
