"""Sources of temperature histories."""

from qtrajfw.api import Medium, hookimpl
from qtrajfw_media.histories import HistoriesMedium
from qtrajfw_media.hydro.medium import HydroMedium
from qtrajfw_media.tabulated import BundledMedium, TabulatedMedium
from qtrajfw_media.uniform import BjorkenMedium, StaticMedium

__all__ = [
    "BjorkenMedium",
    "BundledMedium",
    "HistoriesMedium",
    "HydroMedium",
    "StaticMedium",
    "TabulatedMedium",
]


@hookimpl
def qtrajfw_media() -> dict[str, type[Medium]]:
    return {
        "ahydro": BundledMedium,
        "hydro": HydroMedium,
        "tabulated": TabulatedMedium,
        "bjorken": BjorkenMedium,
        "static": StaticMedium,
        "histories": HistoriesMedium,
    }
