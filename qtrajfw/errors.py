"""Errors and warnings that are meant for the user, and the checks that raise them."""

import difflib
import errno
import sys
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from numbers import Real
from typing import Any

from qtrajfw.credentials import masked_prose


class InputError(ValueError):
    """A setting or a file cannot be used. The command line prints it without a traceback."""

    def __init__(self, *parts: object) -> None:
        super().__init__(*(masked_prose(one) if isinstance(one, str) else one for one in parts))


class RunWarning(UserWarning):
    """The run goes on, but its user should know this. It is stored with the result."""


EXPECTED_ERRORS = (InputError, OSError, MemoryError)  # a traceback would tell users nothing


def describe(error: BaseException) -> str:
    text = str(error)
    if isinstance(error, KeyboardInterrupt):
        text = f"stopped by {text or 'SIGINT'}"
    elif isinstance(error, OSError) and error.errno in (errno.ENOSPC, errno.EDQUOT):
        text = f"the disk is full: cannot write {error.filename or 'the output'} ({error.strerror})"
    elif isinstance(error, OSError) and error.filename:
        text = f"{error.filename}: {error.strerror}"
    elif not isinstance(error, InputError | OSError):
        text = f"{type(error).__name__}: {text}"
    return masked_prose("\n".join([text, *getattr(error, "__notes__", [])]))


def say(message: str) -> None:
    """Tell the user what is going on."""
    if _is_announced.get():
        print(masked_prose(message), file=NEWS, flush=True)


class _News:
    """The standard error, whose loss stops no run."""

    def write(self, text: str) -> None:
        self._try("write", text)

    def flush(self) -> None:
        self._try("flush")

    def isatty(self) -> bool:
        return bool(self._try("isatty"))

    @property
    def encoding(self) -> str | None:
        return getattr(sys.stderr, "encoding", None)

    def _try(self, method: str, *arguments: str) -> object:
        with suppress(OSError, ValueError, AttributeError):  # broken, closed, or None
            return getattr(sys.stderr, method)(*arguments)
        return None


NEWS: Any = _News()


_is_announced = ContextVar("announced", default=True)


@contextmanager
def unannounced() -> Iterator[None]:
    """For one of many tasks, whose news would drown the progress bar."""
    token = _is_announced.set(False)
    try:
        yield
    finally:
        _is_announced.reset(token)


def warn(message: str) -> None:
    said, quietly = _collection.get() or ([], False)
    if (message := masked_prose(message)) not in said:
        said.append(message)
        if not quietly:
            warnings.warn(message, RunWarning, stacklevel=2)


def warn_of_file(source: object, message: str) -> None:
    """As `warn`. Of many files with the same fault, only the first few are named."""
    said, _ = _collection.get() or ([], False)
    own, alike = f"{source}: {message}", sum(one.endswith(f": {message}") for one in said)
    warn(own if own in said or alike < _MOST_FILES_NAMED else f"more files: {message}")


_MOST_FILES_NAMED = 3
_collection: ContextVar[tuple[list[str], bool] | None] = ContextVar("warnings", default=None)


@contextmanager
def collected_warnings(quietly: bool = False) -> Iterator[list[str]]:
    """Lists what `warn` is told meanwhile, and says each message only once, or not at all."""
    said: list[str] = []
    token = _collection.set((said, quietly))
    try:
        yield said
    finally:
        _collection.reset(token)


def require_number(
    key: str,
    value: float,
    *,
    above: float | None = None,
    at_least: float | None = None,
    at_most: float | None = None,
) -> None:
    """Refuse a setting that is not finite or lies outside its bounds."""
    if not isinstance(value, Real) and not hasattr(value, "dtype"):
        raise InputError(f"{key} must be a number, got {value!r}")
    if not abs(value) <= sys.float_info.max:
        raise InputError(f"{key} must be a finite number, got {str(value)[:30]}")
    if above is not None and value <= above:
        raise InputError(f"{key} must be greater than {above:g}, got {value:g}")
    if at_least is not None and value < at_least:
        raise InputError(f"{key} must be at least {at_least:g}, got {value:g}")
    if at_most is not None and value > at_most:
        raise InputError(f"{key} must be at most {at_most:g}, got {value:g}")


def require_choice(key: str, value: object, choices: Iterable[str]) -> None:
    valid = list(choices)
    if value not in valid:
        raise InputError(f"{key}={value} is not known. {suggest(str(value), valid)}")


def suggest(name: str, valid: Iterable[str]) -> str:
    """The valid names, led by the nearest one."""
    names = list(valid)
    nearest = difflib.get_close_matches(name, names, n=1)
    hint = f"Did you mean {nearest[0]}? " if nearest else ""
    return f"{hint}Valid: {', '.join(names) or 'none'}."
