"""kappa-hat or gamma-hat as a table against T."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from qtrajfw.errors import InputError, say
from qtrajfw.files.columns import Column
from qtrajfw.files.quantities import TEMPERATURE, temperatures
from qtrajfw.files.tables import TextTable, read_curve, rising_rows
from qtrajfw.physics.kappa import Kappa
from qtrajfw.physics.units import HBARC, Floats

_SIGNS = {"kappa": "\N{GREEK SMALL LETTER KAPPA}", "gamma": "\N{GREEK SMALL LETTER GAMMA}"}
_FORMS = ("{}", "{}/T3", "{}/T³", "{} over T3", "{} T3", "{} hat", "hat {}", "{}\u0302")
_CENTRAL = ("", "central", "mean", "value", "median")
_ENDS = {"low": ("low", "lower", "min", "lo"), "high": ("high", "upper", "max", "hi")}
_ERRORS = ("err", "error", "stat", "sys", "syst", "sigma", "unc", "uncertainty", "std")
_SIDES = ("", "+", "-", "plus", "minus", "up", "down", "low", "high", "err", "error")
# With one of these, the column is the coefficient itself, and not over T^3.
_UNITS = {"GeV^3": 1.0, "GeV³": 1.0, "MeV^3": 1e-9, "GeV^2/fm": HBARC, "fm^-3": HBARC**3}
_ROUNDING = 1e-9


@dataclass(frozen=True, eq=False)
class CoefficientTable(Kappa):
    """The `values` of `name` / T^3 at the rising `T` (GeV), joined by straight lines. With
    `extend`, those at the ends hold beyond them."""

    name: str
    path: Path
    T: Floats
    values: Floats
    extend: bool

    def input_files(self) -> Mapping[str, Sequence[str | Path]]:
        return {"path": [self.path]}

    def __call__(self, T: Floats) -> Floats:
        coldest, hottest = np.min(T, initial=np.inf), np.max(T, initial=0)
        is_inside = coldest >= self.T[0] * (1 - _ROUNDING) and hottest <= self.T[-1] * (
            1 + _ROUNDING
        )
        if not (is_inside or self.extend):
            raise InputError(
                f"the {self.name} table {self.path} goes from T = {self.T[0]:.4g} to "
                f"{self.T[-1]:.4g} GeV, and the medium acts from T_f = {coldest:.4g} to "
                f"{hottest:.4g}. Add rows, or set {self.name}_extend=true to keep the values at "
                "its ends beyond them"
            )
        return np.asarray(np.interp(T, self.T, self.values))


def read_coefficient(name: str, path: Path, extend: bool) -> CoefficientTable:
    """`name` is kappa or gamma."""
    bare = [TEMPERATURE, Column(name, _spellings(name, _CENTRAL), _UNITS)]
    table = read_curve(path, _columns(name), bare)
    T = temperatures(table, None, "write T [MeV] in the header")
    table.require(T > 0, "T must be positive")
    values = _values(name, table, T)
    table.require((values >= 0) | (name != "kappa"), "kappa is negative")
    if len(T) < 2:
        raise InputError(f"{path} needs two or more rows. For one value, give {name} as a number")
    order = rising_rows(table, T, "T")
    return CoefficientTable(name, path, T[order], values[order], extend)


def _spellings(name: str, endings: Sequence[str]) -> list[str]:
    stems = [form.format(word) for word in (name, _SIGNS[name]) for form in _FORMS]
    return [stem + ending for stem in stems for ending in endings]


def _columns(name: str) -> list[Column]:
    """The errors and the other coefficient are known, so that no warning names them."""
    (other,) = _SIGNS.keys() - {name}
    ends = [word for words in _ENDS.values() for word in words]
    errors = [error + side for error in _ERRORS for side in _SIDES]
    unused = [*errors, *_spellings(name, errors), *_spellings(other, [*_CENTRAL, *ends, *errors])]
    unused += [lead + one for lead in ("d", "delta", *_ERRORS) for one in _spellings(name, [""])]
    return [
        TEMPERATURE,
        Column(name, [*_spellings(name, _CENTRAL), *_CENTRAL[1:]], _UNITS, required=False),
        *(
            Column(end, [*words, *_spellings(name, words)], _UNITS, required=False)
            for end, words in _ENDS.items()
        ),
        Column("error", unused, required=False, text=True, repeats=True),
    ]


def _values(name: str, table: TextTable, T: Floats) -> Floats:
    def over_cube(column: str) -> Floats:
        table.require(~np.isnan(table.numbers[column]), f"{table.headers[column]} is empty")
        return table.numbers[column] / (T**3 if column in table.stated_units else 1)

    if name in table.headers:
        return over_cube(name)
    if not _ENDS.keys() <= table.headers.keys():
        raise InputError(
            f"{table.source} has no column for {name} / T^3. Name it {name}, or give both "
            f"{name}_low and {name}_high"
        )
    low, high = map(over_cube, _ENDS)
    table.require(low <= high, "the low end is above the high one")
    say(f"{table.source} gives ranges, whose middles are taken for {name} / T^3")
    return (low + high) / 2
