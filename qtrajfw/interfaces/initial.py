"""The state of the pair at tau = 0."""

from abc import abstractmethod
from dataclasses import dataclass, field
from typing import ClassVar, NamedTuple

import numpy as np

from qtrajfw.identity.component import Component
from qtrajfw.physics.dynamics import Dynamics
from qtrajfw.physics.pair import Pair, Sector
from qtrajfw.physics.units import Floats


class Start(NamedTuple):
    """A wave function `u` of unit norm in `sector`, from which each path is evolved once.

    A path's result for a state is the sum, over all starts, of the state's final population
    times its entry in `weights`. The weights follow the order of `STATES`.
    """

    sector: Sector
    u: Floats
    weights: Floats


class InitialCondition(Component):
    """The wave functions to evolve, and how their final populations make up the result."""

    gives_survival: ClassVar[bool] = True  # False: bare populations, and no R_AA

    @abstractmethod
    def starts(self, pair: Pair) -> list[Start]:
        """Take the five states from `pair.bound_states()`."""

    def starts_in(self, dynamics: Dynamics) -> list[Start]:
        """The starts for the states of this vacuum."""
        pair = dynamics.pair
        if not dynamics.states.are_coulomb:
            pair = _PairInVacuum(pair.mass, pair.alpha_s, pair.lattice, dynamics.states.u)
        return self.starts(pair)


@dataclass(frozen=True, eq=False)
class _PairInVacuum(Pair):
    own: Floats = field(default_factory=lambda: np.zeros(0))

    __eq__, __hash__ = object.__eq__, object.__hash__

    def coulomb_states(self) -> Floats:
        """Plugins may ask for the five states by this name too."""
        return self.own.copy()


def carried_over(start: Start, dynamics: Dynamics) -> Start:
    """A start that was made for a bare pair, for the states of this vacuum: a Coulomb state becomes
    its counterpart, and a weight that gives S = 1 goes on doing so."""
    if dynamics.states.are_coulomb:
        return start
    coulomb, own = dynamics.pair.coulomb_states(), dynamics.states.u
    u = next((own[k] for k, one in enumerate(coulomb) if np.array_equal(one, start.u)), start.u)
    is_survival = np.isclose(start.weights * np.abs(coulomb @ start.u) ** 2, 1, rtol=1e-9, atol=0)
    weights = np.array(start.weights, dtype=float)
    weights[is_survival] = 1 / np.abs(own[is_survival] @ u) ** 2
    return Start(start.sector, u, weights)
