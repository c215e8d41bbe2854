"""The state of the pair at tau = 0."""

from abc import ABC, abstractmethod
from typing import ClassVar, NamedTuple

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


class InitialCondition(ABC):
    """The wave functions to evolve, and how their final populations make up the result."""

    gives_survival: ClassVar[bool] = True  # False: bare populations, and no R_AA

    @abstractmethod
    def starts(self, pair: Pair) -> list[Start]: ...
