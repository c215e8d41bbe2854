"""What the commands print, and how they end."""

import math
import os
import signal
import sys
import threading
import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from qtrajfw.config.presentation import analysis_of
from qtrajfw.errors import EXPECTED_ERRORS, InputError, RunWarning, describe, say
from qtrajfw.observables.quantities import UPSILONS
from qtrajfw.pipeline.run import Run
from qtrajfw.record.record import Record
from qtrajfw.report.summary import aligned, regeneration_rows, summary_rows, with_error
from qtrajfw.studies.sweep_summary import Summary

_ALWAYS_STOP = ("SIGINT", "SIGTERM")
_STOP_UNLESS_TAKEN = ("SIGHUP", "SIGQUIT", "SIGUSR1", "SIGUSR2", "SIGXCPU", "SIGALRM")


class Terminated(KeyboardInterrupt):
    """The signal that it names, which is handled as Ctrl-C is."""


@contextmanager
def command() -> Iterator[None]:
    """Turn what a user can cause into one message and an exit code."""
    _open_closed_streams()
    try:
        with plain_warnings(), signals_interrupt():
            yield
    except BrokenPipeError:  # whoever read our output has had enough
        _discard(sys.stdout.fileno())
        sys.exit(128 + getattr(signal, "SIGPIPE", 13))  # Windows has none
    except EXPECTED_ERRORS as error:
        say(f"Error: {describe(error)}")
        sys.exit(2 if isinstance(error, InputError) else 1)
    except KeyboardInterrupt as stop:
        say("\n".join(["Stopped.", *getattr(stop, "__notes__", [])]))
        sys.exit(128 + signal.Signals[str(stop) if isinstance(stop, Terminated) else "SIGINT"])
    finally:
        try:
            sys.stderr.flush()
        except (OSError, AttributeError):  # or Python's own last try would change the exit code
            _discard(2)


def _open_closed_streams() -> None:
    """Or their numbers would go to the next files that are opened."""
    for descriptor, name in enumerate(("stdin", "stdout", "stderr")):
        if getattr(sys, name) is None:
            _discard(descriptor)
            setattr(sys, name, os.fdopen(descriptor, "w" if descriptor else "r", closefd=False))


def _discard(descriptor: int) -> None:
    os.dup2(os.open(os.devnull, os.O_RDWR), descriptor)
    os.set_inheritable(descriptor, True)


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
    """Also in a script's background job, which starts with SIGINT ignored. What `nohup`
    ignores stays ignored."""

    def interrupt(number: int, _: object) -> None:
        raise Terminated(signal.Signals(number).name)

    if threading.current_thread() is not threading.main_thread():
        yield
        return
    stopping = [
        one
        for one in signal.Signals
        if one.name in _ALWAYS_STOP
        or (one.name in _STOP_UNLESS_TAKEN and signal.getsignal(one) == signal.SIG_DFL)
    ]
    usual = {number: signal.signal(number, interrupt) for number in stopping}
    try:
        yield
    finally:
        for number, handler in usual.items():
            signal.signal(number, handler)


def listed(text: str) -> list[str] | None:
    """The value of an option that takes several, with commas between them."""
    return [word.strip() for word in text.split(",")] if text else None


def intervals(row: Mapping[str, float]) -> list[str]:
    """Those of a row at 68 % and 95 %."""
    return [f"{row[f'low_{level}']:.3f} to {row[f'high_{level}']:.3f}" for level in (68, 95)]


def print_table(rows: Sequence[Sequence[str]]) -> None:
    print(aligned(rows))


def print_sweep(summary: Summary) -> None:
    table = [[*summary.varied, *(f"{summary.ratio_name}({state})" for state in UPSILONS), "chi2"]]
    for job, row in zip(summary.jobs, summary.overview, strict=True):
        cells = [
            with_error(row[key], row[f"{key}_error"]) if key in row else "failed" * bool(job.error)
            for key in (f"raa_{state}" for state in UPSILONS)
        ]
        chi2 = "" if math.isnan(job.chi2) else f"{job.chi2:.1f}"
        table.append([*summary.varied_in(job).values(), *cells, chi2])
    print_table(table)
    print(f"\nFiles: {summary.directory}")
    _print_link(summary.link)


def print_run(run: Run) -> None:
    print_summary(run.record, run.directory)
    _print_link(run.tracked.link)


def _print_link(link: str | None) -> None:
    if link:
        print(f"Runs: {link}")


def print_summary(record: Record, directory: Path) -> None:
    analysis = analysis_of(record.config)
    print()
    if record.no_jumps is not None and not record.has_geometry:
        print_table(regeneration_rows(record, analysis.cuts))
        print()
    print_table(summary_rows(record, analysis))
    ran, asked = (record.provenance.get(key) for key in ("propagator", "propagator_requested"))
    note = "" if ran == asked else f", NOT {asked}: {record.provenance['propagator_note']}"
    print(f"\nPaths: {len(record.survival)}. Propagator: {ran}{note}.\nFiles: {directory}")
