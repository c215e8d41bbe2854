"""The isotropic KSU model. docs/potentials.md has its formulas and sources."""

from dataclasses import dataclass

import numpy as np

from qtrajfw.api import C_F, HBARC, Complexes, Floats, Pair, PotentialOrder, require_number

_MASS, _COULOMB = 4.7, 0.409  # what its vacuum was fitted with, as `experiment=ksu` has them
_LAMBDA_QCD, _FLAVOURS = 0.344, 2
_COLDEST_RUNNING = 0.1  # GeV
_SERIES_BELOW, _ASYMPTOTIC_ABOVE = 1e-3, 300.0  # in y: the closed form cancels, and overflows


@dataclass(frozen=True)
class KsuOrder(PotentialOrder):
    """QTraj's KSU model: a Cornell vacuum, and a screened, complex potential in the medium."""

    sigma: float = 0.21
    r_breaking: float = 1.25
    debye_factor: float = 1.0
    tolerance: float = PotentialOrder.tolerance

    citations = ("2007.10211", "2010.05457")

    def __post_init__(self) -> None:
        require_number("order.sigma", self.sigma, at_least=0, at_most=10)
        require_number("order.r_breaking", self.r_breaking, at_least=0.01, at_most=1000)
        require_number("order.debye_factor", self.debye_factor, at_least=0.01, at_most=100)
        super().__post_init__()

    def in_vacuum(self, pair: Pair, r: Floats) -> Floats:
        x = np.minimum(r, self.r_breaking / HBARC)
        return np.asarray(-C_F * pair.alpha_s / x + self.sigma * x)

    def in_medium(self, pair: Pair, r: Floats, T: Floats) -> Complexes:
        a, sigma = C_F * pair.alpha_s, self.sigma
        debye_mass = self.debye_factor * T * np.sqrt(16 * np.pi * a / 3)
        y = debye_mass * r
        internal = -(a * (1 + y) / r + sigma * r) * np.exp(-y) - 2 * sigma / debye_mass * np.expm1(
            -y
        )
        plateau = self.in_vacuum(pair, np.array(np.inf))
        running = C_F * _running_coupling(2 * np.pi * np.maximum(T, _COLDEST_RUNNING))
        damping = np.where(T > _COLDEST_RUNNING, np.minimum(a, running), a)
        return np.asarray(np.minimum(internal, plateau) - 1j * damping * T * _phi(y))

    def doubts(self, pair: Pair) -> list[str]:
        if np.allclose([pair.mass, C_F * pair.alpha_s], [_MASS, _COULOMB], rtol=1e-3):
            return []
        return [
            f"order=ksu runs with mass={pair.mass:g} and alpha_s={pair.alpha_s:g}. The model's own "
            f"are {_MASS:g} and {_COULOMB / C_F:g}, which experiment=ksu sets"
        ]


def _phi(y: Floats) -> Floats:
    """2 int_0^inf dz z / (z^2 + 1)^2 [1 - sin(z y) / (z y)]."""
    from scipy.special import expi

    x = np.clip(y, _SERIES_BELOW, _ASYMPTOTIC_ABOVE)
    closed = 1 - ((1 + x) * np.exp(-x) * expi(x) - (1 - x) * np.exp(x) * expi(-x)) / (2 * x)
    small = y**2 / 3 * (4 / 3 - np.euler_gamma - np.log(y))
    large = 1 - 2 / y**2 - 8 / y**4
    return np.select([y < _SERIES_BELOW, y > _ASYMPTOTIC_ABOVE], [small, large], closed)


def _running_coupling(scale: Floats) -> Floats:
    """alpha_s at four loops, without the term in b3."""
    n, t = _FLAVOURS, 2 * np.log(scale / _LAMBDA_QCD)
    b0, b1 = (33 - 2 * n) / (12 * np.pi), (153 - 19 * n) / (24 * np.pi**2)
    b2 = (2857 - 5033 * n / 9 + 325 * n**2 / 27) / (128 * np.pi**3)
    log, x = np.log(t), 1 / (b0**2 * t)
    second = b1**2 * (log**2 - log - 1) + b0 * b2
    third = b1**3 * (log**3 - 2.5 * log**2 - 2 * log + 0.5) + 3 * b0 * b1 * b2 * log
    return np.asarray((1 - b1 * log * x + second * x**2 - third * x**3) / (b0 * t))
