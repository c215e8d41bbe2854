"""HEPData's CSV export."""

import re
from collections.abc import Iterator

from qtrajfw.errors import InputError
from qtrajfw.files import cells
from qtrajfw.measurements.hepdata import Block, Entry

_MARK = re.compile(r'\s*"?#:\s*')


def is_hepdata_csv(text: str) -> bool:
    return any(_MARK.match(line) for line in text.split("\n", 50)[:50])


def csv_blocks(source: str, text: str) -> Iterator[Block]:
    context, qualifiers = "", dict[str, str]()
    table: list[tuple[str, str]] = []
    for number, line in enumerate([*text.split("\n"), "#:"], 1):
        if mark := _MARK.match(line):
            if len(table) > 1:
                yield _block(table, qualifiers, context)
                qualifiers = {}
            table = []
            comment = line[mark.end() :]
            if re.match(r"[\w ]+:", comment):
                context += comment * comment.startswith(("description", "keyword reactions"))
            elif (parts := re.split(r'"?(?:,{2,}|;{2,}|\t+)', comment.strip(",;\t "), maxsplit=1))[
                1:
            ]:
                qualifiers[parts[0]] = parts[1].strip('"')
        elif not cells.is_blank(line) and not cells.split_comment(line)[1]:
            table.append((f"{source}, line {number}", line))


def _block(table: list[tuple[str, str]], qualifiers: dict[str, str], context: str) -> Block:
    has_errors = [re.search(r' \+"?\s*[,;\t]', line) is not None for _, line in table]
    (where, title), *lines = table[has_errors.index(True) if any(has_errors) else 0 :]
    delimiter = max(",;\t", key=title.count)
    header = cells.without_trailing_blanks(cells.split(title, delimiter))
    names = [name.lower() for name in header]
    is_error = [name.endswith((" +", " -")) for name in names]
    is_edge = [name.endswith((" low", " high")) for name in names]
    variables = [i for i in range(len(names)) if not is_error[i] and not is_edge[i]]
    by_label = sorted(range(len(names)), key=names.__getitem__)
    plus, minus = ([i for i in by_label if names[i].endswith(sign)] for sign in (" +", " -"))
    if len(variables) < 2 or [names[i][:-2] for i in plus] != [names[i][:-2] for i in minus]:
        raise InputError(
            f"{where}: expected HEPData's header: x, its LOW and HIGH, a value, errors"
        )
    # HEPData puts the value last, just before its errors; a spreadsheet may have moved it.
    unbinned = [i for i in variables if f"{names[i]} low" not in names] or variables
    dependent = min(unbinned, key=lambda i: abs(i - min(plus + minus, default=len(names)) + 0.5))
    independent = [i for i in variables if i != dependent]
    entries = []
    for place, line in lines:
        row = cells.split(line, delimiter)
        if len(row) < len(names) or any(row[len(names) :]):
            raise InputError(f"{place}: expected {len(names)} cells, got {len(row)}")
        cell = dict(zip(names, row, strict=False))
        places = [
            (row[i], cell.get(f"{names[i]} low", ""), cell.get(f"{names[i]} high", ""))
            for i in independent
        ]
        sides = [(names[up][:-2], row[up], row[down]) for up, down in zip(plus, minus, strict=True)]
        entries.append(Entry(place, places, row[dependent], sides))
    return Block(
        where, [header[i] for i in independent], header[dependent], qualifiers, context, entries
    )
