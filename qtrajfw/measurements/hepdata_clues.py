"""The clues in each part of a HEPData table. Which of them counts is not decided here."""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import NamedTuple

from qtrajfw.errors import warn
from qtrajfw.measurements.block import Block
from qtrajfw.measurements.clues import Clue, Place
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

OTHER = "another particle"

_ENERGY = re.compile(r"sqrt\(?s(?:\(?nn\)?)?\)?(?:/nucleon|nn)?|(?:cm|collision)?energy|ecm")
_GLOBAL = re.compile(
    r"(?<![a-z])(?:global|normali[sz]ation)(?![a-z]).*(?:unc|err|sys)|^global$"
    r"|(?:unc|err|sys).*(?<![a-z])(?:global|normali[sz]ation)(?![a-z])"
)
_ENERGY_IN_PROSE = re.compile(rf"(?:sqrt[^=]{{0,12}}=|collisions at)\s*({NUMBER}\s*[gt]ev)")
_MIDRAPIDITY = 0.5
_NO_CUT = ("inclusive", "integrated", "all", "mb", "minbias", "minimumbias")


class RelativeError(NamedTuple):
    """Its larger side."""

    share: float
    is_in_percent: bool


def clues_in(block: Block, heading: Heading, observable: str | None) -> list[Clue]:
    clues = [
        *_in_header(block.dependent, heading),
        *(clue for name, value in block.qualifiers for clue in _in_qualifier(name, value)),
        *_in_keywords(block.context.keywords),
        *_in_description(block.context.description),
    ]
    if observable == "double_ratio":  # a lone state is only a part of it
        clues = [
            one for one in clues if one.key != "state" or one.value == OTHER or "/" in one.value
        ]
    # An R_AA is that of the nuclei, wherever pp is named. A v2 may be that of pp.
    nuclear = {one.place for one in clues if one.key == "system" and one.value != "pp"}
    return [
        one._replace(place=Place.REFERENCE)
        if (one.key, one.value) == ("system", "pp") and (observable != "v2" or one.place in nuclear)
        else one
        for one in clues
    ]


def _in_header(header: str, heading: Heading) -> Iterator[Clue]:
    named = named_in(header)
    yield from _of_states(named, Place.HEADER, header)
    if named.other or names_upsilon(header):
        yield Clue("particle", OTHER if named.other else "upsilon", Place.HEADER, header)
    if heading.system:
        yield Clue("system", heading.system, Place.HEADER, header)
    if heading.centrality:
        yield from _of_range(header, heading.centrality, Variable("centrality", ""), Place.HEADER)


def _in_qualifier(name: str, value: str) -> list[Clue]:
    """By the first extractor that understands it."""
    found = (list(extract(name, value)) for extract in _OF_QUALIFIERS)
    return next(
        filter(None, found), [Clue("unknown", f"{name} = {value[:60]}", Place.QUALIFIER, name)]
    )


def _in_keywords(keywords: Mapping[str, Sequence[str]]) -> Iterator[Clue]:
    for text in keywords.get("reactions", ()):
        if clues := list(_of_reaction(text, Place.KEYWORD)):
            yield from clues
        else:
            for system in filter(None, nuclei_in(text) or [system_in(text)]):
                yield Clue("system", system, Place.KEYWORD, text)
    for text in (*keywords.get("cmenergies", ()), *keywords.get("energies", ())):
        if energy := _in_tev(text):
            yield Clue("sqrt_s", energy, Place.KEYWORD, text)


def _in_description(prose: str) -> Iterator[Clue]:
    """Further patterns in prose belong in `prose.py`, where they only warn."""
    yield from _of_states(named_in(prose), Place.DESCRIPTION, prose)
    for system in nuclei_in(prose):
        yield Clue("system", system, Place.DESCRIPTION, prose)
    for text in _ENERGY_IN_PROSE.findall(spoken(prose)):
        if energy := _in_tev(text):
            yield Clue("sqrt_s", energy, Place.DESCRIPTION, text)


