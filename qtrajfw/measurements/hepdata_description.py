"""What a HEPData table measures, from its clues."""

import math
from dataclasses import replace

from qtrajfw.errors import warn
from qtrajfw.measurements.block import Block
from qtrajfw.measurements.clues import Clue, Place, Resolver
from qtrajfw.measurements.data_set import MEASURED_STATES, Description, Undescribed
from qtrajfw.measurements.hepdata_clues import OTHER, clues_in
from qtrajfw.measurements.hepdata_headers import Heading
from qtrajfw.measurements.ranges import axis_of, edges

_KNOWN = {state for states in MEASURED_STATES.values() for state in states}


def described(
    block: Block, heading: Heading, stated: Description, signed: bool
) -> tuple[Description, list[str]]:
    """With the qualifiers that are not understood."""
    observable = stated.observable or heading.observable
    resolver = Resolver(clues_in(block, heading, observable), stated, block.where, block.dependent)
    state = _state(resolver, block, stated, observable)
    about = Description(
        heading.observable,
        state=state,
        system=resolver.one("system") or heading.usual_system,
        sqrt_s=resolver.one("sqrt_s"),
    )
    if stated.cuts is None:
        signed = stated.filled_from(about).has_signed_y(signed)
        about = replace(about, cuts=_cuts(resolver.every("cuts"), block.where, signed))
    if stated.global_rel is None:
        shares = resolver.every("global_rel", stated.state or state)
        about = replace(about, global_rel=_normalisation(shares, block.where))
    return about, [clue.value for clue in resolver.every("unknown")]


def _state(
    resolver: Resolver, block: Block, stated: Description, observable: str | None
) -> str | None:
    """None where there are several: the advice to state it comes with the other gaps."""
    found = resolver.candidates("state")
    is_other_sum = len(found) == 1 and "+" in found[0] and found[0] not in _KNOWN
    if resolver.candidates("particle") == [OTHER] or is_other_sum:
        problem = (
            f"{block.where}: {block.dependent} is of another particle, or of a sum of states, and "
            "not of the Upsilon(1S), (2S), (3S) or (2S+3S)"
        )
        is_certain = any(one.place == Place.HEADER for one in resolver.every("state"))
        if stated.state:
            warn(f"{problem}; data.files makes it the {stated.state}")
        elif is_certain or observable:
            raise Undescribed(problem)
        return None
    return found[0] if len(found) == 1 and found != [OTHER] else None


def _cuts(clues: list[Clue], where: str, signed: bool) -> str:
    cuts = []
    for name, *ends in filter(None, (clue.value for clue in clues)):
        (low, high), axis = edges(name, ends[0], ends[1], where, signed), axis_of(name)
        if high < math.inf:
            cuts.append(f"{low:.10g}<" * (low > -math.inf) + f"{axis}<{high:.10g}")
        elif low > -math.inf:
            cuts.append(f"{axis}>{low:.10g}")
    return "; ".join(cuts)


def _normalisation(clues: list[Clue], where: str) -> float | None:
    for clue in clues:
        if not clue.value.is_in_percent:
            warn(f"{where}: {clue.text} is taken for a fraction, not %")
    return math.hypot(*(clue.value.share for clue in clues)) if clues else None
