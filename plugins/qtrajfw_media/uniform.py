"""Media with no geometry."""

from dataclasses import dataclass

import numpy as np

from qtrajfw.api import HOTTEST, Conditions, Floats, UniformMedium, require_number, warn


@dataclass(frozen=True)
class BjorkenMedium(UniformMedium):
    """Ideal longitudinal expansion: T = T0 (tau0 / tau)^(1/3), from tau0 on."""

    T0: float = 0.425
    tau0: float = 0.6

    def __post_init__(self) -> None:
        require_number("medium.T0 (GeV)", self.T0, above=0, at_most=HOTTEST)
        require_number("medium.tau0", self.tau0, at_least=1e-6, at_most=1000)

    def history(self, conditions: Conditions) -> tuple[Floats, Floats]:
        if conditions.tau_med < self.tau0:
            warn(
                f"tau_med={conditions.tau_med:g} fm is before medium.tau0: "
                f"the pair stays in vacuum until {self.tau0:g} fm"
            )
        stretch = np.geomspace(1, 1.01 * max(self.T0 / conditions.T_f, 1) ** 3, 2000)
        return self.tau0 * stretch, self.T0 / np.cbrt(stretch)


@dataclass(frozen=True)
class StaticMedium(UniformMedium):
    """A constant temperature, for `duration` fm from tau_med on."""

    T: float = 0.3
    duration: float = 5.0

    def __post_init__(self) -> None:
        require_number("medium.T (GeV)", self.T, above=0, at_most=HOTTEST)
        require_number("medium.duration", self.duration, at_least=0, at_most=1000)

    def history(self, conditions: Conditions) -> tuple[Floats, Floats]:
        return conditions.tau_med + np.array([0, self.duration]), np.full(2, self.T)
