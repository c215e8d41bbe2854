from dataclasses import dataclass, field

import numpy as np

from qtrajfw.api import HOTTEST, Conditions, Field, FieldMedium, Floats, Glauber, require_number


@dataclass(frozen=True)
class GubserMedium(FieldMedium):
    """Gubser's exact solution of ideal conformal hydrodynamics, with radial flow.

    `T0` (GeV) is the central temperature at `tau0` (fm), and `size` is 1/q (fm), both at b = 0.
    At other b the size goes as N_part^(1/3), and T0^3 as N_part over the area.
    """

    T0: float = 0.5
    tau0: float = 0.6
    size: float = 4.3
    b: list[float] = field(default_factory=lambda: [0.0, 3.0, 6.0, 9.0, 12.0, 14.0])

    citations = ("1006.0006",)

    def __post_init__(self) -> None:
        require_number("medium.T0 (GeV)", self.T0, above=0, at_most=HOTTEST)
        require_number("medium.tau0", self.tau0, above=0)
        require_number("medium.size", self.size, above=0)

    def fields(self, conditions: Conditions) -> list[Field]:
        central, *npart = Glauber(conditions.collision).counts([0.0, *self.b])[0]
        return [
            GubserField(
                b,
                self.T0 * share ** (1 / 9),
                self.tau0,
                self.size * share ** (1 / 3),
                conditions.T_f,
            )
            for b, share in zip(self.b, np.array(npart) / central, strict=True)
        ]


@dataclass
class GubserField(Field):
    """T ~ tau^(-1/3) [1 + 2 q^2 (tau^2 + r^2) + q^4 (tau^2 - r^2)^2]^(-1/3): arXiv:1006.0006."""

    b: float
    T0: float
    tau0: float
    size: float
    T_f: float

    def times(self) -> Floats:
        # The bracket is at least 4 q^2 tau^2, so by this time all is below T_f.
        start = self._cube(np.array(self.tau0), np.zeros(()))
        end = float(np.cbrt(start * self.size**2 / 4)) * self.T0 / self.T_f
        return np.geomspace(self.tau0, max(1.01 * end, 2 * self.tau0), 120)

    def temperature(self, tau: Floats, x: Floats, y: Floats, eta: Floats) -> Floats:
        start = self._cube(np.array(self.tau0), np.zeros(()))
        return np.asarray(self.T0 * np.cbrt(start / self._cube(tau, x * x + y * y)))

    def _cube(self, tau: Floats, r2: Floats) -> Floats:
        """1 / T^3, up to a constant."""
        time, radius = (tau / self.size) ** 2, r2 / self.size**2
        return tau * (1 + 2 * (time + radius) + (time - radius) ** 2)
