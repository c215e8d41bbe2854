"""Finds a table in its text: the header, the delimiter, and where each column stands."""

import difflib
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from typing import NamedTuple

from qtrajfw.errors import InputError, warn
from qtrajfw.files import cells
from qtrajfw.files.text import is_number

_HEADER_SEARCH_LINES = 500
_LONGEST_HEADER = 10_000  # characters
_BRACKETED_UNIT = re.compile(r"(.*?)\s*[\[(]([^\[\]()]*)[\])]")


@dataclass(frozen=True)
class Column:
    """A column to look for, by `name` or one of its `aliases`, in any letter case.

    `units` maps each unit that the header may state to the factor that converts from it.
    Cells of a column that is not `required` may be empty, and are then NaN or "".
    """

    name: str
    aliases: Sequence[str] = ()
    units: Mapping[str, float] = field(default_factory=dict)
    required: bool = True
    text: bool = False


class Line(NamedTuple):
    number: int
    text: str
    is_comment: bool


class Layout(NamedTuple):
    """`places` has, for each column that is there, its position and its unit as written."""

    places: dict[str, tuple[int, str]]
    header: list[str]
    delimiter: str
    body: list[Line]


def find_layout(text: str, columns: Sequence[Column], source: object, by_position: bool) -> Layout:
    lines = [
        Line(number, *cells.split_comment(line)) for number, line in enumerate(text.split("\n"), 1)
    ]
    lines = [line for line in lines if not cells.is_blank(line.text)]
    layout = _by_header(lines, columns, source)
    if layout is None and by_position:
        layout = _by_position(lines, columns, source)
    if layout is None:
        names = ", ".join(column.name for column in columns if column.required)
        raise InputError(f"{source}: found no header line that names the columns {names}")
    if not layout.body:
        raise InputError(f"{source}: the table has no rows")
    return layout


def _by_header(lines: list[Line], columns: Sequence[Column], source: object) -> Layout | None:
    """The last line above the rows that names every required column is the header."""
    layout = None
    for index, line in enumerate(lines[:_HEADER_SEARCH_LINES]):
        if not line.is_comment and cells.numeric_delimiter(line.text):
            break  # a row of numbers
        if found := _as_header(lines, index, columns, source):
            layout = found
        elif layout and not line.is_comment and re.search(r"\d", line.text):
            break  # a row with text in it
    return layout


def _as_header(
    lines: list[Line], index: int, columns: Sequence[Column], source: object
) -> Layout | None:
    """The table that begins at this line, if it is a header."""
    line = lines[index]
    delimiter = next((one for one in cells.DELIMITERS if _names_all(line, one, columns)), None)
    if delimiter is None:
        return None
    header = _cells(line.text[:_LONGEST_HEADER], delimiter)
    body = [row for row in lines[index + 1 :] if not row.is_comment]
    if line.is_comment and body:  # it may be prose, or set out unlike the rows
        delimiter = cells.numeric_delimiter(body[0].text) or delimiter
        if len(_cells(body[0].text, delimiter)) != len(header):
            return None
    places = _places(header, columns)
    for name, found in places.items():
        if len(found) > 1:
            raise InputError(f"{source}, line {line.number}: two columns are named {name}")
    return Layout({name: at[0] for name, at in places.items()}, header, delimiter, body)


def _names_all(line: Line, delimiter: str, columns: Sequence[Column]) -> bool:
    places = _places(_cells(line.text[:_LONGEST_HEADER], delimiter), columns)
    return all(column.name in places for column in columns if column.required)


def _cells(text: str, delimiter: str) -> list[str]:
    return cells.without_trailing_blanks(cells.split(text, delimiter))


def _by_position(lines: list[Line], columns: Sequence[Column], source: object) -> Layout | None:
    rows = [line for line in lines if not line.is_comment]
    names = " and ".join(column.name for column in columns)
    for index, line in enumerate(rows):
        if (delimiter := cells.numeric_delimiter(line.text)) is None:
            continue
        width = len(_cells(line.text, delimiter))
        for above in rows[:index]:
            words = _cells(above.text, delimiter)
            if is_number(words[0]) or (above is rows[index - 1] and len(words) == width):
                raise InputError(
                    f"{source}, line {above.number}: {above.text.strip()[:60]!r} is neither a row "
                    f"of numbers nor a header that names {names}"
                )
        if delimiter == "," and width > len(columns) and "." not in line.text:
            raise InputError(
                f"{source}, line {line.number}: the commas may be decimal commas or separators. "
                f"Add a header that names {names}"
            )
        places = {column.name: (position, "") for position, column in enumerate(columns)}
        return Layout(places, [""] * width, delimiter, rows[index:])
    return None


def report_unknown_columns(source: object, layout: Layout, columns: Sequence[Column]) -> None:
    used = {position for position, _ in layout.places.values()}
    known = {plain_name(name): one.name for one in columns for name in (one.name, *one.aliases)}
    for position, name in enumerate(layout.header):
        if name and position not in used:
            if near := difflib.get_close_matches(plain_name(name), known, n=1, cutoff=0.75):
                raise InputError(
                    f"{source}: the column {name!r} is not known. Did you mean {known[near[0]]}?"
                )
            warn(f"{source}: the column {name!r} is not known, and is left out")


@lru_cache(maxsize=4096)  # the search for a header asks for the same few names again and again
def plain_name(name: str) -> str:
    return re.sub(r"[\s_$\\{}^]|-(?=[^\W\d])", "", name).casefold()


def _unit_if_named(cell: str, column: Column) -> str | None:
    """The unit in a header cell that names this column ("" if none), or None for other cells."""
    names, with_units = _spellings((column.name, *column.aliases), tuple(column.units))
    if plain_name(cell) in names:
        return ""
    if (bracketed := _BRACKETED_UNIT.fullmatch(cell)) and plain_name(bracketed[1]) in names:
        return bracketed[2].strip()
    return with_units.get(plain_name(cell))


@lru_cache(maxsize=256)
def _spellings(names: tuple[str, ...], units: tuple[str, ...]) -> tuple[set[str], dict[str, str]]:
    """A column's plain names, and those with a unit joined on, each with that unit."""
    plain, links = set(map(plain_name, names)), ("", "/", "in", ",")
    return plain, {
        n + link + plain_name(u): u for u in units[::-1] for n in plain for link in links
    }


def _places(header: list[str], columns: Sequence[Column]) -> dict[str, list[tuple[int, str]]]:
    places: dict[str, list[tuple[int, str]]] = {}
    for position, cell in enumerate(header):
        for column in columns:
            if (unit := _unit_if_named(cell, column)) is not None:
                places.setdefault(column.name, []).append((position, unit))
                break
    return places
