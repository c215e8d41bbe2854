"""The momentum diffusion coefficient as a function of temperature."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np

from qtrajfw.errors import require_number
from qtrajfw.physics.units import Floats


class Kappa(ABC):
    """kappa-hat(T) = kappa / T^3, with T in GeV."""

    @abstractmethod
    def __call__(self, T: Floats) -> Floats:
        """kappa-hat at each T. Raise `InputError` for a T outside the function's range."""


@dataclass(frozen=True)
class ConstantKappa(Kappa):
    """What `kappa=NUMBER` selects."""

    value: float

    def __post_init__(self) -> None:
        require_number("kappa", self.value, at_least=0)

    def __call__(self, T: Floats) -> Floats:
        return np.full(np.shape(T), self.value)
