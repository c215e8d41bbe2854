"""Variables, units and ranges, as experiments write them. Each is matched whole, or not at all."""

import math
import re
from functools import reduce
from typing import NamedTuple

from qtrajfw.measurements.ranges import ABSOLUTE_Y, LAB_Y

NUMBER = r"[+-]?(?:\d+(?:[.,]\d*)?|\.\d+)(?:e[+-]?\d+)?"
ENERGY_UNITS = {"mev": 1e-3, "gev": 1.0, "tev": 1e3}
PERCENT = ("%", "pct", "percent")

_SIGNS = {
    "upsilon": "\u03a5\u03d2",
    "psi": "\u03c8\u03a8",
    "chi": "\u03c7",
    "mu": "\u03bc\u00b5",
    "eta": "\u03b7",
    "sigma": "\u03c3",
    "rho": "\u03c1",
    "sqrt": "\u221a",
    "<": "\u2264\u27e8",
    ">": "\u2265\u27e9",
    " to ": "\u2013\u2014",
    "-->": "\u2192",
    "+-": "\u00b1",
    "inf": "\u221e",
}
_LETTERS = str.maketrans({sign: word for word, signs in _SIGNS.items() for sign in signs})
_COMMANDS = {
    "|": "[lr]?vert|mid",
    "<": "langle|leq?|lt",
    ">": "rangle|geq?|gt",
    "-->": "to|(?:long)?rightarrow",
    "+-": "pm",
    "inf": "infty",
    "": "math(?:rm|it|bf)|text(?:rm|it)?|rm|it|left|right|[Bb]igg?[lr]?|displaystyle",
}
_BRACED = reduce(lambda inner, _: rf"(?:[^{{}}]|\{{{inner}\}})*+", range(5), r"[^{}]*+")
_FRACTION = re.compile(rf"\\[dt]?frac\s*\{{({_BRACED})\}}\s*\{{({_BRACED})\}}")
_UNIT = r"[mgt]ev(?:/c)?|%|pct|percent"
_NAME_AND_UNIT = re.compile(rf"(.*?)\s*(?:\[([^\[\]]*)\]|\(\s*({_UNIT})\s*\)|\sin\s+({_UNIT}))")
_PAIR = r"(?:upsilon|upsi|ups|y)(?:\(?[123n]s\)?)?|mu\+?mu-?|e\+?e-?|(?:leading)?di(?:muon|lepton)"
_VARIABLES = {
    "npart": r"(?:mean|average)?(?:npart(?:s|icipants)?|numberofparticipants)",
    "centrality": r"(?:collision|event)?cent(?:r|rality)?(?:class|bin|interval|range|percentile)?",
    "pt": r"pt|pperp|transversemomentum",
    "y": r"y(?:rap|cms?|lab|\*)?|rap(?:idity)?",
}
_EDGE = rf"{NUMBER}|[+-]?\.?inf(?:inity)?"
_RANGES = [
    re.compile(pattern.format(low=f"(?P<low>{_EDGE})", high=f"(?P<high>{_EDGE})"))
    for pattern in (
        r"{low}(?P<dash>to|--|-){high}",
        r"{low}<(?P<name>[^<>]*)<{high}",
        r"(?P<name>[^<>]*)<{high}",
        r"(?P<name>[^<>]*)>{low}",
        r"[\[(]{low}[,;]{high}[\])]",
    )
]


class Variable(NamedTuple):
    """One of `AXES` or None, and its unit as written. `header` is all that was written."""

    axis: str | None
    unit: str
    header: str = ""

    def name(self, value: str = "") -> str:
        """Its axis, or the kind of rapidity that its header or its `value` names."""
        text = packed(self.header + value) if self.axis == "y" else ""
        if "lab" in text:
            return LAB_Y
        return ABSOLUTE_Y if "|" in text or "abs" in text else str(self.axis)

    def scale(self, unit: str = "") -> float | None:
        """From that unit, or else its own, to ours. None if the unit is not one of this axis."""
        unit = unit or self.unit
        if self.axis == "pt" and unit:
            return ENERGY_UNITS.get(unit.removesuffix("/c"))
        return 1.0 if not unit or (self.axis == "centrality" and unit in PERCENT) else None


def spoken(text: str) -> str:
    """In lower case, without LaTeX's marks."""
    for _ in range(3 * ("frac" in text)):  # one may hold others
        text = _FRACTION.sub(r"(\1)/(\2)", text)
    for word, commands in _COMMANDS.items():
        text = re.sub(rf"\\(?:{commands})(?![A-Za-z])", word, text)
    text = re.sub(r"\\[,;! ]|~", " ", text.translate(_LETTERS))
    return re.sub(r"[$\\{}_^]", "", text).replace("<=", "<").replace(">=", ">").lower().strip()


def packed(text: str) -> str:
    return "".join(spoken(text).split())


def name_and_unit(header: str) -> tuple[str, str]:
    """Both packed. The unit is empty if there is none."""
    match = _NAME_AND_UNIT.fullmatch(spoken(header))
    name, unit = (match[1], match[2] or match[3] or match[4] or "") if match else (header, "")
    return packed(name), packed(unit).strip("-").replace("gevc-1", "gev/c")


def variable_in(header: str) -> Variable:
    """A variable of the Upsilon or of the collision. The muon's pT is none."""
    name, unit = name_and_unit(header)
    bare = re.sub(r"^abs(?:olute)?|^mean\(name=|[|<>]", "", name)
    for axis, pattern in _VARIABLES.items():
        if re.fullmatch(rf"\(?(?:{_PAIR})?(?:{pattern})(?:\(?(?:{_PAIR})\)?)?\)?", bare):
            return Variable(axis, unit, header)
    return Variable(None, unit)


def without_unit(text: str) -> tuple[str, str]:
    """A packed value such as `0%-10%` or `< 30 GeV`, and its unit."""
    text = re.sub(rf"[\[(]({_UNIT})[\])]", r"\1", packed(text))
    units = set(re.findall(_UNIT, text))
    return (re.sub(_UNIT, "", text), units.pop()) if len(units) == 1 else (text, "")


def range_in(text: str, variable: Variable) -> tuple[float, float] | None:
    """In our unit. None if it cannot be read, or can be read in two ways."""
    text, unit = without_unit(text)
    found = next((m.groupdict() for pattern in _RANGES if (m := pattern.fullmatch(text))), None)
    if found is None or (scale := variable.scale(unit)) is None:
        return None
    if found.get("name") and variable_in(found["name"]).axis != variable.axis:
        return None
    low, high = (
        float(found.get(side, default).replace(",", ".").replace(".inf", "inf"))
        for side, default in (("low", "-inf" if variable.axis == "y" else "0"), ("high", "inf"))
    )
    if found.get("dash") == "--" and low < 0 < high != -low:  # LaTeX's dash, or a minus sign
        if high > -low:
            return None
        high = -high
    if "low" not in found and high > 0:  # y < 2.4 means |y|
        low = -high if variable.axis == "y" else 0.0
    if variable.axis == "centrality" and high == math.inf:
        high = 100.0
    return scale * low, scale * high
