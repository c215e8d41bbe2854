"""Processes on this machine."""

import os
import tempfile
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, wait
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import Any

from qtrajfw.api import (
    Executor,
    Workers,
    allotted_cores,
    require_memory,
    require_number,
    warn,
)
from qtrajfw_executors import worker
from qtrajfw_executors.packing import packed

_BYTES_PER_WORKER = 150e6


@dataclass(frozen=True)
class LocalExecutor(Executor):
    """Worker processes on all the cores that this job is allotted."""

    workers: int | None = None

    def __post_init__(self) -> None:
        require_workers(self.workers)

    @contextmanager
    def start(self) -> Iterator[Workers]:
        workers = _LocalWorkers(worker_count(self.workers))
        try:
            yield workers
        except BaseException:
            workers.kill()
            raise


def require_workers(workers: int | None) -> None:
    if workers is not None:
        require_number("executor.workers", workers, at_least=1)
        require_memory(f"executor.workers={workers}", workers * _BYTES_PER_WORKER)
        require_number("executor.workers", workers, at_most=1024)


def worker_count(wanted: int | None) -> int:
    if wanted is not None and wanted > allotted_cores():
        warn(f"executor.workers={wanted} is more than the {allotted_cores()} allotted cores")
    return wanted or allotted_cores()


class _LocalWorkers(Workers):
    """The processes stay for a while after a run, so the next one finds them started."""

    def __init__(self, count: int) -> None:
        self._count = count
        self._pool: Any = None

    def local_cores(self) -> int:
        return min(self._count, allotted_cores())

    def map(
        self, function: Callable[[Any], Any], tasks: Iterable[Any]
    ) -> Iterator[tuple[Any, Any]]:
        tasks = list(tasks)
        if self._count == 1 or len(tasks) <= 1:
            return ((task, function(task)) for task in tasks)
        return self._in_parallel(function, iter(tasks))

    def _in_parallel(
        self, function: Callable[[Any], Any], tasks: Iterator[Any]
    ) -> Iterator[tuple[Any, Any]]:
        from loky import get_reusable_executor

        self._pool = get_reusable_executor(
            self._count,
            timeout=30,
            initializer=worker.serve,
            initargs=(os.getpid(),),
            env=worker.ONE_THREAD | worker.KEEP_MEMORY | worker.NO_RESTARTS,
        )
        with tempfile.TemporaryDirectory(prefix="qtrajfw-", ignore_cleanup_errors=True) as spool:
            file = Path(spool, "job.pickle")
            file.write_bytes(packed(function))
            running: dict[Any, Any] = {}
            try:
                while True:
                    for task in islice(tasks, 2 * self._count - len(running)):
                        running[self._pool.submit(worker.call_spooled, file, task)] = task
                    if not running:
                        return
                    for future in wait(running, return_when=FIRST_COMPLETED).done:
                        yield running.pop(future), future.result()
            except BrokenExecutor as error:
                raise ChildProcessError(f"a worker died, perhaps out of memory: {error}") from None

    def kill(self) -> None:
        if self._pool is not None:
            self._pool.shutdown(wait=True, kill_workers=True)
