"""Sources of temperature histories."""

from qtrajfw.api import Medium, hookimpl
from qtrajfw_media.histories import HistoriesMedium
from qtrajfw_media.tabulated import BundledMedium, TabulatedMedium
from qtrajfw_media.uniform import BjorkenMedium, StaticMedium

__all__ = ["BjorkenMedium", "BundledMedium", "HistoriesMedium", "StaticMedium", "TabulatedMedium"]


@hookimpl
def qtrajfw_media() -> dict[str, type[Medium]]:
    return {
        "ahydro": BundledMedium,
        "tabulated": TabulatedMedium,
        "bjorken": BjorkenMedium,
        "static": StaticMedium,
        "histories": HistoriesMedium,
    }
