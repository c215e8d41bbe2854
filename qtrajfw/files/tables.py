"""The one reader for tables that people type or save."""

import difflib
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from qtrajfw.errors import InputError, warn
from qtrajfw.files import cells
from qtrajfw.files.text import is_number, parse_number, read_text
from qtrajfw.physics.units import Floats

_HEADER_SEARCH_LINES = 500
_BRACKETED_UNIT = re.compile(r"(.*?)\s*[\[(]([^\[\]()]*)[\])]")
_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")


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


@dataclass(frozen=True)
class TextTable:
    """The `numbers` and `texts` by column name, and the line of `source` that each row came from.
    `headers` has the columns that are there, as written; `stated_units` those with a unit."""

    source: str
    lines: Sequence[int]
    numbers: Mapping[str, Floats]
    texts: Mapping[str, Sequence[str]]
    headers: Mapping[str, str] = field(default_factory=dict)
    stated_units: frozenset[str] = frozenset()

    def where(self, row: int) -> str:
        return f"{self.source}, line {self.lines[row]}"

    def require(self, holds: ArrayLike, message: str) -> None:
        """Refuse the first row for which `holds` is false."""
        if not np.all(holds):
            raise InputError(f"{self.where(int(np.argmin(holds)))}: {message}")


class _Line(NamedTuple):
    number: int
    text: str
    is_comment: bool


class _Layout(NamedTuple):
    """`places` has, for each column that is there, its position and its unit as written."""

    places: dict[str, tuple[int, str]]
    header: list[str]
    delimiter: str
    body: list[_Line]


