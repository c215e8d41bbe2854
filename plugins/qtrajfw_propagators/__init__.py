"""Methods for the evolution under H_eff."""

from qtrajfw.api import Propagator, hookimpl
from qtrajfw_propagators.cpu import CpuPropagator
from qtrajfw_propagators.cuda import CupyPropagator
from qtrajfw_propagators.reference import ScipyPropagator
from qtrajfw_propagators.spectral import SpectralPropagator

__all__ = ["CpuPropagator", "CupyPropagator", "ScipyPropagator", "SpectralPropagator"]


@hookimpl
def qtrajfw_propagators() -> dict[str, type[Propagator]]:
    return {
        "spectral": SpectralPropagator,
        "cpu": CpuPropagator,
        "cupy": CupyPropagator,
        "scipy": ScipyPropagator,
    }
