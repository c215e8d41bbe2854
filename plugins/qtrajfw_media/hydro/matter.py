"""What the fluid is made of: its equation of state and its viscosity."""

from typing import NamedTuple

import numpy as np

from qtrajfw.api import Floats, hotqcd_table

TERMS = 16  # fits p to 0.1 % and T to 0.02 %


class Matter(NamedTuple):
    """p / e and T / q, with q = e^(1/4), are polynomials in 2 (1 + `coldest`) / (1 + q) - 1, the
    highest power first. Unlike a table, they run on the vector units. Below q = `coldest`,
    p / e is constant. e and p are in GeV/fm^3, and T in GeV.

    `tau_pipi` is that coefficient of the shear equation, over the relaxation time. The viscosity
    falls smoothly to 0 between the two temperatures of `fading`: in the thin gas around the
    fireball, the stress would otherwise grow until signals outran light.
    """

    pressure: Floats
    temperature: Floats
    coldest: float
    eta_over_s: float
    tau_pipi: float = 10 / 7
    fading: tuple[float, float] = (0.1, 0.14)

    @classmethod
    def of(cls, T: Floats, e: Floats, p: Floats, eta_over_s: float) -> "Matter":
        """From a table of the equation of state, whose rows rise."""
        q = e**0.25
        z = 2 * (1 + q[0]) / (1 + q) - 1
        pressure, temperature = (np.polyfit(z, one, TERMS - 1) for one in (p / e, T / q))
        return cls(pressure, temperature, float(q[0]), float(eta_over_s))

    @classmethod
    def hotqcd(cls, eta_over_s: float) -> "Matter":
        return cls.of(*hotqcd_table(), eta_over_s)

    def T(self, e: Floats) -> Floats:
        q, ratio = np.sqrt(np.sqrt(e)), self.pressure.sum()  # p / e of the cold gas
        cold = np.minimum(q / self.coldest, 1) ** (4 * ratio / (1 + ratio))
        return np.maximum(q, self.coldest) * cold * np.polyval(self.temperature, self._argument(q))

    def p(self, e: Floats) -> Floats:
        return e * np.polyval(self.pressure, self._argument(np.sqrt(np.sqrt(e))))

    def s(self, e: Floats) -> Floats:
        """The entropy density, in 1/fm^3."""
        return (e + self.p(e)) / self.T(e)

    def e(self, T: float) -> float:
        e = np.geomspace(1e-8, 1e8, 20_000)
        return float(np.exp(np.interp(np.log(T), np.log(self.T(e)), np.log(e))))

    def _argument(self, q: Floats) -> Floats:
        return np.minimum(2 * (1 + self.coldest) / (1 + q) - 1, 1)
