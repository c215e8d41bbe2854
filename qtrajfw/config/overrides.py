"""Hydra's overrides: read by its own parser, and written for it."""

import os
import re
from collections.abc import Iterable, Mapping
from contextlib import suppress
from functools import lru_cache

import numpy as np
from hydra.core.override_parser.overrides_parser import OverridesParser
from hydra.core.override_parser.types import Override, ValueType
from hydra.errors import HydraException

from qtrajfw.credentials import hidden, masked
from qtrajfw.errors import InputError
from qtrajfw.locks import hydra_lock

_LONGEST_LIST = 2000


def parsed(lines: Iterable[str]) -> list[Override]:
    return [_parsed(line) for line in lines]


@lru_cache(maxsize=1024)
@hydra_lock
def _parsed(line: str) -> Override:
    require_short(line)
    try:
        return OverridesParser.create().parse_overrides([line])[0]
    except HydraException:
        raise unreadable(line) from None


def require_short(line: str) -> None:
    """Hydra's time to read a list grows with the square of its length."""
    if line.count(",") > _LONGEST_LIST:
        raise InputError(f"{line[:30]}... has more than {_LONGEST_LIST} entries")


def unreadable(line: str) -> InputError:
    return InputError(
        f"cannot read the override {line}. Write key=value, and put a value with "
        "spaces, commas, brackets or accents in quotes that reach us: \"key='my value'\""
    )


def among(words: Iterable[str]) -> list[Override]:
    """The overrides on a command line, which also has flags."""
    found = []
    for word in words:
        with suppress(InputError):
            found.append(_parsed(word))
    return found


def without_credentials(word: str) -> str:
    """Hydra writes its overrides to files, and so never gets the real ones."""
    if masked(word) == word or "${" in word or word.startswith("-"):
        return word
    override = _parsed(word)
    hidden(list(override.sweep_iterator()) if override.is_choice_sweep() else override.value())
    return masked(word)


def tidied(text: str) -> str:
    """A number of a range, without the noise that its sum has left in the last digits."""
    if not re.fullmatch(r"-?\d+\.\d{14,}(e-\d+)?", text):
        return text
    return repr(round(float(text), 12) + 0.0)


def value_text(override: Override) -> str:
    """As the user wrote it."""
    return "" if override.value_type is None else override.get_value_string()


def names_in(override: Override) -> list[str]:
    """The options that it names: one, or those of a sweep. A glob names none."""
    if override.value_type is ValueType.GLOB_CHOICE_SWEEP:
        return []
    values = override.sweep_iterator() if override.is_choice_sweep() else [override.value()]
    return [str(value) for value in values if isinstance(value, str | int)]


def quoted(text: object) -> str:
    """A path or a name as the value of an override, whatever characters it has."""
    value = str(text)
    if re.fullmatch(r"[\w./-]+", value, re.ASCII) and _parsed(f"key={value}").value() == value:
        return value
    value = re.sub(r"(\\*)\$\{", r"\1\1\\${", value)
    return "'" + re.sub(r"(\\*)('|$)", lambda m: 2 * m[1] + (m[2] and "\\'"), value) + "'"


def written(key: str, value: object) -> str:
    """A Python value in Hydra's syntax."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if value is None or isinstance(value, bool):
        return "null" if value is None else str(value).lower()
    if isinstance(value, int | float):
        return repr(value)
    if isinstance(value, str | os.PathLike):
        return quoted(os.fspath(value))
    if isinstance(value, Mapping):
        return "{" + ",".join(f"{name}:{written(key, one)}" for name, one in value.items()) + "}"
    if isinstance(value, list | tuple | range):
        if len(value) > _LONGEST_LIST:
            raise InputError(f"{key} has {len(value)} entries, and a list takes {_LONGEST_LIST}")
        return "[" + ",".join(written(key, one) for one in value) + "]"
    raise InputError(f"{key} takes a number, a text or a list, and got a {type(value).__name__}")
