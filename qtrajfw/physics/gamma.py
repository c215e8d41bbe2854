"""The dispersive coefficient: gamma-hat = gamma / T^3, a number or a function of T in GeV."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from qtrajfw.errors import require_number
from qtrajfw.physics.kappa import PIVOT_T, evaluated
from qtrajfw.physics.units import LARGEST_COEFFICIENT, Floats

Gamma = float | Callable[[Any], Any]


def require_gamma(gamma: Gamma) -> None:
    """A function is checked once the temperatures are known."""
    if not callable(gamma):
        require_number("gamma", gamma, at_least=-LARGEST_COEFFICIENT, at_most=LARGEST_COEFFICIENT)


def gamma_at(gamma: Gamma, T: Floats) -> Floats:
    return evaluated("gamma", gamma, T) if callable(gamma) else np.full(np.shape(T), float(gamma))


@dataclass(frozen=True)
class _PowerGamma:
    base: Gamma
    power: float

    def __call__(self, T: Floats) -> Floats:
        return gamma_at(self.base, T) * (np.asarray(T) / PIVOT_T) ** -self.power


def gamma_with_power(gamma: Gamma, power: float) -> Gamma:
    """gamma-hat(T) (T / 0.25 GeV)^-power."""
    require_number("gamma_power", power, at_least=-10, at_most=10)
    return _PowerGamma(gamma, power) if power else gamma
