"""A user's own cross sections and branching fractions."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from qtrajfw.api import (
    OBSERVED_STATES,
    Column,
    Decays,
    FeedDown,
    Floats,
    InputError,
    TextTable,
    read_table,
    warn,
)

_NAMES = list(OBSERVED_STATES)
_DAUGHTERS = ("to {}", "br {}", "Upsilon({})", "Y({})")
_SHARES = {"%": 0.01, "percent": 0.01}
_BY_MASS = ["1S", "1P", "2S", "2P", "3S"]
_COLUMNS = [
    Column("state", ("parent",), text=True),
    Column(
        "sigma",
        ("cross section", "sigma observed", "observed"),
        {"nb": 1.0, "pb": 1e-3, "ub": 1e3, "µb": 1e3, "mb": 1e6},
    ),
    *(
        Column(name, [form.format(name) for form in _DAUGHTERS], _SHARES, required=False)
        for name in _NAMES
    ),
]


@dataclass(frozen=True)
class TableFeedDown(FeedDown):
    """Your own table: a row for each state, with its pp cross section and its decays."""

    path: str

    def input_files(self) -> Mapping[str, Sequence[str | Path]]:
        return {"path": [self.path]}

    def decays(self) -> Decays:
        table = read_table(Path(self.path).expanduser(), _COLUMNS, strict=True)
        known = [_plain(name) for name in _NAMES]
        states = [_plain(name) for name in table.texts["state"]]
        table.require([s in known for s in states], f"the state is none of {', '.join(_NAMES)}")
        table.require([s not in states[:i] for i, s in enumerate(states)], "the state is repeated")
        if missing := [name for name in _NAMES if _plain(name) not in states]:
            raise InputError(f"{table.source}: no row for {', '.join(missing)}")
        table.require(table.numbers["sigma"] > 0, "sigma must be positive")

        fractions = np.nan_to_num(np.column_stack([table.numbers[name] for name in _NAMES]))
        itself = np.array([[state == name for name in known] for state in states])
        table.require(np.isin(fractions[itself], (0, 1)), "a state cannot decay to itself")
        fractions[itself] = 0
        table.require(
            (fractions >= 0).all(axis=1) & (fractions.sum(axis=1) <= 1),
            "branching fractions must be positive and add up to at most 1. "
            "For percentages, write [%] after each daughter's name",
        )
        rows = [states.index(name) for name in known]
        if np.linalg.matrix_power(fractions[rows], len(rows)).any():
            raise InputError(f"{table.source}: the decays form a loop")
        decays = Decays((fractions + itself)[rows].T, table.numbers["sigma"][rows])
        direct = decays.direct()[[known.index(state) for state in states]]
        table.require(direct >= 0, "feed-down alone exceeds this state's sigma")
        _warn_of_doubts(table, fractions[rows])
        return decays


def _warn_of_doubts(table: TextTable, fractions: Floats) -> None:
    """`fractions` is an array [parent, daughter]."""
    fed = [name for name, column in zip(_NAMES, fractions.T, strict=True) if column.any()]
    if not fed:
        warn(f"{table.source} has no branching fraction to any daughter: there is no feed-down")
    if 0 < len(plain := [name for name in fed if name not in table.stated_units]) < len(fed):
        warn(
            f"{table.source}: some daughters are in %, but not {', '.join(plain)}, whose numbers "
            "are taken for fractions"
        )
    rank = np.array([_BY_MASS.index(state) for state in OBSERVED_STATES.values()])
    for parent, daughter in np.argwhere((fractions > 0) & (rank[:, None] < rank))[:1]:
        warn(
            f"{table.source}: the {_NAMES[parent]} decays to the heavier {_NAMES[daughter]}. "
            "Rows are taken for parents, and columns for daughters"
        )


def _plain(name: str) -> str:
    plain = re.sub(r"[^a-z0-9]", "", name.lower().replace("χ", "chi"))
    return re.sub(r"^(upsilon|ups|y)", "", plain)
