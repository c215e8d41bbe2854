"""Cuts the lines of a table into cells."""

import csv
import re
from collections.abc import Iterator
from typing import NamedTuple

from qtrajfw.files.text import is_number

DELIMITERS = ("\t", ";", ",", "|", " ")
_HASH = r"#(?!DIV/0!|N/A|REF!|VALUE!|NAME\?|NUM!|NULL!)"  # a spreadsheet's error is no comment
_COMMENT = re.compile(rf"""\s*"?({_HASH}#*:?|//|%+|!)""")
_TRAILING_COMMENT = re.compile(rf"""\s+({_HASH}|//)[^"]*$""")
_WORD = re.compile(r""""([^"]*)"|(\S+(?:\s+(?:\[[^\]]*\]|\([^)]*\)))?)""")  # `T [MeV]` is one
_OPEN_QUOTE = re.compile(r"""(?:^|[,;\t|]) *"(?:[^"]|"")*$""")
_CLOSING_QUOTE = re.compile(r"""(?:[^"]|"")*" *(?:$|[,;\t|])""")
_MOST_LINES_IN_A_CELL = 100


class Line(NamedTuple):
    """`text` is without the comment marks and the `remark` at its end."""

    number: int
    text: str
    is_comment: bool
    remark: str


def lines_of(text: str) -> Iterator[Line]:
    """Those that hold something. A quoted cell may go on in the next."""
    lines, end = text.split("\n"), 0
    for index, line in enumerate(lines):
        if index < end:
            continue
        end = index + 1
        while '"' in line and (
            more := _rest_of_cell(line, lines[end : end + _MOST_LINES_IN_A_CELL])
        ):
            line, end = " ".join([line, *more]), end + len(more)
        own, is_comment = split_comment(line)
        if not is_blank(own):
            yield Line(index + 1, own, is_comment, "" if is_comment else line[len(own) :])


def _rest_of_cell(line: str, following: list[str]) -> list[str]:
    own, is_comment = split_comment(line)
    is_prose = is_comment and not line.lstrip().startswith('"')
    if not is_prose and line.count('"') % 2 and _OPEN_QUOTE.search(line if is_comment else own):
        for count, later in enumerate(following, 1):
            if '"' in later.replace('""', ""):
                return following[:count] if _CLOSING_QUOTE.match(later) else []
    return []


def split_comment(line: str) -> tuple[str, bool]:
    """The line without its comment marks, and whether all of it was a comment."""
    if mark := _COMMENT.match(line):
        return line[mark.end() :].strip(), True
    return _TRAILING_COMMENT.sub("", line) if "#" in line or "//" in line else line, False


def is_blank(line: str) -> bool:
    return not line.strip(' \t,;|"')


def split(line: str, delimiter: str) -> list[str]:
    if delimiter == " ":
        return [quoted or word for quoted, word in _WORD.findall(line)]
    try:
        cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
    except csv.Error:
        return [line]
    return [cell.strip() for cell in cells]


def without_trailing_blanks(cells: list[str]) -> list[str]:
    while cells and not cells[-1]:
        cells = cells[:-1]
    return cells


def numeric_delimiter(line: str, padding: bool = False) -> str | None:
    """The delimiter that cuts the line into two or more numbers, if there is one. With `padding`,
    several tabs in a row are one gap."""
    for delimiter in ("\t", ";", " ", ",", "|"):
        cells = [cell for cell in split(line, delimiter) if cell]
        if len(cells) > 1 and all(is_number(cell) and cell[-1] != "," for cell in cells):
            is_padded = delimiter == "\t" and "" in without_trailing_blanks(split(line, "\t"))
            return " " if is_padded and padding else delimiter
    return None
