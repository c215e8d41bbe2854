"""Work that shares large arrays, and so stays in one process."""

from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from contextvars import copy_context
from typing import Any


def in_threads(function: Callable[[Any], Any], tasks: Iterable[Any], threads: int) -> list[Any]:
    pool = ThreadPoolExecutor(threads)
    try:
        # The context says where warnings and news go.
        futures = [pool.submit(copy_context().run, function, task) for task in tasks]
        return [future.result() for future in futures]
    finally:
        pool.shutdown(wait=False, cancel_futures=True)
