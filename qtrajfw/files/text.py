"""Text and numbers, as people type them and programs save them."""

import codecs
import math
import re
from pathlib import Path

from qtrajfw.errors import InputError, warn
from qtrajfw.files.limits import require_size

_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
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
    """UTF-8, UTF-16, UTF-32 or a Western code page, with every line ending as a newline."""
    encoding = _wide_encoding(data)
    try:
        text = data.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        if encoding:
            raise InputError(f"{source}: broken {encoding} text at byte {error.start}") from None
        text = data.decode("cp1252", errors="replace")
        if "\0" not in text:
            warn(f"{source} is not UTF-8: its accented letters were read as Windows-1252")
    text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    if "\0" in text:
        line = text.count("\n", 0, text.index("\0")) + 1
        raise InputError(f"{source}, line {line}: binary data where text was expected")
    return text if text.isascii() and "\x1a" not in text else text.translate(_LOOK_ALIKES)


def _wide_encoding(data: bytes) -> str | None:
    for mark, encoding in _BYTE_ORDER_MARKS:
        if data.startswith(mark):
            return encoding
    head = data[:200]
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 4 and min(even, odd) == 0:
        return "utf-16-le" if odd else "utf-16-be"
    return None


def is_number(text: str) -> bool:
    return _NUMBER.fullmatch(text.strip()) is not None


def parse_number(text: str, where: str) -> float:
    """A finite number, with a decimal point or comma and an exponent after E or D."""
    if is_number(text):
        value = float(text.replace(",", ".").lower().replace("d", "e"))
        if math.isfinite(value):
            return value
    raise InputError(f"{where}: expected a finite number, got {text[:40]!r}")
