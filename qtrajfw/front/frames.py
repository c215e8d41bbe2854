"""Rows, as a notebook wants them."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from html import escape
from typing import TYPE_CHECKING

from qtrajfw.errors import require_choice
from qtrajfw.files.rows import Row

if TYPE_CHECKING:
    from pandas import DataFrame


def table_among(tables: Mapping[str, Sequence[Row]], name: str) -> list[Row]:
    """A copy, which the user may change."""
    require_choice("table", name, tables)
    return [dict(row) for row in tables[name]]


def frame_of(rows: Sequence[Row]) -> DataFrame:
    import pandas

    return pandas.DataFrame(rows)


def html_table(caption: str, rows: Sequence[Sequence[str]]) -> str:
    """The first row is the header."""

    def line(cells: Sequence[str], tag: str) -> str:
        return "<tr>" + "".join(f"<{tag}>{escape(cell)}</{tag}>" for cell in cells) + "</tr>"

    body = "".join(line(row, "td") for row in rows[1:])
    return f"<table><caption>{escape(caption)}</caption>{line(rows[0], 'th')}{body}</table>"


class ShownAsFrame(ABC):
    """A study's result, which prints as its main table."""

    @abstractmethod
    def frame(self) -> DataFrame: ...

    def __repr__(self) -> str:
        return self.frame().to_string(index=False)

    def _repr_html_(self) -> str:
        return self.frame().to_html(index=False)
