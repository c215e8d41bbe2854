"""Which data sets add up to the total chi-squared that a fit or an optimiser lowers."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from fnmatch import fnmatch

from qtrajfw.errors import InputError
from qtrajfw.measurements.data_set import DataSet


@dataclass(frozen=True)
class Objective:
    """`data` are patterns that match any part of a set's name, and `states` match the whole."""

    data: list[str] | None = None
    states: list[str] | None = None

    def chosen_from(self, sets: Sequence[DataSet]) -> list[DataSet]:
        if self.data:
            sets = _matching(sets, "data", self.data, "*{}*", lambda one: one.name)
        else:  # the published sets along other axes hold the same events again
            sets = [one for one in sets if not one.is_published or _is_usual(one, sets)]
        if self.states:
            sets = _matching(sets, "states", self.states, "{}", lambda one: str(one.about.state))
        return list(sets)


def _is_usual(data: DataSet, sets: Sequence[DataSet]) -> bool:
    """R_AA against N_part. R_pA against pT at mid-rapidity, or against y if its paper has none."""
    if not data.about.has_signed_y():
        return data.name.endswith("raa_npart")

    def is_central(one: DataSet) -> bool:
        low, high = one.points[0].cuts.y or (0, 0)
        return one.about.axis == "pt" and low < 0 < high

    has_central = any(
        is_central(one)
        for one in sets
        if one.is_published and one.about.reference == data.about.reference
    )
    return data.about.observable == "raa" and (
        is_central(data) if has_central else data.about.axis == "y"
    )


def _matching(
    sets: Sequence[DataSet],
    key: str,
    words: Sequence[str],
    pattern: str,
    name_of: Callable[[DataSet], str],
) -> list[DataSet]:
    def matches(one: DataSet, word: str) -> bool:
        return fnmatch(name_of(one).lower(), pattern.format(word.lower()))

    for word in words:
        if not any(matches(one, word) for one in sets):
            names = ", ".join(dict.fromkeys(map(name_of, sets)))
            raise InputError(f"{word} in the objective's {key} matches none of: {names}")
    return [one for one in sets if any(matches(one, word) for word in words)]
