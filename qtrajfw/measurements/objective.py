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
            sets = [one for one in sets if not one.is_published or one.name.endswith("raa_npart")]
        if self.states:
            sets = _matching(sets, "states", self.states, "{}", lambda one: str(one.about.state))
        return list(sets)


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
