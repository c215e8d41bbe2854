"""The particles and the nuclei that a text names."""

import re
from typing import NamedTuple

from qtrajfw.measurements.notation import packed, spoken

UPSILON = r"(?:upsilon|upsi|ups|y)"
STATE = rf"{UPSILON}?(?:\(([123]s)\)|(?<!v)([123]s))"  # in packed text
NUCLEI = r"(?:pb[+-]?pb|au[+-]?au|xe[+-]?xe|cu[+-]?cu)"
_BEAM = r"(?:pb|au|xe|cu|ru|zr|al|ne|ar|he|in|u|o|p|d)"
_OTHER_PARTICLES = re.compile(
    r"(?<![a-z])(?:j/?)?psi|(?<![a-z])chi[bc/]?(?![a-z])|(?<![a-z])eta[bc](?![a-z])"
    rf"|[123]s?\)?\s*\+\s*{UPSILON}?\s*\(?[123]s"  # a sum of states
)


class Named(NamedTuple):
    """Our `states` that a text names, and whether it names an `other` particle or a sum."""

    states: tuple[str, ...] = ()
    other: bool = False


def named_in(text: str) -> Named:
    """In prose or a header. Two states with a slash between them are one ratio."""
    words = spoken(text)
    if _OTHER_PARTICLES.search(words):
        return Named(other=True)
    if re.search(r"\([123]s?\s*,", words):  # Upsilon(2,3S)
        return Named()
    states = tuple(dict.fromkeys(map(str.upper, re.findall(r"(?<![\d.])[123]s(?![a-z])", words))))
    if len(states) == 2 and re.search(r"{}[^,.;]*/[^,.;]*{}".format(*states), words, re.IGNORECASE):
        return Named(("/".join(states),))
    return Named(states)


def names_upsilon(text: str) -> bool:
    return re.search(r"(?<![a-z])(?:upsi|(?:ups|y)\s*\(?[123n]s)", spoken(text)) is not None


def state_in(cell: str) -> str | None:
    """The state or the ratio of states, if the text is nothing else."""
    parts = [re.fullmatch(STATE, part) for part in packed(cell).split("/")]
    states = [(part[1] or part[2]).upper() for part in parts if part]
    return "/".join(states) if len(states) == len(parts) else None


def system_in(text: str) -> str | None:
    """`pbpb` for `Pb+Pb` or `208Pb-208Pb`, if the text is nothing else."""
    letters = re.sub(r"[^a-z]|collisions?", "", packed(text))
    return letters if re.fullmatch(2 * _BEAM, letters) else None


def nuclei_in(prose: str) -> set[str]:
    found = re.findall(
        r"(?<![a-z])(pb|au|xe|cu|u|o|p|d)\s?(?:[+-]+|to)?\s?(pb|au|xe|cu)(?![a-z])", spoken(prose)
    )
    return set(map("".join, found))


def reaction_in(text: str) -> tuple[str, Named] | None:
    """The beams and what they make, from `PB PB --> UPSI(1S) < MU+ MU- > X`."""
    beams, *steps = re.split(r"-+>", spoken(text))
    if not steps:
        return None
    made = re.sub(r"<.*|[\s+]*\b(?:x|anything)$", "", steps[0].strip()).strip(" +(")
    is_open = re.fullmatch(rf"{UPSILON}(?:\(?(?:[123n]s?,?)+\)?)?|mu\+mu-|e\+e-|", packed(made))
    state = state_in(made)
    return re.sub(r"[^a-z]", "", beams), Named((state,)) if state else Named(other=not is_open)
