"""`python -m qtrajfw [overrides]`: one run, or a sweep."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from qtrajfw import registry, terminal
from qtrajfw.config.application import launch
from qtrajfw.config.launchers import stop_local_jobs
from qtrajfw.config.overrides import among
from qtrajfw.config.request import Request
from qtrajfw.config.sweeps import SweepPlan
from qtrajfw.errors import InputError
from qtrajfw.files.atomic import remove_if_empty
from qtrajfw.machine import collect_garbage_rarely
from qtrajfw.pipeline.recording import meanwhile
from qtrajfw.pipeline.run import execute
from qtrajfw.studies import sweep


def main() -> None:
    collect_garbage_rarely()
    with terminal.command():
        _warm_up_usual_tracker(sys.argv[1:])
        launch(_single, _sweep, _job)


def _warm_up_usual_tracker(arguments: list[str]) -> None:
    """It takes longest to start, and can have the core that is idle while Hydra composes."""
    usual, keys = registry.options("tracking").get("mlflow"), among(arguments)
    has_flags = len(keys) < len(arguments)
    if usual and not has_flags and "tracking" not in [one.key_or_group for one in keys]:
        meanwhile(usual.cls().warm_up)


def _single(request: Request) -> None:
    try:
        terminal.print_run(execute(request))
    finally:
        remove_if_empty(request.directory)  # Hydra makes it before any setting is checked


@contextmanager
def _sweep(plan: SweepPlan) -> Iterator[None]:
    with sweep.opened(plan) as summary:
        try:
            yield
        except BaseException:
            stop_local_jobs()
            raise
    if not summary.jobs:
        raise InputError("the sweep has no job")
    terminal.print_sweep(summary)
    if summary.failures:
        raise InputError(summary.failures)


def _job(request: Request, sweep_directory: Path, number: int) -> float | None:
    with terminal.plain_warnings(), terminal.signals_interrupt():  # submitit ignores SIGTERM
        return sweep.run_job(request, sweep_directory, number)
