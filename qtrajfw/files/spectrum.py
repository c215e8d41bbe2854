"""A user's table of d sigma / d pT."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from qtrajfw.errors import InputError
from qtrajfw.files.columns import Column
from qtrajfw.files.quantities import MOMENTUM_UNITS
from qtrajfw.files.tables import TextTable, read_curve, rising_rows
from qtrajfw.identity.component import Component
from qtrajfw.physics.spectrum import pp_spectrum
from qtrajfw.physics.units import Floats, Ints

_HIGHEST_PT = 5000.0  # GeV: a higher one is taken for a mistake in the unit
_YIELDS = ("sigma", "\N{GREEK SMALL LETTER SIGMA}", "sig", "s", "N")
_FORMS = ("d{}/dpt", "d{}dpt", "Bd{}/dpt", "d2{}/dptdy", "d2{}/dydpt", "d{}/dptdy", "d{}/dydpt")
_NAMES = [form.format(one) for form in _FORMS for one in _YIELDS]
_ERRORS = ("err", "error", "stat", "sys", "syst", "unc", "uncertainty")
_SIDES = ("", "+", "-", "plus", "minus", "up", "down", "err", "error")
# Only the shape counts.
_UNITS = dict.fromkeys(
    [
        *("a.u.", "arb. units", "GeV^-1"),
        *(
            form.format(size, momentum)
            for form in ("{}/{}", "{}/({})")
            for size in ("1", "fb", "pb", "nb", "ub", "\N{GREEK SMALL LETTER MU}b", "mb")
            for momentum in MOMENTUM_UNITS
        ),
    ],
    1.0,
)
_VALUE = Column("dsigma/dpt", (*_NAMES, *_YIELDS[:2], "value", "spectrum", "yield"), _UNITS)
_COLUMNS = [
    _VALUE,
    Column("pt", (), MOMENTUM_UNITS, required=False),
    Column("pt_low", ("pt min", "pt lo"), MOMENTUM_UNITS, required=False),
    Column("pt_high", ("pt max", "pt hi"), MOMENTUM_UNITS, required=False),
    Column(
        "error", [a + b for a in _ERRORS for b in _SIDES], required=False, text=True, repeats=True
    ),
]


@dataclass(frozen=True, eq=False)
class SpectrumTable(Component):
    """The `values` of d sigma / d pT at the rising `pt` (GeV), or in the bins between them.
    It is flat in rapidity, and 0 outside the table."""

    path: Path
    pt: Floats
    values: Floats

    def input_files(self) -> Mapping[str, Sequence[str | Path]]:
        return {"path": [self.path]}

    def __call__(self, y: Floats, pt: Floats, sqrt_s: float) -> Floats:
        is_inside = (pt >= self.pt[0]) & (pt <= self.pt[-1]) & (pt > 0)
        spectrum, inside = np.zeros(len(pt)), pt[is_inside]
        cell = np.minimum(np.searchsorted(self.pt, inside, side="right"), len(self.pt) - 1) - 1
        within = self._between_points if len(self.pt) == len(self.values) else self._in_bins
        spectrum[is_inside] = within(inside, cell)
        return spectrum

    def share_outside(self) -> float:
        """Of the pp spectrum at the LHC."""
        pt = np.linspace(0, 500, 10_001)
        inside = np.cumsum(pt * _shape(pt))
        return float(1 - np.ptp(np.interp(self.pt[[0, -1]], pt, inside)) / inside[-1])

    def _between_points(self, pt: Floats, cell: Ints) -> Floats:
        """Linear in the logarithm, and linear beside a zero."""
        low, high = self.values[cell], self.values[cell + 1]
        share = (pt - self.pt[cell]) / np.diff(self.pt)[cell]
        curved, straight = low ** (1 - share) * high**share, low + share * (high - low)
        return np.where((low > 0) & (high > 0), curved, straight) / pt

    def _in_bins(self, pt: Floats, cell: Ints) -> Floats:
        """Within a bin it falls as the LHC's does: wide bins are far from flat."""
        nodes = self.pt[:-1, None] + np.outer(np.diff(self.pt), (np.arange(400) + 0.5) / 400)
        return np.asarray((self.values / (nodes * _shape(nodes)).mean(axis=1))[cell] * _shape(pt))


def _shape(pt: Floats) -> Floats:
    return pp_spectrum(np.zeros(()), pt, np.inf)


def read_spectrum(path: Path) -> SpectrumTable:
    table = read_curve(path, _COLUMNS, [Column("pt", (), MOMENTUM_UNITS), _VALUE])
    values = table.numbers[_VALUE.name]
    table.require(values >= 0, "the spectrum is negative")
    has_bins = bool({"pt_low", "pt_high"} & table.headers.keys())
    for name in ("pt_low", "pt_high") if has_bins else ("pt",):
        if name not in table.headers:
            raise InputError(f"{path} has no column {name}. It needs pt, or pt_low and pt_high")
        table.require(table.numbers[name] >= 0, f"{name} is empty or negative")
        table.require(table.numbers[name] <= _HIGHEST_PT, f"{name} is not in GeV: state its unit")
    if has_bins:
        _require_bins_meet(table)
    column = table.numbers["pt_low" if has_bins else "pt"]
    order = rising_rows(table, column, "pT")
    pt = np.append(column[order], table.numbers["pt_high"][order[-1]] if has_bins else [])
    if len(pt) < 2 or not values.any():
        raise InputError(f"{path} needs a bin or two points, and a value that is not 0")
    return SpectrumTable(path, pt, values[order] / values.max())


def _require_bins_meet(table: TextTable) -> None:
    low, high = table.numbers["pt_low"], table.numbers["pt_high"]
    table.require(low < high, "the bin has no width")
    order = np.argsort(low, kind="stable")
    if len(apart := order[1:][~np.isclose(low[order[1:]], high[order[:-1]])]):
        raise InputError(f"{table.where(apart[0])}: this bin does not begin where another ends")
