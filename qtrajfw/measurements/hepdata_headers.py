"""Which observable the header of a dependent variable names."""

import re
from typing import NamedTuple

from qtrajfw.measurements.notation import NUMBER, name_and_unit
from qtrajfw.measurements.species import NUCLEI, STATE, UPSILON, system_in

_CLASS = re.compile(
    rf"(?:cent(?:rality)?\.?[:=]?)?({NUMBER})%?(?:-+|to)({NUMBER})%(?:central(?:ity)?)?"
)
_LIMIT = re.compile(r"upperlimits?(?:on)?|(?<!lower)limits?|(?:at)?\d+%c\.?l\.?")
_FILLERS = re.compile(rf"[()\[\],:;|]|inclusive|(?:of|for|in)(?=[@&])|{UPSILON}(?![a-z])")
# With @ for a state, and & for two equal nuclei
_RAA = r"&?@?(?:r(?:aa|&)|nuclearmodificationfactor(?:raa)?)@?&?"
_FORMS = {
    "raa": _RAA,
    "v2": r"&?@?(?:v2|ellipticflow)(?:sp|ep)?@?&?",
    "double_ratio": (
        rf"{_RAA}/{_RAA}|(?:n?@/n?@)?(?:doubleratio|rhoaa)(?:n?@/n?@)?|n?@/n?@(?:aa|&)/n?@/n?@pp"
    ),
}


class Heading(NamedTuple):
    """`observable` is None unless all of the header is understood."""

    observable: str | None
    unit: str
    centrality: str
    system: str | None
    is_limit: bool


def heading_of(header: str) -> Heading:
    name, unit = name_and_unit(header)
    if re.fullmatch(rf"{STATE}|{_CLASS.pattern}", unit):  # brackets that hold no unit
        name, unit = f"{name}({unit})", ""
    name, limits = _LIMIT.subn("", re.sub(STATE, "@", name))
    share, nuclei = _CLASS.search(name), re.search(NUCLEI, name)
    form = _FILLERS.sub("", re.sub(NUCLEI, "&", _CLASS.sub("", name, count=1)))
    return Heading(
        next((one for one, pattern in _FORMS.items() if re.fullmatch(pattern, form)), None),
        unit,
        f"{share[1]}-{share[2]}" if share else "",
        system_in(nuclei[0]) if nuclei else None,
        limits > 0,
    )
