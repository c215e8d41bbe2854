"""An example of a third-party package."""

from pathlib import Path

from qtrajfw.api import Kappa, Medium, Order, hookimpl
from qtrajfw_example.gubser import GubserMedium
from qtrajfw_example.power_law import PowerLawKappa
from qtrajfw_example.screened import ScreenedOrder

__all__ = ["GubserMedium", "PowerLawKappa", "ScreenedOrder"]


@hookimpl
def qtrajfw_media() -> dict[str, type[Medium]]:
    return {"gubser": GubserMedium}


@hookimpl
def qtrajfw_orders() -> dict[str, type[Order]]:
    return {"screened": ScreenedOrder}


@hookimpl
def qtrajfw_kappas() -> dict[str, type[Kappa]]:
    return {"power_law": PowerLawKappa}


@hookimpl
def qtrajfw_config_directory() -> Path:
    return Path(__file__).with_name("conf")
