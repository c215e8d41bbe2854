"""The one reader for tables that people type or save."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from qtrajfw.errors import InputError, warn_of_file
from qtrajfw.files import cells
from qtrajfw.files.cells import Line
from qtrajfw.files.columns import Column
from qtrajfw.files.layout import Layout, NoHeaderError, find_layout, report_other_columns
from qtrajfw.files.text import parse_number, read_text
from qtrajfw.machine import require_memory
from qtrajfw.physics.units import Floats, Ints

_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
_BYTES_PER_LINE, _BYTES_PER_CHARACTER = 600, 20  # while a table is read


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


def rising_rows(table: TextTable, values: Floats, name: str) -> Ints:
    """The rows in the order of their `values`, of which none may come twice."""
    order = np.argsort(values, kind="stable")
    if len(again := order[1:][np.diff(values[order]) == 0]):
        raise InputError(f"{table.where(again[0])}: this {name} has a row already")
    return order


def read_table(
    source: Path | str,
    columns: Sequence[Column],
    *,
    text: str | None = None,
    by_position: bool = False,
    strict: bool = False,
) -> TextTable:
    """Read the file `source`, or its `text`. With `by_position`, a table needs no header.
    Other columns get a warning. With `strict`, they are refused if unnamed or misspelt."""
    text = read_text(Path(source)) if text is None else text
    size = _BYTES_PER_LINE * text.count("\n") + _BYTES_PER_CHARACTER * len(text)
    require_memory(f"the table in {source}", size)
    layout = find_layout(text, columns, source, by_position)
    report_other_columns(source, layout, columns, strict)
    return _parse(str(source), layout, columns)


def read_curve(path: Path, columns: Sequence[Column], bare: Sequence[Column]) -> TextTable:
    """Strictly. A table that has just the `bare` columns needs no header."""
    text = read_text(path)
    try:
        return read_table(path, columns, text=text, strict=True)
    except NoHeaderError:
        return read_table(path, bare, text=text, by_position=True, strict=True)


def _parse(source: str, layout: Layout, columns: Sequence[Column]) -> TextTable:
    last = [c for c in columns if layout.places.get(c.name, (-1,))[0] == len(layout.header) - 1]
    ends_verbatim = any(column.verbatim for column in last)
    rows = [_row(source, line, layout, ends_verbatim) for line in layout.body]
    for index, name in enumerate(layout.header if any(layout.header) else []):
        if not name and any(row[index] for row in rows):
            warn_of_file(source, f"column {index + 1} has no name, and is left out")
    lines = [line.number for line in layout.body]
    numbers, texts, written = {}, {}, dict[str, list[str]]()
    for column in columns:
        position, unit = layout.places.get(column.name, (None, ""))
        entries = [""] * len(rows) if position is None else [row[position] for row in rows]
        if column.required and "" in entries:
            where = _where(source, lines[entries.index("")], column.name)
            raise InputError(f"{where}: the cell is empty")
        if column.text:
            texts[column.name] = entries
            continue
        values = [
            parse_number(entry, _where(source, line, column.name)) if entry else np.nan
            for entry, line in zip(entries, lines, strict=True)
        ]
        numbers[column.name] = np.array(values) * _factor(source, column, unit)
        written |= {column.name: entries} if position is not None else {}
    _refuse_thousands_separators(source, lines, written)
    stated = frozenset(name for name, (_, unit) in layout.places.items() if unit)
    headers = {name: layout.header[position] for name, (position, _) in layout.places.items()}
    return TextTable(source, lines, numbers, texts, headers, stated)


def _where(source: str, line: int, column: str) -> str:
    return f"{source}, line {line}, column {column}"


def _row(source: str, line: Line, layout: Layout, ends_verbatim: bool) -> list[str]:
    row, width = cells.split(line.text, layout.delimiter), len(layout.header)
    if line.remark and layout.delimiter != " " and (ends_verbatim or len(row) < width):
        whole = cells.split(line.text + line.remark, layout.delimiter)  # the # is inside a cell
        row = whole if len(whole) >= width and not any(whole[width:]) else row
    is_uneven = len(row) < width or any(row[width:])
    if is_uneven and cells.numeric_delimiter(line.text, padding=len(row) > width) == " ":
        row = line.text.split()  # spaces and tabs mixed, or several tabs
    if len(row) < len(layout.header) or any(row[len(layout.header) :]):
        raise InputError(
            f"{source}, line {line.number}: expected {len(layout.header)} cells, got {len(row)}"
        )
    return row


def _factor(source: str, column: Column, unit: str) -> float:
    if (factor := column.factor(unit) if unit else 1.0) is None:
        known = ", ".join(column.units) or "none"
        raise InputError(
            f"{source}: column {column.name} has the unit {unit!r}; known units: {known}"
        )
    return factor


def _refuse_thousands_separators(
    source: str, lines: Sequence[int], written: Mapping[str, Sequence[str]]
) -> None:
    """In a table with both decimal marks, 1,234 and 1.234 could each be a thousand."""
    counts = {mark: sum(mark in one for own in written.values() for one in own) for mark in ",."}
    rarer = min(counts, key=counts.__getitem__)
    for name, entries in written.items() if counts[rarer] else ():
        for entry, line in zip(entries, lines, strict=True):
            if rarer in entry and _THOUSANDS.fullmatch(entry):
                raise InputError(
                    f"{_where(source, line, name)}: {entry} is ambiguous in a table with both "
                    "decimal points and commas. Use one decimal mark, and no thousands separators"
                )
