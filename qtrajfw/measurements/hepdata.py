"""From HEPData's tables, once their CSV or YAML is parsed, to data sets."""

import math
import re
from collections.abc import Sequence
from dataclasses import replace

from qtrajfw.errors import InputError, warn
from qtrajfw.files.text import is_number, parse_number
from qtrajfw.measurements.block import Block, Entry
from qtrajfw.measurements.data_set import (
    DataSet,
    Datum,
    Description,
    Undescribed,
    placed,
)
from qtrajfw.measurements.hepdata_description import described
from qtrajfw.measurements.hepdata_errors import errors_of
from qtrajfw.measurements.hepdata_headers import Heading, heading_of
from qtrajfw.measurements.notation import NUMBER, PERCENT, Variable, packed, range_in, variable_in
from qtrajfw.measurements.prose import warn_of_normalisation, warn_of_ranges
from qtrajfw.measurements.ranges import axis_of, parse_cuts
from qtrajfw.observables.analysis import Cuts


def to_data_sets(blocks: Sequence[Block], stated: Description, signed: bool) -> list[DataSet]:
    """A block that is none of our observables is left out, if another is one. `signed` holds
    for the rapidity where the nuclei are not named."""
    sets, refusals = [], []
    for block in blocks:
        try:
            sets.append(_data_set(block, stated, signed, is_alone=len(blocks) == 1))
        except Undescribed as refusal:
            refusals.append(refusal)
    if refusals and not sets:
        raise refusals[0]
    for reason in map(str, refusals):  # what the user states would hold for the other blocks too
        warn(f"{reason.partition('. State it')[0]}: it is left out")
    return sets


def _data_set(block: Block, stated: Description, signed: bool, is_alone: bool) -> DataSet:
    heading, variables = heading_of(block.dependent), list(map(variable_in, block.independent))
    (own, unknown), axes = (
        described(block, heading, stated, signed),
        [one.axis for one in variables],
    )
    axis = "npart" if "npart" in axes else next(filter(None, axes), None)
    own = replace(own, axis=axis)
    about, subject = (
        stated.filled_from(own),
        f"{block.dependent} against {', '.join(block.independent)}",
    )
    about.require_complete(f"{block.where}, {subject}")
    stated.warn_of_replacing(replace(own, axis=None) if stated.axis in axes else own, block.where)
    if heading.observable is None and not is_alone:
        warn(f"{block.where}: {block.dependent} is taken for {about.observable} too")
    variables, signed = _with_axis(block, variables, str(about.axis)), about.has_signed_y(signed)
    for qualifier in unknown:
        warn(f"{block.where}: the qualifier {qualifier} is not understood, and is left out")
    if stated.cuts is None:
        known = [
            name for name, cut in vars(parse_cuts(own.cuts, block.where, signed)).items() if cut
        ]
        known += [str(one.axis).replace("npart", "centrality") for one in variables]
        warn_of_ranges(block.where, block.context.description, known)

    scale, points, shared, exact = _scale(block, heading), [], 0.0, []
    for entry in (entry for entry in block.entries if entry.value.strip() != "-"):
        if not entry.value.strip():
            warn(f"{entry.where}: the point has no value, and is left out")
            continue
        value = parse_number(entry.value.strip().removeprefix("<"), entry.where)
        errors = errors_of(entry, value, block.where)
        is_limit = heading.is_limit or entry.value.strip().startswith("<")
        sides = [stat + sys for stat, sys in zip(errors.stat, errors.sys, strict=True)]
        if not is_limit and not any(sides):
            exact.append(f"{entry.where}: the point has no error")
            continue
        if not is_limit and not all(sides):
            warn(f"{entry.where}: the point has an error on one side only, and is left out")
            continue
        shared = max(shared, errors.shared / abs(value) if value else 0)
        stat, sys = ((scale * up, scale * down) for up, down in errors[:2])
        x, cuts = _located(entry, variables, about, signed)
        correlated = tuple((label, scale * size) for label, size in errors.correlated.items())
        points.append(Datum(x, cuts, scale * value, stat, sys, is_limit, correlated))
    if not points:
        raise InputError(exact[0] if exact else f"{block.where}: the table has no values")
    for message in exact:
        warn(f"{message}, and is left out")
    if shared and stated.global_rel is None:
        if about.global_rel:
            warn(
                f"{block.where}: a qualifier and an error both give a normalisation, and are added"
            )
        about = replace(about, global_rel=math.hypot(about.global_rel or 0, shared))
    if about.global_rel is None:
        warn_of_normalisation(block.where, block.context.description)
    return DataSet(about, points)


def _with_axis(block: Block, variables: list[Variable], axis: str) -> list[Variable]:
    """A stated axis is the first variable that we do not know."""
    axes = [one.axis for one in variables]
    if axis not in axes:
        at = axes.index(None) if None in axes else 0
        variables = [*variables[:at], variables[at]._replace(axis=axis), *variables[at + 1 :]]
    for index, (header, one) in enumerate(zip(block.independent, variables, strict=True)):
        if one.axis is None:
            warn(f"{block.where}: the variable {header!r} is not understood, and has no effect")
        elif one.scale() is None:
            raise InputError(f"{block.where}: the unit of {header!r} is not one of {one.axis}")
        elif one.axis in axes[:index]:
            raise InputError(f"{block.where}: two of the variables are {one.axis}")
    return variables


def _scale(block: Block, heading: Heading) -> float:
    if heading.unit in PERCENT:
        return 0.01
    if heading.unit not in ("", "1", "none"):
        problem = f"{block.where}: the unit of {block.dependent} is not understood"
        if heading.observable:
            raise InputError(problem)
        warn(f"{problem}, and has no effect")
    return 1.0


def _located(
    entry: Entry, variables: Sequence[Variable], about: Description, signed: bool
) -> tuple[float, Cuts]:
    places = {
        variable.name(place[0]): _place(place, variable, entry.where)
        for variable, place in zip(variables, entry.places, strict=True)
        if variable.axis
    }
    ranges = {name: place[1:] for name, place in places.items()}
    x = next(place[0] for name, place in places.items() if axis_of(name) == about.axis)
    return placed(about, x, ranges, entry.where, signed)


def _place(
    cells: tuple[str, str, str], variable: Variable, where: str
) -> tuple[float, float, float]:
    """x and its bin. The CSV fills in what the YAML leaves out: that is taken out again."""
    x, low, high = cells if cells[1] != cells[2] else (cells[0] or cells[1], "", "")
    if with_error := re.fullmatch(rf"({NUMBER})\+/?-{NUMBER}", packed(x)):
        x = with_error[1]
    if not is_number(x) and (ends := range_in(x, variable)):
        return math.nan, *ends
    scale = variable.scale() or 1.0
    middle, start, end = (scale * _number(text, where) for text in (x, low, high))
    is_filled_in = math.isclose(middle, (start + end) / 2, abs_tol=1e-12)
    return math.nan if is_filled_in else middle, start, end


def _number(text: str, where: str) -> float:
    if infinite := re.fullmatch(r"([+-]?)\.?inf(?:inity)?", text.strip().lower()):
        return float(f"{infinite[1]}inf")
    return parse_number(text, where) if text else math.nan
