"""Bottomonium suppression from the pNRQCD Lindblad equation. Components are in `qtrajfw.api`."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from qtrajfw.front.inference import Inference, infer, variations
    from qtrajfw.front.prediction import Prediction, predict
    from qtrajfw.front.result import Result, load, run
    from qtrajfw.front.studies import Fit, Sweep, check, fit, paper, sweep

__all__ = [
    "Fit",
    "Inference",
    "Prediction",
    "Result",
    "Sweep",
    "check",
    "fit",
    "infer",
    "load",
    "paper",
    "predict",
    "run",
    "sweep",
    "variations",
]
_MODULES = {
    "result": ("Result", "load", "run"),
    "inference": ("Inference", "infer", "variations"),
    "prediction": ("Prediction", "predict"),
}


def __getattr__(name: str) -> Any:
    """On first use, since plugins and workers import this package and need none of them."""
    if name not in __all__:
        raise AttributeError(f"module 'qtrajfw' has no attribute {name!r}")
    module = next((module for module, names in _MODULES.items() if name in names), "studies")
    return getattr(import_module(f"qtrajfw.front.{module}"), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
