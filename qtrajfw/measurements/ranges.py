"""The ranges of a measurement. Rapidity is folded into |y| unless it is `signed`, as it is where
the nuclei differ."""

import math
import re

from qtrajfw.errors import InputError, warn
from qtrajfw.observables.analysis import Cuts

ABSOLUTE_Y, LAB_Y = "|y|", "ylab"
_RAPIDITIES = ("y", "ycm", "ycms", "y*")
_CUT_NAMES = {
    **{"pt": "pt", "cent": "centrality", "centrality": "centrality"},
    **dict.fromkeys(_RAPIDITIES, "y"),
    **{f"|{name}|": ABSOLUTE_Y for name in _RAPIDITIES},
}
_NUMBER = r"(-?\d+(?:\.\d+)?(?:e[+-]?\d+)?)"
_CUT = re.compile(rf"(?:{_NUMBER}<=?)?([a-z|*]+)(?:<=?{_NUMBER}|>=?{_NUMBER}|={_NUMBER}-{_NUMBER})")


def axis_of(name: str) -> str:
    return "y" if name in (ABSOLUTE_Y, LAB_Y) else name


def parse_cuts(text: str | None, where: str, signed: bool = False) -> Cuts:
    """From text such as `|y|<2.4; 2<pT<15; cent=0-90`."""
    ranges: dict[str, list[float]] = {}
    for part in filter(None, re.sub(r"\s|gev(/c)?|%|_", "", (text or "").lower()).split(";")):
        match = _CUT.fullmatch(part.replace(",", "."))
        if not match or match[2] not in _CUT_NAMES:
            raise InputError(
                f"{where}: cannot read the cut {part!r}; write |y|<2.4; 2<pT<15; cent=0-90"
            )
        name = _CUT_NAMES[match[2]]
        high = float(match[3] or match[6] or (100 if name == "centrality" else math.inf))
        lowest = -math.inf if high <= 0 or (signed and name == "y") else 0
        low, high = edges(
            name, float(match[1] or match[4] or match[5] or lowest), high, where, signed
        )
        name, earlier = axis_of(name), ranges.get(axis_of(name), [-math.inf, math.inf])
        ranges[name] = edges(name, max(low, earlier[0]), min(high, earlier[1]), where, signed)
    if "y" in ranges and ranges["y"][0] == -math.inf and 0 < ranges["y"][1] < math.inf:
        raise InputError(
            f"{where}: y < {ranges['y'][1]:g} could mean |y|, and the nuclei differ: give both ends"
        )
    return Cuts(**ranges)


def edges(name: str, low: float, high: float, where: str, signed: bool = False) -> list[float]:
    """A checked range. The `name` of a rapidity may be `ABSOLUTE_Y` or `LAB_Y`."""
    is_rapidity, least = axis_of(name) == "y", 0.0
    if is_rapidity and signed:
        low, high, least = *_with_sign(name, low, high, where), -math.inf
    elif is_rapidity and low < 0 and low < high:
        if high > 0 and high != -low:
            warn(f"{where}: y from {low:g} to {high:g} is taken for |y| < {max(-low, high):g}")
        low, high = (0, max(-low, high)) if high > 0 else (abs(high), -low)
    if not least <= low < high <= (100 if name == "centrality" else math.inf):
        raise InputError(f"{where}: {low:g} to {high:g} is no valid range of {axis_of(name)}")
    return [float(low), float(high)]


def _with_sign(name: str, low: float, high: float, where: str) -> tuple[float, float]:
    if name == LAB_Y:
        raise InputError(
            f"{where}: the rapidity is the laboratory's, and the nuclei differ. Give it in the "
            "centre-of-mass frame, with the lighter nucleus going to +y"
        )
    if name == ABSOLUTE_Y and low > 0:
        raise InputError(
            f"{where}: |y| from {low:g} to {high:g} has no sign, and the nuclei differ. Give y, "
            "with the lighter nucleus going to +y"
        )
    return (-high, high) if name == ABSOLUTE_Y else (low, high)
