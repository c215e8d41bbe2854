"""Measurements as a plain table."""

import math
import re
from dataclasses import replace
from pathlib import Path

import numpy as np

from qtrajfw.errors import InputError, warn
from qtrajfw.files.cells import lines_of
from qtrajfw.files.columns import Column
from qtrajfw.files.quantities import MOMENTUM_UNITS
from qtrajfw.files.tables import TextTable, read_table
from qtrajfw.measurements.data_set import DataSet, Datum, Description, placed
from qtrajfw.measurements.prose import warn_of_normalisation
from qtrajfw.measurements.ranges import ABSOLUTE_Y
from qtrajfw.measurements.species import state_in
from qtrajfw.physics.units import Floats

_AXES = {
    "x": ((), {}),
    "npart": (("<npart>",), {}),
    "pt": ((), MOMENTUM_UNITS),
    "y": (("|y|", "rapidity", "ycm", "ycms"), {}),
    "centrality": (("cent",), {"%": 1.0, "pct": 1.0}),
}
_PROTON_RATIOS = {"rpa": "pA", "rppb": "pPb", "rpau": "pAu", "rdau": "dAu"}  # and their systems
_VALUES = dict.fromkeys(_PROTON_RATIOS, "raa") | {
    "raa": "raa",
    "v2": "v2",
    "double_ratio": "double_ratio",
    "value": None,
}
_TEXTS = ("state", "experiment", "reference", "system", "cuts", "observable", "axis")
_EDGES = {"": ("",), "_low": ("low", "min", "lo"), "_high": ("high", "max", "hi")}
_ERRORS = {
    "stat": ("stat", "error", "err", "stat error", "stat err"),
    "sys": ("sys", "syst", "sys error", "sys err"),
}
_SIDES = {"": ("",), "_plus": ("plus", "+", "up"), "_minus": ("minus", "-", "down")}
_COLUMNS = [
    Column("value", tuple(_VALUES)),
    *(
        Column(name, required=False, text=True, verbatim=name in ("experiment", "reference"))
        for name in (*_TEXTS, "quality", "note")
    ),
    *(
        Column(axis + edge, [n + word for n in (axis, *names) for word in words], units, False)
        for axis, (names, units) in _AXES.items()
        for edge, words in _EDGES.items()
    ),
    *(
        Column(kind + side, [name + word for name in names for word in words], required=False)
        for kind, names in _ERRORS.items()
        for side, words in _SIDES.items()
    ),
    Column("upper_limit", ("limit",), required=False),
    Column("global_rel", units={"%": 0.01}, required=False),
    Column("sqrt_s", units={"TeV": 1.0, "GeV": 1e-3}, required=False),
    Column("b", units={"fm": 1.0}, required=False),  # so that our own raa_npart.csv can be read
]


def read_plain(path: Path, text: str, stated: Description, signed: bool) -> list[DataSet]:
    """`signed` holds for the rapidity where the nuclei are not named."""
    table = read_table(path, _COLUMNS, text=text, strict=True)
    numbers = table.numbers
    flags = np.nan_to_num(numbers["upper_limit"])
    table.require(
        np.isin(flags, (0, 1)), "upper_limit is 0 or 1; the limit goes in the value's column"
    )
    is_limit = flags == 1
    stat, sys = _errors(table, "stat"), _errors(table, "sys")
    table.require(
        is_limit | (stat + sys > 0).all(axis=1), "the point has no error (column stat or sys)"
    )
    implied = _implied(path, table)
    sets: dict[Description, DataSet] = {}
    for row in range(len(table.lines)):
        own = _described(table, row)
        about = stated.filled_from(own).filled_from(implied)
        if about.observable is None and "/" in str(about.state):
            about = replace(about, observable="double_ratio")
            warn(f"{path}: {about.state} is taken for a double ratio, and not a ratio of yields")
        about.require_complete(table.where(row))
        stated.warn_of_replacing(own.filled_from(replace(implied, axis=None)), str(path))
        column = "x" if {"x", "x_low"} & table.headers.keys() else str(about.axis)
        ranges = {
            _as_written(name, table.headers.get(f"{source}_low", "")): (
                numbers[f"{source}_low"][row],
                numbers[f"{source}_high"][row],
            )
            for name, source in {
                "pt": "pt",
                "y": "y",
                "centrality": "centrality",
                str(about.axis): column,
            }.items()
        }
        for name in sorted(table.headers.keys() & {"pt", "y", "centrality"} - {column}):
            if f"{name}_low" not in table.headers:
                warn(f"{path}: the column {name} has no _low and _high, and has no effect")
        x, cuts = placed(
            about, float(numbers[column][row]), ranges, table.where(row), about.has_signed_y(signed)
        )
        value = float(numbers["value"][row])
        datum = Datum(
            x, cuts, value, tuple(stat[row].tolist()), tuple(sys[row].tolist()), bool(is_limit[row])
        )
        members = sets.setdefault(replace(about, global_rel=None), DataSet(about))
        if members.about.global_rel != about.global_rel:
            raise InputError(f"{table.where(row)}: global_rel differs within one data set")
        members.points.append(datum)
    if all(one.about.global_rel is None for one in sets.values()):
        rows = set(table.lines)
        notes = [one.remark if one.number in rows else one.text for one in lines_of(text)]
        prose = [
            one for one in notes if table.headers["value"] not in re.split(r"\s*[,;\t]\s*", one)
        ]
        warn_of_normalisation(str(path), "\n".join(prose))
    return list(sets.values())


def _as_written(axis: str, header: str) -> str:
    return ABSOLUTE_Y if axis == "y" and "|" in header else axis


def _errors(table: TextTable, kind: str) -> Floats:
    """An array [row, (plus, minus)], with 0 where there is none."""
    both, plus, minus = (table.numbers[kind + side] for side in _SIDES)
    table.require(np.isnan(plus) == np.isnan(minus), f"{kind} needs both its plus and its minus")
    table.require(~(both < 0) & ~(plus < 0), f"{kind} is negative")
    sides = np.column_stack([plus, np.abs(minus)])
    return np.asarray(np.nan_to_num(np.where(np.isnan(sides), both[:, None], sides)))


def _described(table: TextTable, row: int) -> Description:
    texts = {name: table.texts[name][row] or None for name in _TEXTS}
    if texts["state"]:
        texts["state"] = state_in(texts["state"]) or texts["state"]
    numbers = {name: float(table.numbers[name][row]) for name in ("sqrt_s", "global_rel")}
    known = {name: value for name, value in numbers.items() if not math.isnan(value)}
    return Description(**texts, **known)  # type: ignore[arg-type]


def _implied(path: Path, table: TextTable) -> Description:
    """What the names of the columns say, or else a file's name such as raa_pt.csv."""
    name = r"(rpa_(?=double))?(raa|rpa|double_ratio|v2)_(npart|centrality|pt|y)(?![a-z])"
    found = re.match(name, path.stem.lower())
    of_protons, in_name, axis_in_name = found.groups() if found else (None, None, None)
    value = re.sub(r"[^a-z0-9]", "", table.headers["value"].lower())
    observable = next((v for k, v in _VALUES.items() if k.replace("_", "") == value), None)
    axes = [axis for axis in _AXES if {axis, f"{axis}_low"} & table.headers.keys()]
    axis = axes[0] if axes and axes[0] != "x" else None
    system = _PROTON_RATIOS.get(value, "pA" if of_protons or in_name == "rpa" else None)
    return Description(observable or _VALUES.get(str(in_name)), axis or axis_in_name, system=system)
