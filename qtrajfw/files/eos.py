"""Equations of state: from the energy density (GeV/fm^3) to the temperature (GeV)."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from qtrajfw.errors import InputError, warn
from qtrajfw.files.columns import Column
from qtrajfw.files.quantities import TEMPERATURE, TEMPERATURE_UNITS, temperatures
from qtrajfw.files.tables import read_table
from qtrajfw.physics.units import HBARC, HOTTEST, Floats

_PER_VOLUME = ("/fm^3", "/fm3", "/fm³", "_per_fm3", " fm^-3")
_ENERGY = Column(
    "e",
    ("energy density", "energy", "epsilon", "eps", "ed", "ε"),
    {unit + per: factor for unit, factor in TEMPERATURE_UNITS.items() for per in _PER_VOLUME}
    | dict.fromkeys(("1/fm^4", "fm^-4"), HBARC),
)
_USUAL_FREEDOM, _POSSIBLE_FREEDOM = (1, 100), (1e-4, 1e5)  # e / T^4, which is about 15 in QCD


@dataclass(frozen=True)
class EquationOfState:
    """Interpolates log-log. Below its first row T is that row's, which becomes the floor."""

    source: str
    e: Floats
    T: Floats

    def __call__(self, e: Floats) -> Floats:
        if e.max(initial=0) > self.e[-1]:
            raise InputError(
                f"the medium reaches e = {e.max():.4g} GeV/fm^3, but {self.source} ends at "
                f"{self.e[-1]:.4g}: give a medium.eos that reaches higher"
            )
        logs = np.interp(np.log(np.maximum(e, self.e[0])), np.log(self.e), np.log(self.T))
        return np.asarray(np.exp(logs))


def hotqcd() -> EquationOfState:
    T, e, _ = hotqcd_table()
    return EquationOfState("the HotQCD equation of state", e, T)


def hotqcd_table() -> tuple[Floats, Floats, Floats]:
    """T (GeV), e and p (GeV/fm^3) by eq. 16 of arXiv:1407.6387, which holds above 0.1 GeV."""
    T = np.geomspace(0.1, HOTTEST, 2000)
    t = (T + 1e-20j) / 0.154  # the imaginary part carries the derivative
    upper = 95 * np.pi**2 / 180 - 8.7704 / t + 3.92 / t**2 + 0.3419 / t**4
    lower = 1 - 1.26 / t + 0.8425 / t**2 - 0.0475 / t**4
    p = (0.154 * t) ** 4 * (1 + np.tanh(3.8706 * (t - 0.9761))) / 2 * upper / lower
    return T, (T * p.imag / 1e-20 - p.real) / HBARC**3, p.real / HBARC**3


def read_eos(path: Path, unit: str | None = None) -> EquationOfState:
    table = read_table(path, [_ENERGY, TEMPERATURE], by_position=True, strict=True)
    e = table.numbers["e"]
    remedy = "write T [MeV] in the header or set medium.T_unit=MeV; if not, write T [GeV]"
    T = temperatures(table, unit, remedy, hottest=np.inf)
    table.require(e >= 0, "the energy density is negative")
    direction = 1 if e[-1] > e[0] else -1
    steady = (direction * np.diff(e) > 0) & (direction * np.diff(T) >= 0)
    table.require([True, *steady], "e and T must rise together from row to row")
    usable = ((e > 0) & (T > 0))[::direction]
    if usable.sum() < 2:
        raise InputError(f"{path}: an equation of state needs two or more rows above zero")
    e, T = e[::direction][usable], T[::direction][usable]
    _check_scale(path, float(e[-1]), float(T[-1]))
    return EquationOfState(str(path), e, T)


def _check_scale(path: Path, e: float, T: float) -> None:
    """A wrong unit, or swapped columns, miss the ideal gas by powers of ten."""
    freedom = e * HBARC**3 / T / T / T / T
    problem = (
        f"{path}: e = {e:.4g} GeV/fm^3 at T = {T:.4g} GeV makes e/T^4 = {freedom:.2g}, where QCD "
        "has about 15: check the columns and their units"
    )
    if not _POSSIBLE_FREEDOM[0] < freedom < _POSSIBLE_FREEDOM[1]:
        raise InputError(problem)
    if not _USUAL_FREEDOM[0] < freedom < _USUAL_FREEDOM[1]:
        warn(problem)
