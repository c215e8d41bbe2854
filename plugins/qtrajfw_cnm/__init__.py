"""Cold nuclear matter, as in arXiv:2401.16704. See docs/cold_matter.md."""

from dataclasses import dataclass

import numpy as np

from qtrajfw.api import ColdFactors, ColdMatter, Production, hookimpl
from qtrajfw_cnm.energy_loss import EnergyLoss
from qtrajfw_cnm.shadowing import Shadowing

__all__ = ["EnergyLoss", "NoColdMatter", "Shadowing", "ShadowingAndEnergyLoss"]


@dataclass(frozen=True)
class NoColdMatter(ColdMatter):
    """Hot matter alone, as in the paper."""

    has_effect = False

    def factors(self, production: Production) -> ColdFactors:
        return ColdFactors(np.ones(len(production.pt)))


@dataclass(frozen=True)
class ShadowingAndEnergyLoss(Shadowing, EnergyLoss):
    """The product of npdf and energy_loss."""

    def __post_init__(self) -> None:
        Shadowing.__post_init__(self)
        EnergyLoss.__post_init__(self)

    def factors(self, production: Production) -> ColdFactors:
        shadowing, shifts = Shadowing.factors(self, production)
        loss = EnergyLoss.factors(self, production).value
        return ColdFactors(shadowing * loss, None if shifts is None else shifts * loss[:, None])


@hookimpl
def qtrajfw_cold_matter() -> dict[str, type[ColdMatter]]:
    return {
        "none": NoColdMatter,
        "npdf": Shadowing,
        "energy_loss": EnergyLoss,
        "both": ShadowingAndEnergyLoss,
    }
