"""One of HEPData's tables, as its CSV and its YAML both give it."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple


class Entry(NamedTuple):
    """One row: (x, low, high) of each independent variable, and (label, plus, minus) errors."""

    where: str
    places: Sequence[tuple[str, str, str]]
    value: str
    errors: Sequence[tuple[str, str, str]]


class Context(NamedTuple):
    """What the dependent variables of a table share."""

    description: str
    keywords: Mapping[str, Sequence[str]]


class Block(NamedTuple):
    """One dependent variable. A header has its unit in square brackets."""

    where: str
    independent: Sequence[str]
    dependent: str
    qualifiers: Sequence[tuple[str, str]]
    context: Context
    entries: Sequence[Entry]
