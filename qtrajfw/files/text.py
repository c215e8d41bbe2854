"""Text and numbers, as people type them and programs save them."""

import math
import re
from pathlib import Path

import charset_normalizer

from qtrajfw.errors import InputError
from qtrajfw.files.limits import require_size

# Among all encodings, a Windows-1252 ± would pass for Japanese.
_ENCODINGS = ["utf_8", "utf_16", "utf_16_le", "utf_16_be", "utf_32", "cp1252"]
_NUMBER = re.compile(r"[+-]?(\d+[.,]?\d*|[.,]\d+)([ed][+-]?\d+)?", re.ASCII | re.IGNORECASE)
_LOOK_ALIKES = str.maketrans(
    {"\ufeff": "", "\u200b": "", "\x1a": "", "\xa0": " ", "\u202f": " ", "\u2212": "-"}
)


def read_text(path: Path, limit: str = "text") -> str:
    if not path.is_file():
        raise InputError(f"{path} {'is not a file' if path.exists() else 'does not exist'}")
    require_size(path, path.stat().st_size, limit)
    return decode(path.read_bytes(), str(path))


def decode(data: bytes, source: str) -> str:
    """UTF-8, UTF-16, UTF-32 or Windows-1252, with every line ending as a newline."""
    # Valid UTF-8 is no accident, though its minus signs rank it below Windows-1252.
    plausible = charset_normalizer.from_bytes(data, cp_isolation=_ENCODINGS)
    if (best := min(plausible, key=lambda one: one.encoding != "utf_8", default=None)) is None:
        raise InputError(
            f"{source} holds binary data, or text in an unknown encoding: save it as plain UTF-8"
        )
    text = str(best).replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    if "\0" in text:
        line = text.count("\n", 0, text.index("\0")) + 1
        raise InputError(f"{source}, line {line}: binary data where text was expected")
    return text if text.isascii() and "\x1a" not in text else text.translate(_LOOK_ALIKES)


def is_number(text: str) -> bool:
    return _NUMBER.fullmatch(text.strip()) is not None


def parse_number(text: str, where: str) -> float:
    """A finite number, with a decimal point or comma and an exponent after E or D."""
    if is_number(text):
        value = float(text.replace(",", ".").lower().replace("d", "e"))
        if math.isfinite(value):
            return value
    raise InputError(f"{where}: expected a finite number, got {text[:40]!r}")
