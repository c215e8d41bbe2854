"""Tables that we write."""

import csv
import io
import math
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from qtrajfw.files.atomic import write_text
from qtrajfw.files.text import is_number

Row = dict[str, Any]


def write_csv(path: Path, rows: Sequence[Mapping[str, Any]]) -> Path:
    """What is missing or NaN is left empty."""
    names = list({name: None for row in rows for name in row})
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(map(_cell, names))
    writer.writerows([_cell(row.get(name, "")) for name in names] for row in rows)
    return write_text(path, text.getvalue())


def _cell(value: Any) -> str:
    if isinstance(value, float):
        return "" if math.isnan(value) else f"{value:.10g}"
    text = str(value).replace("\r", " ")
    looks_like_formula = text.lstrip().startswith(("=", "+", "-", "@")) and not is_number(text)
    return f"'{text}" if looks_like_formula else text
