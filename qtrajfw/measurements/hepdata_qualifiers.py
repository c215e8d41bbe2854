"""What a HEPData table measures: from its header, qualifiers, keywords and description, in that
order. Each qualifier is understood, or else named."""

import math
import re
from collections.abc import Iterable, Sequence
from typing import TypeVar

from qtrajfw.errors import warn
from qtrajfw.measurements.block import Block
from qtrajfw.measurements.data_set import Description, Undescribed, advice, edges
from qtrajfw.measurements.hepdata_headers import Heading
from qtrajfw.measurements.notation import (
    ENERGY_UNITS,
    NUMBER,
    PERCENT,
    Variable,
    name_and_unit,
    packed,
    range_in,
    spoken,
    variable_in,
    without_unit,
)
from qtrajfw.measurements.species import (
    Named,
    named_in,
    names_upsilon,
    nuclei_in,
    reaction_in,
    state_in,
    system_in,
)

Fact = TypeVar("Fact")

_ENERGY = re.compile(r"sqrt\(?s(?:\(?nn\)?)?\)?(?:/nucleon|nn)?|(?:cm|collision)?energy|ecm")
_GLOBAL = re.compile(
    r"(?<![a-z])(?:global|normali[sz]ation)(?![a-z]).*(?:unc|err|sys)|^global$"
    r"|(?:unc|err|sys).*(?<![a-z])(?:global|normali[sz]ation)(?![a-z])"
)
_ENERGY_IN_PROSE = re.compile(rf"(?:sqrt[^=]{{0,12}}=|collisions at)\s*({NUMBER}\s*[gt]ev)")
_NO_CUT = ("inclusive", "integrated", "all", "mb", "minbias", "minimumbias")
_CUTS_IN_PROSE = {
    "centrality": r"\d\s*%?\s*(?:-+|to)\s*\d+\s*%",
    "y": r"(?<![a-z])y\|?\s*<\s*-?\d|forward rapidit",
}


