from dataclasses import dataclass

from qtrajfw.api import Floats, Kappa


@dataclass(frozen=True)
class PowerLawKappa(Kappa):
    """kappa / T^3 = 2.2 (0.19 GeV / T)^0.75, which falls as the coupling weakens."""

    def __call__(self, T: Floats) -> Floats:
        return 2.2 * (0.19 / T) ** 0.75