def _cut(name: str, value: str) -> Iterator[Clue]:
    if (variable := variable_in(name)).axis not in (None, "npart"):
        yield from _of_range(name, value, variable, Place.QUALIFIER)


def _energy(name: str, value: str) -> Iterator[Clue]:
    bare, unit = name_and_unit(name)
    if _ENERGY.fullmatch(bare):
        text = f"one energy from {name} = {value!r}"
        yield Clue("sqrt_s", _in_tev(value, unit), Place.QUALIFIER, text)


def _normalisation(name: str, value: str) -> Iterator[Clue]:
    if _GLOBAL.search(spoken(name)):
        text, unit = without_unit(value)
        error = _relative_error(text, unit or name_and_unit(name)[1])
        wanted = "" if error else "a relative error, as a fraction or in %, from "
        text = f"{wanted}{name} = {value if error else repr(value)}"
        yield Clue("global_rel", error, Place.QUALIFIER, text, named_in(name).states)


def _relative_error(text: str, unit: str) -> RelativeError | None:
    sides = re.fullmatch(rf"(?:\+/?-)?({NUMBER})(?:[,/;]?(?=[+-])({NUMBER}))?", text)
    if not sides or unit not in ("", *PERCENT):
        return None
    size = max(abs(float(side.replace(",", "."))) for side in sides.groups("0"))
    return RelativeError(size / 100 if unit else size, bool(unit)) if unit or size < 1 else None


def _reaction(name: str, value: str) -> Iterator[Clue]:
    return _of_reaction(value, Place.QUALIFIER)


def _system(name: str, value: str) -> Iterator[Clue]:
    if system := system_in(value):
        yield Clue("system", system, Place.QUALIFIER, value)


def _product(name: str, value: str) -> Iterator[Clue]:
    if state_in(value) or named_in(value).other:
        yield from _of_product(named_in(value), Place.QUALIFIER, value)


_OF_QUALIFIERS: Sequence[Callable[[str, str], Iterator[Clue]]] = (
    _cut, _energy, _normalisation, _reaction, _system, _product,
)  # fmt: skip


def _of_range(name: str, value: str, variable: Variable, place: Place) -> Iterator[Clue]:
    """The value is the variable's name and its two ends, or empty for no cut."""
    ends = range_in(value, variable)
    if variable.axis == "y" and re.fullmatch(r"0(?:\.0*)?", packed(value)):
        warn(f"{name} = 0 is taken for |y| < {_MIDRAPIDITY}")
        ends = -_MIDRAPIDITY, _MIDRAPIDITY
    cut = () if packed(value) in _NO_CUT else ends and (variable.name(value), *ends)
    yield Clue("cuts", cut, place, f"a range from {name} = {value!r}")


def _of_reaction(text: str, place: Place) -> Iterator[Clue]:
    if reaction := reaction_in(text):
        beams, product = reaction
        yield from [Clue("system", beams, place, text)] * bool(beams)
        yield from _of_product(product, place, text)


def _of_product(named: Named, place: Place, text: str) -> Iterator[Clue]:
    yield from [Clue("particle", OTHER, place, text)] * named.other
    yield from [Clue("particle", "upsilon", place, text)] * (bool(named.states) or not named.other)
    yield from _of_states(named, place, text)


def _of_states(named: Named, place: Place, text: str) -> Iterator[Clue]:
    for state in (*named.states, *[OTHER] * named.other):
        yield Clue("state", state, place, text)


def _in_tev(value: str, unit: str = "") -> float | None:
    """HEPData's own unit is GeV."""
    text, own = without_unit(value)
    scale = ENERGY_UNITS.get(own or unit or "gev")
    if scale is None or not re.fullmatch(NUMBER, text) or re.search(r",(\s|\d{4})", value):
        return None
    return round(float(text.replace(",", ".")) * scale / 1000, 9)
