"""Workers of a dask.distributed cluster. See docs/clusters.md."""

import logging
import threading
import uuid
import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from importlib.util import find_spec
from itertools import islice
from typing import Any

from qtrajfw.api import Executor, InputError, Workers, allotted_cores, warn
from qtrajfw_executors.local import require_workers, worker_count
from qtrajfw_executors.packing import packed, unpacked
from qtrajfw_executors.worker import KEEP_MEMORY, ONE_THREAD

_CONNECT_SECONDS = 10
_TASKS_PER_THREAD = 3


@dataclass(frozen=True)
class DaskExecutor(Executor):
    """A dask.distributed cluster: a local one, or a running one at `address`."""

    address: str | None = None
    workers: int | None = None

    def __post_init__(self) -> None:
        require_workers(self.workers)
        if self.address is not None and self.workers is not None:
            raise InputError(
                "executor.workers is for a local cluster: leave it out with executor.address"
            )
        if find_spec("distributed") is None:
            raise InputError("executor=dask needs the dask extra: pip install '.[dask]'")

    @contextmanager
    def start(self) -> Iterator[Workers]:
        import dask.config
        from distributed import Client, LocalCluster

        with ExitStack() as stack:
            stack.enter_context(
                dask.config.set({"distributed.worker.multiprocessing-method": "spawn"})
            )
            address = self.address
            if address is None:
                stack.enter_context(
                    dask.config.set(
                        {
                            "distributed.nanny.pre-spawn-environ": ONE_THREAD | KEEP_MEMORY,
                            "distributed.worker.profile.enabled": False,
                            "distributed.admin.system-monitor.gil.enabled": False,
                        }
                    )
                )
                cluster = LocalCluster(
                    n_workers=worker_count(self.workers),
                    threads_per_worker=1,
                    dashboard_address=None,
                    scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
                    silence_logs=logging.CRITICAL,
                )
                address = stack.enter_context(cluster).scheduler_address
            try:
                client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
            except (OSError, ValueError) as error:
                raise InputError(
                    f"executor.address={address}: no scheduler answers ({error})"
                ) from None
            yield _DaskWorkers(stack.enter_context(client), is_local=self.address is None)


class _DaskWorkers(Workers):
    def __init__(self, client: Any, is_local: bool) -> None:
        self._client, self._is_local = client, is_local
        if not client.nthreads():
            warn("the dask cluster has no workers yet: the run waits for the first")

    def local_cores(self) -> int:
        threads = sum(self._client.nthreads().values()) if self._is_local else 1
        return max(min(threads, allotted_cores()), 1)

    def call(self, function: Callable[[], Any]) -> Any:
        return self._client.submit(function, pure=False).result()

    def map(
        self, function: Callable[[Any], Any], tasks: Iterable[Any]
    ) -> Iterator[tuple[Any, Any]]:
        from distributed import KilledWorker, as_completed

        # A task's result, unlike scattered data, is made again if the worker that held it dies.
        key = uuid.uuid4().hex
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")  # once, and on purpose
            shipped = self._client.submit(bytes, packed(function), key=f"job-{key}")
        shipped.exception()  # waits for it, and does not fetch it
        self._client.replicate(shipped)  # or tasks would queue where the first copy lies
        waiting, running, finished = (
            iter(tasks),
            dict[Any, Any](),
            as_completed(loop=self._client.loop),
        )
        while True:
            room = _TASKS_PER_THREAD * max(sum(self._client.nthreads().values()), 1) - len(running)
            for task in islice(waiting, max(room, 0)):
                future = self._client.submit(_call_shipped, key, shipped, task, pure=False)
                running[future] = task
                finished.add(future)
            if not running:
                return
            for future in finished.next_batch():
                try:
                    yield running.pop(future), future.result()
                except KilledWorker as error:
                    raise ChildProcessError(
                        f"one batch killed several dask workers: {error}"
                    ) from None
                future.release()


_unpickled = threading.local()  # solvers keep caches, so threads do not share one


def _call_shipped(key: str, payload: bytes, task: object) -> Any:
    if getattr(_unpickled, "key", None) != key:
        from threadpoolctl import threadpool_limits

        _unpickled.function, _unpickled.key = unpacked(payload), key
        import scipy.linalg  # noqa: F401  (its own BLAS must be loaded to be limited)

        threadpool_limits(1)
    return _unpickled.function(task)
