"""Cuts the lines of a table into cells."""

import csv
import re

from qtrajfw.files.text import is_number

DELIMITERS = ("\t", ";", ",", "|", " ")
_HASH = r"#(?!DIV/0!|N/A|REF!|VALUE!|NAME\?|NUM!|NULL!)"  # a spreadsheet's error is no comment
_COMMENT = re.compile(rf"""\s*"?({_HASH}#*:?|//|%+|!)""")
_TRAILING_COMMENT = re.compile(rf"""\s+({_HASH}|//)[^"]*$""")
_WORD = re.compile(r""""([^"]*)"|(\S+(?:\s+(?:\[[^\]]*\]|\([^)]*\)))?)""")  # `T [MeV]` is one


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


def numeric_delimiter(line: str) -> str | None:
    """The delimiter that cuts the line into two or more numbers, if there is one."""
    for delimiter in ("\t", ";", " ", ",", "|"):
        cells = [cell for cell in split(line, delimiter) if cell]
        if len(cells) > 1 and all(is_number(cell) and cell[-1] != "," for cell in cells):
            return delimiter
    return None
