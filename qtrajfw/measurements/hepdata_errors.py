"""The errors of one of HEPData's values."""

import math
import re
from typing import NamedTuple

from qtrajfw.errors import warn
from qtrajfw.files.text import parse_number
from qtrajfw.measurements.block import Entry
from qtrajfw.measurements.notation import spoken

Sides = tuple[float, float]

_KINDS = {
    "shared": r"global|norm|normali[sz]ation|lumi|luminosity",
    "sys": r"sys|syst|systematics?",
    "stat": r"stats?|statistical|statistics",
}
_TOTAL, _CORRELATED = r"tot|total|combined", r"corr|correl|correlated|taa|scale"
_PARTLY = r"un|non|not|anti|part|partly|partial|partially"
_NEUTRAL = r"err|errors?|unc|uncertainty|uncorr|uncorrelated"


class Errors(NamedTuple):
    """(plus, minus) of the first two, the error of the normalisation, and the parts of `sys` that
    are marked as `correlated`, by their labels."""

    stat: Sides
    sys: Sides
    shared: float
    correlated: dict[str, float]


class _Part(NamedTuple):
    kind: str | None
    is_total: bool
    sides: Sides
    correlated: dict[str, float]


def errors_of(entry: Entry, value: float, table: str) -> Errors:
    parts = [_part(error, value, entry.where, table) for error in entry.errors]
    parts = [part for part in parts if any(part.sides)]
    correlated = {label: size for part in parts for label, size in part.correlated.items()}
    # A total stands for the parts that it sums, and is not added to them.
    totals = {part.kind for part in parts if part.is_total}
    if None in totals and {"stat", "sys"} <= {part.kind for part in parts}:
        parts = [part for part in parts if part.kind or not part.is_total]
    elif None in totals:
        parts = [
            part for part in parts if part.kind == "shared" or (part.is_total and not part.kind)
        ]
    parts = [part for part in parts if part.is_total or not part.kind or part.kind not in totals]

    def summed(*kinds: str | None) -> Sides:
        own = [part.sides for part in parts if part.kind in kinds]
        return math.hypot(*(up for up, _ in own)), math.hypot(*(down for _, down in own))

    stat, sys = summed("stat", None), summed("sys")
    if correlated and not any(sys):
        warn(f"{table}: only the total error counts, as independent from point to point")
    return Errors(stat, sys, max(summed("shared")), correlated if any(sys) else {})


def _part(error: tuple[str, str, str], value: float, where: str, table: str) -> _Part:
    label, words = error[0], re.findall(r"[a-z]+", spoken(error[0]))

    def has(pattern: str) -> bool:
        return any(re.fullmatch(pattern, word) for word in words)

    kinds = [kind for kind, pattern in _KINDS.items() if has(pattern)]
    is_both = kinds == ["sys", "stat"]
    kind, is_total = kinds[0] if kinds and not is_both else None, is_both or has(_TOTAL)
    is_known = kind or is_total or all(re.fullmatch(_NEUTRAL, word) for word in words)
    is_correlated = kind in (None, "sys") and not is_both and has(_CORRELATED) and not has(_PARTLY)
    if is_correlated:
        kind, is_total = "sys", False
    elif kind != "shared" and (has(_CORRELATED) or not is_known):
        warn(f"{table}: the error {label!r} is taken to be independent from point to point")
    plus, minus = (_size(text, value, where) for text in error[1:])
    if plus == minus != 0:
        warn(f"{table}: both sides of the error {label!r} have one sign, and are taken for +-")
        minus = -plus
    elif plus * minus > 0:
        warn(f"{table}: both sides of the error {label!r} have one sign, so it is one-sided")
    sides = max(plus, minus, 0.0), max(-plus, -minus, 0.0)
    signed = math.copysign(sum(sides) / 2, plus - minus)
    return _Part(kind, is_total, sides, {label: signed} if is_correlated else {})


def _size(text: str, value: float, where: str) -> float:
    if text.strip() in ("", "-"):
        return 0.0
    size = parse_number(text.strip().removesuffix("%"), where)
    return size * abs(value) / 100 if "%" in text else size
