"""One clean comma-separated table, as people and programs would save it."""

import re

_DECIMAL = re.compile(r"(?<![\w.])(-?\d+\.\d+)(?![\w.])")


def _rows(text, change):
    return "".join(",".join(change(line.split(","))) + "\n" for line in text.splitlines())


def _header(text, change):
    header, _, body = text.partition("\n")
    return f"{change(header)}\n{body}"


def _decimal_commas(text, delimiter):
    return _DECIMAL.sub(lambda match: match[0].replace(".", ","), text.replace(",", delimiter))


VARIANTS = {
    "semicolons": lambda text: text.replace(",", ";").encode(),
    "tabs": lambda text: text.replace(",", "\t").encode(),
    "spaces": lambda text: text.replace(",", "   ").encode(),
    "padded": lambda text: text.replace(",", " , ").encode(),
    "quoted": lambda text: _rows(text, lambda cells: [f'"{cell}"' for cell in cells]).encode(),
    "decimal commas": lambda text: _decimal_commas(text, ";").encode(),
    "decimal commas and spaces": lambda text: _decimal_commas(text, " ").encode(),
    "byte-order mark": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "utf-16 with no mark": lambda text: text.encode("utf-16-be"),
    "code page": lambda text: f"# Température à µ = 0\n{text}".encode("cp1252"),
    "crlf": lambda text: text.replace("\n", "\r\n").encode(),
    "comments": lambda text: _header(
        text, lambda line: f"# ours, 2 of 3\n{line}\n// more"
    ).encode(),
    "commented header": lambda text: f"# {text}".encode(),
    "empty rows": lambda text: text.replace("\n", "\n\n,,\n").encode(),
    "title": lambda text: f"Run 7, second try\n\n{text}".encode(),
    "upper case": lambda text: _header(text, str.upper).encode(),
    "reversed columns": lambda text: _rows(text, reversed).encode(),
    "remarks": lambda text: _header(
        text.replace("\n", ",ok\n"), lambda h: h[:-2] + "Remarks"
    ).encode(),
    "trailing delimiter": lambda text: text.replace("\n", ",\n").encode(),
    "fortran": lambda text: _DECIMAL.sub(
        lambda m: f"{float(m[0]):.8E}".replace("E", "D"), text
    ).encode(),
}