def read_table(
    source: Path | str,
    columns: Sequence[Column],
    *,
    text: str | None = None,
    by_position: bool = False,
    strict: bool = False,
) -> TextTable:
    """Read the file `source`, or its `text`. With `by_position`, a table needs no header.
    With `strict`, other columns get a warning, or an error if they look misspelt."""
    text = read_text(Path(source)) if text is None else text
    lines = [
        _Line(number, *cells.split_comment(line)) for number, line in enumerate(text.split("\n"), 1)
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
    if strict:
        _report_unknown_columns(source, layout, columns)
    return _parse(str(source), layout, columns)


def _report_unknown_columns(source: object, layout: _Layout, columns: Sequence[Column]) -> None:
    used = {position for position, _ in layout.places.values()}
    known = {_plain(name): one.name for one in columns for name in (one.name, *one.aliases)}
    for position, name in enumerate(layout.header):
        if name and position not in used:
            if near := difflib.get_close_matches(_plain(name), known, n=1, cutoff=0.75):
                raise InputError(
                    f"{source}: the column {name!r} is not known. Did you mean {known[near[0]]}?"
                )
            warn(f"{source}: the column {name!r} is not known, and is left out")


@lru_cache(maxsize=4096)  # the search for a header asks for the same few names again and again
def _plain(name: str) -> str:
    return re.sub(r"[\s_$\\{}^]|-(?=[^\W\d])", "", name).casefold()


def _unit_if_named(cell: str, column: Column) -> str | None:
    """The unit in a header cell that names this column ("" if none), or None for other cells."""
    names, with_units = _spellings((column.name, *column.aliases), tuple(column.units))
    if _plain(cell) in names:
        return ""
    if (bracketed := _BRACKETED_UNIT.fullmatch(cell)) and _plain(bracketed[1]) in names:
        return bracketed[2].strip()
    return with_units.get(_plain(cell))


@lru_cache(maxsize=256)
def _spellings(names: tuple[str, ...], units: tuple[str, ...]) -> tuple[set[str], dict[str, str]]:
    """A column's plain names, and those with a unit joined on, each with that unit."""
    plain, links = set(map(_plain, names)), ("", "/", "in", ",")
    return plain, {n + link + _plain(u): u for u in units[::-1] for n in plain for link in links}


def _places(header: list[str], columns: Sequence[Column]) -> dict[str, list[tuple[int, str]]]:
    places: dict[str, list[tuple[int, str]]] = {}
    for position, cell in enumerate(header):
        for column in columns:
            if (unit := _unit_if_named(cell, column)) is not None:
                places.setdefault(column.name, []).append((position, unit))
                break
    return places


def _by_header(lines: list[_Line], columns: Sequence[Column], source: object) -> _Layout | None:
    """The last line above the rows that names every required column is the header."""
    required = {column.name for column in columns if column.required}
    layout = None
    for index, line in enumerate(lines[:_HEADER_SEARCH_LINES]):
        if not line.is_comment and cells.numeric_delimiter(line.text):
            break
        for delimiter in cells.DELIMITERS:
            header = cells.without_trailing_blanks(cells.split(line.text[:10_000], delimiter))
            places = _places(header, columns)
            if required <= places.keys():
                break
        else:
            if layout and not line.is_comment and re.search(r"\d", line.text):
                break
            continue
        body = [row for row in lines[index + 1 :] if not row.is_comment]
        if line.is_comment and body:  # it may be prose, or set out unlike the rows
            delimiter = cells.numeric_delimiter(body[0].text) or delimiter
            if len(cells.without_trailing_blanks(cells.split(body[0].text, delimiter))) != len(
                header
            ):
                continue
        for name, found in places.items():
            if len(found) > 1:
                raise InputError(f"{source}, line {line.number}: two columns are named {name}")
        layout = _Layout({name: at[0] for name, at in places.items()}, header, delimiter, body)
    return layout


def _by_position(lines: list[_Line], columns: Sequence[Column], source: object) -> _Layout | None:
    rows = [line for line in lines if not line.is_comment]
    names = " and ".join(column.name for column in columns)
    for index, line in enumerate(rows):
        if (delimiter := cells.numeric_delimiter(line.text)) is None:
            continue
        width = len(cells.without_trailing_blanks(cells.split(line.text, delimiter)))
        for above in rows[:index]:
            words = cells.without_trailing_blanks(cells.split(above.text, delimiter))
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
        return _Layout(places, [""] * width, delimiter, rows[index:])
    return None


def _parse(source: str, layout: _Layout, columns: Sequence[Column]) -> TextTable:
    rows = [_row(source, line, layout) for line in layout.body]
    lines = [line.number for line in layout.body]
    numbers, texts, written = {}, {}, []
    for column in columns:
        position, unit = layout.places.get(column.name, (None, ""))
        entries = [row[position] if position is not None else "" for row in rows]
        places = [f"{source}, line {line}, column {column.name}" for line in lines]
        if column.required and "" in entries:
            raise InputError(f"{places[entries.index('')]}: the cell is empty")
        if column.text:
            texts[column.name] = entries
            continue
        filled = list(zip(entries, places, strict=True))
        values = [parse_number(entry, place) if entry else np.nan for entry, place in filled]
        numbers[column.name] = np.array(values) * _factor(source, column, unit)
        written += filled
    _refuse_thousands_separators(written)
    stated = frozenset(name for name, (_, unit) in layout.places.items() if unit)
    headers = {name: layout.header[position] for name, (position, _) in layout.places.items()}
    return TextTable(source, lines, numbers, texts, headers, stated)


def _row(source: str, line: _Line, layout: _Layout) -> list[str]:
    row = cells.split(line.text, layout.delimiter)
    if len(row) < len(layout.header) and cells.numeric_delimiter(line.text) == " ":
        row = line.text.split()  # spaces and tabs mixed
    if len(row) < len(layout.header) or any(row[len(layout.header) :]):
        raise InputError(
            f"{source}, line {line.number}: expected {len(layout.header)} cells, got {len(row)}"
        )
    return row


def _factor(source: str, column: Column, unit: str) -> float:
    factors = {_plain(name): factor for name, factor in column.units.items()}
    if unit and _plain(unit) not in factors:
        known = ", ".join(column.units) or "none"
        raise InputError(
            f"{source}: column {column.name} has the unit {unit!r}; known units: {known}"
        )
    return factors.get(_plain(unit), 1.0)


def _refuse_thousands_separators(written: list[tuple[str, str]]) -> None:
    """In a table with both decimal marks, 1,234 and 1.234 could each be a thousand."""
    commas, points = ([cell for cell in written if mark in cell[0]] for mark in ",.")
    if commas and points:
        for entry, place in min(commas, points, key=len):
            if _THOUSANDS.fullmatch(entry):
                raise InputError(
                    f"{place}: {entry} is ambiguous in a table with both decimal points and "
                    "commas. Use one decimal mark, and no thousands separators"
                )
