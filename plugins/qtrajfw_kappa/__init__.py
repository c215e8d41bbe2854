"""kappa-hat(T) from lattice QCD."""

from qtrajfw.api import Kappa, hookimpl
from qtrajfw_kappa.fits import CentralKappa, LowerKappa, UpperKappa

__all__ = ["CentralKappa", "LowerKappa", "UpperKappa"]


@hookimpl
def qtrajfw_kappas() -> dict[str, type[Kappa]]:
    return {"central": CentralKappa, "lower": LowerKappa, "upper": UpperKappa}
