"""What the commands print, and how they end."""

from __future__ import annotations

import errno
import os
import signal
import sys
import threading
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any

from qtrajfw.errors import InputError, RunWarning
from qtrajfw.errors import say as say

if TYPE_CHECKING:
    from qtrajfw.results.result import Result

EXPECTED_ERRORS = (InputError, OSError, MemoryError)


class Terminated(KeyboardInterrupt):
    """SIGTERM, which is handled as Ctrl-C is."""


@contextmanager
def command() -> Iterator[None]:
    """Turn what a user can cause into one message and an exit code."""
    try:
        with plain_warnings(), signals_interrupt():
            yield
    except BrokenPipeError:  # whoever read our output has had enough
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        sys.exit(128 + signal.SIGPIPE)
    except EXPECTED_ERRORS as error:
        say(f"Error: {describe(error)}")
        sys.exit(2 if isinstance(error, InputError) else 1)
    except KeyboardInterrupt as stop:
        say("\n".join(["Stopped.", *getattr(stop, "__notes__", [])]))
        sys.exit(128 + (signal.SIGTERM if isinstance(stop, Terminated) else signal.SIGINT))


def describe(error: BaseException) -> str:
    text = str(error)
    if isinstance(error, OSError) and error.errno in (errno.ENOSPC, errno.EDQUOT):
        text = f"the disk is full: cannot write {error.filename or 'the output'} ({error.strerror})"
    elif isinstance(error, OSError) and error.filename:
        text = f"{error.filename}: {error.strerror}"
    elif not isinstance(error, InputError | OSError):
        text = f"{type(error).__name__}: {text}"
    return "\n".join([text, *getattr(error, "__notes__", [])])


@contextmanager
def plain_warnings() -> Iterator[None]:
    """Print our warnings without a source line."""
    usual = warnings.showwarning

    def show(message: Any, category: type[Warning], *where: Any) -> None:
        if issubclass(category, RunWarning):
            say(f"WARNING: {message}")
        else:
            usual(message, category, *where)

    with warnings.catch_warnings():
        warnings.simplefilter("always", RunWarning)
        warnings.showwarning = show  # type: ignore[assignment]
        yield


@contextmanager
def signals_interrupt() -> Iterator[None]:
    """Also in a script's background job, which starts with SIGINT ignored."""

    def interrupt(number: int, _: object) -> None:
        raise Terminated if number == signal.SIGTERM else KeyboardInterrupt

    if threading.current_thread() is not threading.main_thread():
        yield
        return
    usual = {number: signal.signal(number, interrupt) for number in (signal.SIGINT, signal.SIGTERM)}
    try:
        yield
    finally:
        for number, handler in usual.items():
            signal.signal(number, handler)


@contextmanager
def removed_if_empty(directory: Path) -> Iterator[None]:
    """Hydra makes a run's directory before its settings are checked."""
    try:
        yield
    finally:
        with suppress(OSError):
            directory.rmdir()


@contextmanager
def progress(label: str, total: int) -> Iterator[Callable[[int], None]]:
    """A progress bar, and the function that advances it."""
    from rich.console import Console
    from rich.progress import Progress, TimeElapsedColumn

    columns = (*Progress.get_default_columns()[:3], TimeElapsedColumn())
    with Progress(*columns, console=Console(stderr=True), redirect_stdout=False) as bar:
        task = bar.add_task(label, total=total)
        yield lambda done: bar.advance(task, done)


def print_table(rows: Sequence[Sequence[str]]) -> None:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        print(
            "  ".join(cell.ljust(width) for cell, width in zip(row, widths, strict=True)).rstrip()
        )


def print_summary(result: Result, directory: Path) -> None:
    from qtrajfw.results.summary import regeneration_rows, summary_rows

    print()
    if result.no_jumps is not None and not result.has_geometry:
        print_table(regeneration_rows(result))
        print()
    print_table(summary_rows(result))
    ran, asked = (result.provenance.get(key) for key in ("propagator", "propagator_requested"))
    note = "" if ran == asked else f", NOT {asked}: {result.provenance['propagator_note']}"
    print(f"\nPaths: {len(result.survival)}. Propagator: {ran}{note}.\nFiles: {directory}")
