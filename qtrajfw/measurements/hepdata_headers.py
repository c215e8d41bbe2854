"""Which observable the header of a dependent variable names."""

import re
from typing import NamedTuple

from qtrajfw.measurements.notation import NUMBER, name_and_unit
from qtrajfw.measurements.species import NUCLEI, STATE, UPSILON, system_in, with_plain_states

_CLASS = re.compile(
    rf"(?:cent(?:rality)?\.?[:=]?)?({NUMBER})%?(?:-+|to)({NUMBER})%(?:central(?:ity)?)?"
)
_LIMIT = re.compile(r"upperlimits?(?:on)?|(?<!lower)limits?|(?:at)?\d+%c\.?l\.?")
_FILLERS = re.compile(rf"[()\[\],:;|]|inclusive|(?:of|for|in)(?=[@#&])|{UPSILON}(?![a-z])")
# With @ for the first state that is named, # for any other, and & for two nuclei
_RAA = r"&?[@#]?(?:r(?:[ap]a|&)|nuclearmodificationfactor(?:r(?:[ap]a|&))?)[@#]?&?"
_COUNT = r"(?:n|sigma|yields?|counts?)?"


def _ratio(system: str, upper: str, lower: str) -> str:
    """Of two counts in one system, which is named once or for each."""
    tag = f"(?:{system})?"
    counts = rf"{tag}{_COUNT}{tag}{upper}{tag}/{tag}{_COUNT}{tag}{lower}{tag}"
    return rf"(?=[^/]*(?:/[^/]*)?(?:{system})){counts}"


def _over_pp(state: str) -> str:
    return rf"{_COUNT}(?:{state}(?:[ap]a|&)|(?:[ap]a|&){state})/{_COUNT}(?:{state}pp|pp{state})"


_FORMS = {
    "raa": _RAA,
    "v2": r"&?@?(?:v2|ellipticflow)(?:sp|ep)?@?&?",
    "double_ratio": "|".join(
        [
            rf"{_RAA}/{_RAA}",
            r"(?:n?@/n?#)?(?:doubleratio|rhoaa)(?:n?@/n?#)?",
            rf"{_ratio('[ap]a|&', '@', '#')}/{_ratio('pp', '@', '#')}",
            rf"{_over_pp('@')}/{_over_pp('#')}",
        ]
    ),
}


class Heading(NamedTuple):
    """`observable` is None unless all of the header is understood."""

    observable: str | None
    unit: str
    centrality: str
    system: str | None
    is_limit: bool
    usual_system: str | None = None  # pA for an R_pA


def heading_of(header: str) -> Heading:
    name, unit = name_and_unit(with_plain_states(header))
    if re.search(STATE, unit) or _CLASS.fullmatch(unit):  # brackets that hold no unit
        name, unit = f"{name}({unit})", ""
    levels = [one or other for one, other in re.findall(STATE, name)]
    name = re.sub(STATE, lambda found: "@" if (found[1] or found[2]) == levels[0] else "#", name)
    name, limits = _LIMIT.subn("", name if len(set(levels)) < 3 else "")
    share, nuclei = _CLASS.search(name), re.search(NUCLEI, name)
    form = _FILLERS.sub("", re.sub(NUCLEI, "&", _CLASS.sub("", name, count=1)))
    return Heading(
        next((one for one, pattern in _FORMS.items() if re.fullmatch(pattern, form)), None),
        unit,
        f"{share[1]}-{share[2]}" if share else "",
        system_in(nuclei[0]) if nuclei else None,
        limits > 0,
        "pA" if "rpa" in form else None,
    )
