"""The nuclei by name, and the pairs of them that a text such as `p+Pb` names."""

import re
from typing import NamedTuple

# Each symbol, with the mass number of the isotope that colliders use
MASS_NUMBERS = {
    **{"p": 1, "d": 2, "He": 3, "O": 16, "Ne": 20, "Al": 27, "Ar": 40, "Cu": 63, "Kr": 84},
    **{"Zr": 96, "Ru": 96, "In": 115, "Xe": 129, "Au": 197, "Pb": 208, "U": 238},
}
ANY_NUCLEUS = "A"  # as in pA
_SYMBOLS = {symbol.lower(): symbol for symbol in (*MASS_NUMBERS, ANY_NUCLEUS)}
_PAIR = re.compile("({0})({0})".format("|".join(_SYMBOLS)))


class System(NamedTuple):
    """The symbols of two nuclei. The `projectile` is the lighter one."""

    projectile: str
    target: str

    @property
    def name(self) -> str:
        return self.projectile + self.target

    @property
    def is_symmetric(self) -> bool:
        return MASS_NUMBERS.get(self.projectile) == MASS_NUMBERS.get(self.target)


def parse_system(text: str | None) -> System | None:
    """From `PbPb`, `Pb+p` or `208Pb-208Pb`. None if the text is anything else."""
    if not (found := _PAIR.fullmatch(_letters(text or ""))):
        return None
    symbols = (_SYMBOLS[one] for one in found.groups())
    return System(*sorted(symbols, key=lambda one: (MASS_NUMBERS.get(one, 1000), one)))


def is_same_system(one: str, other: str) -> bool:
    """pA is the same as a proton on any nucleus."""
    first, second = parse_system(one), parse_system(other)
    if first and second and ANY_NUCLEUS in (first.target, second.target):
        return first.projectile == second.projectile and "p" not in (first.target, second.target)
    return first == second if first and second else _letters(one) == _letters(other)


def _letters(text: str) -> str:
    return re.sub(r"[^a-z]", "", text.lower())