class Qualifiers:
    """Of one block. What the user has `stated` need not be readable in the file."""

    def __init__(self, block: Block, heading: Heading, stated: Description) -> None:
        self._block, self._heading, self._stated = block, heading, stated
        self._systems: list[str] = []
        self._made: list[Named] = []
        self._energies: list[float] = []
        self._cuts: list[str] = []
        self._normalisations: list[tuple[str, str]] = []
        self._unknown = [one for one in block.qualifiers if not self._understands(*one)]
        if heading.centrality:
            self._add_cut(block.dependent, heading.centrality, Variable("centrality", ""))

    def description(self) -> Description:
        keywords, prose = self._block.context.keywords, self._block.context.description
        reactions = list(filter(None, map(reaction_in, keywords.get("reactions", ()))))
        beams = [one for one, _ in reactions] or [
            one
            for text in keywords.get("reactions", ())
            for one in nuclei_in(text) or [system_in(text)]
            if one
        ]
        listed = [*keywords.get("cmenergies", ()), *keywords.get("energies", ())]
        told = map(_energy, _ENERGY_IN_PROSE.findall(spoken(prose)))
        state = self._state([made for _, made in reactions])
        return Description(
            observable=self._heading.observable,
            state=state,
            system=self._first(
                "system",
                [self._heading.system],
                _without_reference(self._systems),
                _without_reference(beams),
                _if_one(nuclei_in(prose)),
            ),
            sqrt_s=self._first("sqrt_s", self._energies, map(_energy, listed), _if_one(set(told))),
            cuts="; ".join(self._cuts),
            global_rel=self._normalisation(self._stated.state or state),
        )

    def warn_of_the_rest(self, axes: Sequence[str | None]) -> None:
        where = self._block.where
        for name, value in self._unknown:
            warn(f"{where}: the qualifier {name} = {value[:60]} is not understood, and is left out")
        prose = spoken(self._block.context.description)
        for axis, pattern in _CUTS_IN_PROSE.items():
            is_known = axis in axes or any(
                f"<{axis}<" in f"<{cut}" or f"{axis}>" in cut for cut in self._cuts
            )
            is_known |= self._stated.cuts is not None or (axis == "centrality" and "npart" in axes)
            if not is_known and re.search(pattern, prose):
                warn(f"{where}: only its description has a range of {axis}, which is not applied")

    def _understands(self, name: str, value: str) -> bool:
        bare, unit = name_and_unit(name)
        variable = variable_in(name)
        if variable.axis not in (None, "npart"):
            self._add_cut(name, value, variable)
        elif _ENERGY.fullmatch(bare):
            if (energy := _energy(value, unit)) is not None:
                self._energies.append(energy)
            elif self._stated.sqrt_s is None:
                raise self._unreadable("one energy", name, value, "sqrt_s")
        elif _GLOBAL.search(spoken(name)):
            self._normalisations.append((name, value))
        elif reaction := reaction_in(value):
            self._systems.append(reaction[0])
            self._made.append(reaction[1])
        elif system := system_in(value):
            self._systems.append(system)
        elif state_in(value) or named_in(value).other:
            self._made.append(named_in(value))
        else:
            return False
        return True

    def _add_cut(self, name: str, value: str, variable: Variable) -> None:
        if self._stated.cuts is not None or packed(value) in _NO_CUT:
            return
        if (ends := range_in(value, variable)) is None:
            raise self._unreadable("a range", name, value, "cuts")
        axis = str(variable.axis)
        low, high = edges(axis, *ends, self._block.where)
        self._cuts.append(
            f"{low:.10g}<{axis}<{high:.10g}" if high < math.inf else f"{axis}>{low:.10g}"
        )

    def _state(self, in_keywords: Sequence[Named]) -> str | None:
        header, prose = named_in(self._block.dependent), named_in(self._block.context.description)
        made = self._made or in_keywords
        is_other = made and all(one.other for one in made)
        if header.other or (is_other and not names_upsilon(self._block.dependent)):
            self._object_to_particle(is_certain=header.other)
            return None
        for level in ([header], self._made, in_keywords, [prose]):
            states = {state for one in level for state in one.states}
            if self._heading.observable == "double_ratio":
                states = {state for state in states if "/" in state}
            if any(one.other for one in level):
                return None
            if len(states) == 1:
                return states.pop()
        return None

    def _object_to_particle(self, is_certain: bool) -> None:
        problem = (
            f"{self._block.where}: {self._block.dependent} is of another particle, or of a sum of "
            "states, and not of the Upsilon(1S), (2S) or (3S)"
        )
        if self._stated.state:
            warn(f"{problem}; data.files makes it the {self._stated.state}")
        elif is_certain or self._heading.observable or self._stated.observable:
            raise Undescribed(problem)

    def _first(self, key: str, *levels: Iterable[Fact | None]) -> Fact | None:
        """What the first level that says anything says."""
        for level in levels:
            facts = list(dict.fromkeys(one for one in level if one))
            if len(facts) > 1 and getattr(self._stated, key) is None:
                raise Undescribed(
                    f"{self._block.where}: the file does not say which {key} "
                    f"{self._block.dependent} has, of {sorted(map(str, facts))}. {advice(key)}"
                )
            if facts:
                return facts[0] if len(facts) == 1 else None
        return None

    def _normalisation(self, state: str | None) -> float | None:
        shares = []
        for name, value in self._normalisations if self._stated.global_rel is None else ():
            owners = set("/".join(named_in(name).states).split("/")) - {""}
            if owners and not owners & set(str(state).split("/")):
                continue  # another state's
            text, unit = without_unit(value)
            sides = re.fullmatch(rf"(?:\+/?-)?({NUMBER})(?:[,/;]?(?=[+-])({NUMBER}))?", text)
            if not sides or (unit := unit or name_and_unit(name)[1]) not in ("", *PERCENT):
                raise self._unreadable("a relative error", name, value, "global_rel")
            size = max(abs(float(side.replace(",", "."))) for side in sides.groups("0"))
            if not unit:
                if size >= 1:
                    raise self._unreadable("a fraction", name, value, "global_rel")
                warn(f"{self._block.where}: {name} = {value} is taken for a fraction, not %")
            shares.append(size / 100 if unit else size)
        return math.hypot(*shares) if shares else None

    def _unreadable(self, wanted: str, name: str, value: str, key: str) -> Undescribed:
        return Undescribed(
            f"{self._block.where}: cannot read {wanted} from {name} = {value!r}. {advice(key)}"
        )


def _if_one(facts: set[Fact]) -> set[Fact]:
    """A description may mention other measurements."""
    return facts if len(facts) == 1 else set()


def _without_reference(systems: Sequence[str]) -> Sequence[str]:
    """A table of R_AA often lists pp too."""
    return [one for one in systems if one != "pp"] or systems


def _energy(value: str, unit: str = "") -> float | None:
    """In TeV. HEPData's own unit is GeV."""
    text, own = without_unit(value)
    scale = ENERGY_UNITS.get(own or unit or "gev")
    if scale is None or not re.fullmatch(NUMBER, text) or re.search(r",(\s|\d{4})", value):
        return None
    return round(float(text.replace(",", ".")) * scale / 1000, 9)
