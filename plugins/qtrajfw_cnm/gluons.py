"""The ratio of a nucleus's gluons to the proton's, and the bundled table of it."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np

from qtrajfw.api import MASS_NUMBERS, Column, Floats, InputError, TextTable, read_table

_TABLE = Path(__file__).with_name("gluon_ratio.csv")
_ERRORS = ("d1", "d2", "d3")


class GluonRatio(ABC):
    """It holds for x and Q (GeV) within these ranges, and keeps the value at their edges.
    A pair of members lies `deviations` standard deviations to either side of the central one."""

    x_range: tuple[float, float]
    Q_range: tuple[float, float]
    deviations: float
    between: tuple[str, str] | None = None  # the nuclei from which it is interpolated

    @abstractmethod
    def members(self, x: Floats, Q: Floats) -> Floats:
        """An array [place, member]: the central one, then the minus and plus of each error."""


@dataclass
class _Bundled(GluonRatio):
    """`values` [Q, x, member] are linear in ln x and ln Q."""

    x: Floats
    Q: Floats
    values: Floats
    between: tuple[str, str] | None = None
    deviations = 1.0

    def __post_init__(self) -> None:
        self.x_range, self.Q_range = (self.x[0], self.x[-1]), (self.Q[0], self.Q[-1])

    def members(self, x: Floats, Q: Floats) -> Floats:
        row, column = (
            np.interp(np.log(place), np.log(nodes), np.arange(len(nodes)))
            for place, nodes in ((Q, self.Q), (x, self.x))
        )
        k = np.minimum(row.astype(int), len(self.Q) - 2)
        i = np.minimum(column.astype(int), len(self.x) - 2)
        up, right = (row - k)[:, None], (column - i)[:, None]
        low, high = (
            (1 - right) * self.values[one, i] + right * self.values[one, i + 1]
            for one in (k, k + 1)
        )
        return np.asarray(low + up * (high - low))


@cache
def bundled_ratio(A: int) -> GluonRatio:
    numbers = [Column(name, required=name not in _ERRORS) for name in ("q_GeV", "x", *_ERRORS)]
    table = read_table(_TABLE, [Column("nucleus", text=True), Column("central"), *numbers])
    known = {MASS_NUMBERS[one]: one for one in table.texts["nucleus"]}
    if not min(known) <= A <= max(known):
        raise InputError(
            f"cnm has no gluon ratio for A = {A}, only from {min(known)} to {max(known)}: give "
            "your EPPS21 grid as cnm.path, or use cnm=energy_loss"
        )
    if A in known:
        return _of_nucleus(table, known[A])
    lighter, heavier = max(a for a in known if a < A), min(a for a in known if a > A)
    low, high = (_of_nucleus(table, known[one]) for one in (lighter, heavier))
    share = np.log(A / lighter) / np.log(heavier / lighter)
    values = low.values + share * (high.values - low.values)
    return _Bundled(low.x, low.Q, values, between=(known[lighter], known[heavier]))


def _of_nucleus(table: TextTable, symbol: str) -> _Bundled:
    own = {
        name: column[np.array(table.texts["nucleus"]) == symbol]
        for name, column in table.numbers.items()
    }
    x, Q, central = np.unique(own["x"]), np.unique(own["q_GeV"]), own["central"]
    members = [central, *(central + side * own[name] for name in _ERRORS for side in (-1, 1))]
    return _Bundled(x, Q, np.transpose(members).reshape(len(Q), len(x), -1))
