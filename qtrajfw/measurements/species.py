"""The particles and the nuclei that a text names."""

import re
from typing import NamedTuple

from qtrajfw.geometry.systems import ANY_NUCLEUS, MASS_NUMBERS, parse_system
from qtrajfw.measurements.notation import packed, spoken

UPSILON = r"(?:upsilon|upsi|ups|y)"
_LEVEL = r"[123]s(?:\+[123]s)*"  # one state, or a sum
STATE = rf"{UPSILON}?(?:\(({_LEVEL})\)|(?<!v)({_LEVEL}))"  # in packed text
# In running text, "in" is a word, and only these pairs are safe from being read into other words.
_SYMBOLS = [one.lower() for one in MASS_NUMBERS if one not in ("p", "d", "In")]
_HEAVY = "|".join(one for one in _SYMBOLS if len(one) > 1 and MASS_NUMBERS[one.title()] > 60)
NUCLEI = (
    rf"(?:{'|'.join(f'{one}[+-]?{one}' for one in _SYMBOLS)}|[pd][+-]?(?:{_HEAVY})|pb[+-]?p(?!p))"
)
_JOIN = r"\s?(?:[+-]+|to)?\s?"
_IN_PROSE = re.compile(
    rf"(?<![a-z])(?:({'|'.join(_SYMBOLS)}|p|d){_JOIN}({_HEAVY})|({'|'.join(_SYMBOLS)}){_JOIN}(\3)"
    r"|(pb)[+-](p))(?![a-z])"
)
_OTHER_PARTICLES = re.compile(
    r"(?<![a-z])(?:j/?)?psi|(?<![a-z])chi[bc/]?(?![a-z])|(?<![a-z])eta[bc](?![a-z])"
)
_END = rf"(?=[ap]a|pp|{NUCLEI}|[^a-z]|$)"  # of a state, on which LaTeX may have set its system
_BY_MASS = {"1s": "9460", "2s": "1002[03]", "3s": "1035[05]"}  # HEPData's older names
_PLUS = re.compile(rf"(?<![\d.])([123])s?\)?\s*\+\s*n?{UPSILON}?\s*\(?(?=[123](?:s{_END}|\s*\+))")
_LEPTONS = r"(?:(?:mu|e|ell|l)\s*[+-]?\s*){2}"


class Named(NamedTuple):
    """Our `states` that a text names, and whether it names an `other` particle."""

    states: tuple[str, ...] = ()
    other: bool = False


def with_plain_states(text: str) -> str:
    """Spoken, with upsi(1s) for UPSI(9460), and y(2s+3s) for Y(2S) + Y(3S)."""
    words = spoken(text)
    for state, mass in _BY_MASS.items():
        words = re.sub(rf"({UPSILON})\s*\({mass}\)", rf"\1({state})", words)
    return _PLUS.sub(r"\1s+", words)


def named_in(text: str) -> Named:
    """In prose or a header. Two states with a slash between them are one ratio."""
    words = with_plain_states(text)
    if _OTHER_PARTICLES.search(words):
        return Named(other=True)
    if re.search(r"\([123]s?\s*,", words):  # Upsilon(2,3S)
        return Named()
    levels = list(dict.fromkeys(re.findall(rf"(?<![\d.]){_LEVEL}{_END}", words)))
    if len(levels) == 2 and re.search("[^,.;]*/[^,.;]*".join(map(re.escape, levels)), words):
        return Named((_name(levels),))
    return Named(tuple(_name([one]) for one in levels))


def names_upsilon(text: str) -> bool:
    return re.search(r"(?<![a-z])n?(?:upsi|(?:ups|y)\s*\(?[123n]s)", spoken(text)) is not None


def state_in(cell: str) -> str | None:
    """The state, the sum or the ratio of states, if the text is nothing else."""
    parts = "".join(with_plain_states(cell).split()).split("/")
    found = [re.fullmatch(rf"[\[(]?{STATE}[\])]?", part) for part in parts]
    levels = [one[1] or one[2] for one in found if one]
    return _name(levels) if len(levels) == len(parts) else None


def _name(levels: list[str]) -> str:
    """Of one level, or of their ratio."""
    sums = ["+".join(sorted(one.upper().split("+"))) for one in levels]
    return "/".join(f"({one})" if "+" in one and sums[1:] else one for one in sums)


def system_in(text: str) -> str | None:
    """`pbpb` for `Pb+Pb` or `208Pb-208Pb`, if the text is nothing else."""
    system = parse_system(re.sub(r"collisions?", "", packed(text)))
    return system.name.lower() if system and ANY_NUCLEUS not in system else None


def nuclei_in(prose: str) -> set[str]:
    return {str(system_in("".join(one))) for one in _IN_PROSE.findall(spoken(prose))}


def reaction_in(text: str) -> tuple[str, Named] | None:
    """The beams and what they make, from `PB PB --> UPSI(1S) < MU+ MU- >, UPSI(2S) X`."""
    beams, *rest = re.split(r"-+>", with_plain_states(text), maxsplit=1)
    if not rest:
        return None
    made = re.sub(rf"\(\s*-+>\s*{_LEPTONS}\)|-+>\s*{_LEPTONS}", " ", rest[0])
    for _ in range(3):  # a decay may hold others
        made = re.sub(r"<[^<>]*>", " ", made)
    made = re.sub(r"\b(?:x|anything|and|or)\b", " ", re.split(r"<|-+>", made)[0])
    made = "".join(made.split()).strip("+(,")
    return system_in(beams) or re.sub(r"[^a-z]", "", beams), _products(made)


def _products(made: str) -> Named:
    if state := state_in(made):
        return Named((state,))
    if re.fullmatch(rf"{UPSILON}(?:\(?(?:[123n]s?,?)+\)?)?|mu\+mu-|e\+e-|", made):
        return Named()
    listed = re.sub(rf"{UPSILON}\(({_LEVEL})\)", "", made)
    states = [_name([one]) for one in re.findall(rf"{UPSILON}\(({_LEVEL})\)", made)]
    if not re.fullmatch(rf"(?:[,;&|+()\[\]]|{_LEVEL})*", listed):
        return Named(other=True)
    return Named((*states, *(_name([one]) for one in re.findall(_LEVEL, listed))))
