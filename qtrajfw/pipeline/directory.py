"""A run's hold on its directory."""

import shlex
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path

from filelock import FileLock, Timeout

from qtrajfw.config.overrides import quoted
from qtrajfw.errors import InputError
from qtrajfw.files.atomic import remove_if_empty
from qtrajfw.pipeline.checkpoint import CHECKPOINT_FOLDER, MANIFEST
from qtrajfw.record.store import RESULT_FILE

_WORK = {RESULT_FILE: "a result", f"{CHECKPOINT_FOLDER}/{MANIFEST}": "a stopped run"}


def holds_work(directory: Path) -> bool:
    return any((directory / file).exists() for file in _WORK)


def require_no_work(directory: Path, ends: Mapping[str, str] | None = None) -> None:
    """`ends` are files that mark a study, with its name."""
    for file, what in {**_WORK, **(ends or {})}.items():
        if (directory / file).exists():
            raise InputError(f"{directory} already holds {what}: choose another directory")


@contextmanager
def claimed(directory: Path, resumes_alone: bool) -> Iterator[None]:
    """No other run may work there meanwhile. One that `resumes_alone` says how, if it stops."""
    directory.mkdir(parents=True, exist_ok=True)
    lock = FileLock(directory / ".lock", timeout=0)
    try:
        lock.acquire()
    except Timeout:
        raise InputError(f"another run is working in {directory}") from None
    try:
        for leftover in directory.glob(".*.partial"):
            leftover.unlink()
        yield
    except BaseException as error:
        has_begun = isinstance(error, KeyboardInterrupt) or (directory / CHECKPOINT_FOLDER).exists()
        if resumes_alone and has_begun:
            resume = shlex.quote(f"hydra.run.dir={quoted(directory)}")
            error.add_note(
                f"Finished batches are kept. To resume, repeat the command with {resume}"
            )
        raise
    finally:
        with suppress(OSError):  # Windows keeps a file that is held, and releasing removes it there
            (directory / ".lock").unlink()
        lock.release()
        remove_if_empty(directory)
