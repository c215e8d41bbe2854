"""Processes on this machine."""

import multiprocessing
import os
import tempfile
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, wait
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import Any

from qtrajfw.api import (
    WORKER_VARIABLE,
    Executor,
    Workers,
    allotted_cores,
    require_memory,
    require_number,
    start_resource_tracker,
    warn,
)
from qtrajfw_executors import worker
from qtrajfw_executors.packing import pack

_BYTES_PER_WORKER = 150e6
_IDLE_SECONDS = 10  # so that they are gone when a training in the main process needs most memory


@dataclass(frozen=True)
class LocalExecutor(Executor):
    """Worker processes on all the cores that this job is allotted."""

    workers: int | None = None

    def __post_init__(self) -> None:
        require_workers(self.workers)

    @contextmanager
    def start(self) -> Iterator[Workers]:
        workers = _LocalWorkers(worker_count(self.workers), is_chosen=self.workers is not None)
        try:
            yield workers
        except BaseException:
            workers.kill()
            raise
        workers.release_devices()


def require_workers(workers: int | None) -> None:
    if workers is not None:
        require_number("executor.workers", workers, at_least=1)
        require_memory(f"executor.workers={workers}", workers * _BYTES_PER_WORKER)
        require_number("executor.workers", workers, at_most=1024)


def can_start_processes() -> bool:
    """A daemonic process, such as a worker of `multiprocessing.Pool`, may have no children."""
    return not multiprocessing.current_process().daemon


def worker_count(wanted: int | None) -> int:
    if not can_start_processes():
        if wanted and wanted > 1:
            warn(f"executor.workers={wanted}: a daemonic process can start none, and works alone")
        return 1
    if wanted is not None and wanted > allotted_cores():
        warn(f"executor.workers={wanted} is more than the {allotted_cores()} allotted cores")
    return wanted or allotted_cores()


class _LocalWorkers(Workers):
    """The processes stay for a while after a run, so the next one finds them started."""

    def __init__(self, count: int, is_chosen: bool) -> None:
        self._count, self._is_chosen = count, is_chosen
        self._pool: Any = None
        self._device_pools: list[Any] = []

    def local_cores(self) -> int:
        return min(self._count, allotted_cores())

    def map(
        self, function: Callable[[Any], Any], tasks: Iterable[Any]
    ) -> Iterator[tuple[Any, Any]]:
        tasks = list(tasks)
        if self._count == 1 or len(tasks) <= 1:
            return ((task, function(task)) for task in tasks)
        from loky import get_reusable_executor

        start_resource_tracker()
        self._pool = get_reusable_executor(self._count, timeout=_IDLE_SECONDS, **_serving({}))
        return _Pools([self._pool] * 2 * self._count).map(function, tasks)

    def for_devices(self, count: int) -> Workers:
        """A pool of one for each, since a process must stay with its device."""
        from loky import ProcessPoolExecutor

        if (count := self._count if self._is_chosen else count) == 1 or not can_start_processes():
            return _LocalWorkers(1, is_chosen=True)
        start_resource_tracker()
        for number in range(len(self._device_pools), count):
            numbered = _serving({WORKER_VARIABLE: str(number)})
            self._device_pools.append(ProcessPoolExecutor(1, **numbered))
        return _Pools(self._device_pools[:count])

    def release_devices(self) -> None:
        for pool in self._device_pools:
            pool.shutdown()

    def kill(self) -> None:
        for pool in filter(None, [self._pool, *self._device_pools]):
            pool.shutdown(wait=True, kill_workers=True)


def _serving(variables: dict[str, str]) -> dict[str, Any]:
    environment = worker.ONE_THREAD | worker.KEEP_MEMORY | worker.NO_RESTARTS | variables
    return {"initializer": worker.serve, "initargs": (os.getpid(),), "env": environment}


class _Pools(Workers):
    """A pool holds as many tasks at a time as it has `places`."""

    def __init__(self, places: Sequence[Any]) -> None:
        self._places = places

    def map(
        self, function: Callable[[Any], Any], tasks: Iterable[Any]
    ) -> Iterator[tuple[Any, Any]]:
        waiting, free, running = enumerate(tasks), deque(self._places), dict[Any, Any]()
        with tempfile.TemporaryDirectory(prefix="qtrajfw-", ignore_cleanup_errors=True) as spool:
            file = Path(spool, "job.pickle")
            with file.open("wb") as stream:
                pack(function, stream)
            try:
                while True:
                    for number, task in islice(waiting, len(free)):
                        pool, result = free.popleft(), Path(spool, f"{number}.pickle")
                        future = pool.submit(worker.call_spooled, file, task, result)
                        running[future] = task, pool, result
                    if not running:
                        return
                    for future in wait(running, return_when=FIRST_COMPLETED).done:
                        task, pool, result = running.pop(future)
                        free.append(pool)
                        future.result()  # raises the task's error
                        value = worker.from_spool(result)
                        result.unlink()
                        yield task, value
            except BrokenExecutor as error:
                raise ChildProcessError(f"a worker died, perhaps out of memory: {error}") from None
