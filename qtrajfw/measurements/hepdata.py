"""HEPData's tables, once their CSV or YAML is parsed: what their headers and qualifiers mean."""

import math
import re
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from qtrajfw.errors import InputError
from qtrajfw.files.text import is_number, parse_number
from qtrajfw.measurements.data_set import DataSet, Datum, Description, placed, state_in

_UNSIGNED = r"\d+(?:[.,]\d+)?"
_RANGE = re.compile(rf"(-?{_UNSIGNED})\s*(?:-+|to|\u2013|<[^<]*<)\s*(-?{_UNSIGNED})", re.IGNORECASE)
_AXES = {
    "npart": r"npart",
    "centrality": r"cent",
    "pt": r"pt|pperp",
    "y": r"^(abs)?y(rap|cms|cm|lab)?$|rapidity",
}
_OBSERVABLES = {"raa": r"raa|rpbpb", "v2": r"v2", "double_ratio": r"doubleratio"}


class Entry(NamedTuple):
    """One row: (x, low, high) of each independent variable, and (label, plus, minus) errors."""

    where: str
    places: Sequence[tuple[str, str, str]]
    value: str
    errors: Sequence[tuple[str, str, str]]


class Block(NamedTuple):
    """One dependent variable. `context` is the table's description."""

    where: str
    independent: Sequence[str]
    dependent: str
    qualifiers: dict[str, str]
    context: str
    entries: Sequence[Entry]


def to_data_set(block: Block, stated: Description) -> DataSet:
    axes = [_match(_AXES, header) for header in block.independent]
    about = stated.filled_from(_describe(block, axes))
    about.require_complete(block.where)
    if about.axis not in axes:
        axes[0] = about.axis
    is_limit = "limit" in _plain(block.dependent)
    points = []
    for entry in block.entries:
        if entry.value.strip() in ("", "-"):
            continue
        places = {
            axis: _place(place, header, entry.where)
            for axis, place, header in zip(axes, entry.places, block.independent, strict=True)
            if axis
        }
        ranges = {axis: place[1:] for axis, place in places.items()}
        x, cuts = placed(about, places[str(about.axis)][0], ranges, entry.where)
        value = parse_number(entry.value.strip().removeprefix("<"), entry.where)
        stat, sys, shared = _errors(entry, value)
        bounds = is_limit or entry.value.strip().startswith("<")
        if not bounds and 0 in (stat[0] + sys[0], stat[1] + sys[1]):
            raise InputError(f"{entry.where}: the point has no error")
        if shared and value and stated.global_rel is None:
            about = replace(about, global_rel=max(about.global_rel or 0, shared / abs(value)))
        points.append(Datum(x, cuts, value, stat, sys, bounds))
    if not points:
        raise InputError(f"{block.where}: the table has no values")
    return DataSet(about, points)


def _plain(header: str) -> str:
    words = re.sub(r"\[.*?\]|\\(mathrm|rm|text|[lr]vert|[lr]angle|left|right)", "", header.lower())
    return re.sub(r"[^a-z0-9]", "", words)


def _match(patterns: dict[str, str], header: str) -> str | None:
    return next((name for name, p in patterns.items() if re.search(p, _plain(header))), None)


def _describe(block: Block, axes: list[str | None]) -> Description:
    texts = (block.dependent, " ".join(block.qualifiers.values()), block.context)
    state = next(filter(None, map(state_in, texts)), None)
    observable = "double_ratio" if "/" in str(state) else _match(_OBSERVABLES, block.dependent)
    cuts, sqrt_s = [], None
    for name, value in block.qualifiers.items():
        if "sqrt" in _plain(name) and (number := re.search(_UNSIGNED, value)):
            per_unit = 1 if "tev" in (name + value).lower() else 1e-3
            sqrt_s = per_unit * parse_number(number[0], block.where)
        elif axis := _match(_AXES, name):
            if span := _RANGE.search(value):
                cuts.append(f"{span[1]}<{axis}<{span[2]}")
            elif bound := re.search(rf"([<>])\D*({_UNSIGNED})", value):
                cuts.append(f"{axis}{bound[1]}{bound[2]}")
            else:
                raise InputError(f"{block.where}: cannot read a range from {name} = {value!r}")
    if share := re.search(rf"({_UNSIGNED})\s*-+\s*({_UNSIGNED})\s*\\?%", block.dependent):
        cuts.append(f"cent={share[1]}-{share[2]}")
    system = re.search(r"pbpb|auau|xexe", _plain(texts[1]))
    return Description(
        observable=observable,
        axis="npart" if "npart" in axes else next(filter(None, axes), None),
        state=state,
        system=system[0] if system else None,
        sqrt_s=sqrt_s,
        cuts="; ".join(cut for cut in cuts if "npart" not in cut),
    )


def _place(place: tuple[str, str, str], header: str, where: str) -> tuple[float, float, float]:
    if not is_number(place[0]) and (span := _RANGE.search(place[0])):
        place = ("", span[1], span[2])
    scale = 1e-3 if "mev" in header.lower() else 1.0
    x, low, high = (scale * parse_number(text, where) if text else math.nan for text in place)
    return x, low, high


def _errors(entry: Entry, value: float) -> tuple[tuple[float, float], tuple[float, float], float]:
    """The statistical and the systematic (plus, minus), and the error of the normalisation."""
    squares = {kind: [0.0, 0.0] for kind in ("stat", "sys", "shared")}
    for label, *sides in entry.errors:
        kind = "sys" if "sys" in label.lower() else "stat"
        kind = "shared" if re.search("global|norm|lumi", label.lower()) else kind
        if (sides[0].strip() in ("", "-")) != (sides[1].strip() in ("", "-")):
            raise InputError(f"{entry.where}: the error {label!r} has only one of its two sides")
        for side, text in enumerate(sides):
            if text.strip() not in ("", "-"):
                size = parse_number(text.strip().removesuffix("%"), entry.where)
                size *= value / 100 if "%" in text else 1
                squares[kind][side] += size * size
    stat, sys, shared = ((math.sqrt(plus), math.sqrt(minus)) for plus, minus in squares.values())
    return stat, sys, max(shared)
