"""Threads take turns at what a process has only one of."""

import os
import threading
from contextlib import ContextDecorator


class ForkSafeLock(ContextDecorator):
    """A block, or a function, that one thread is inside at a time. That one may enter it again."""

    def __init__(self) -> None:
        self._renew()
        if hasattr(os, "register_at_fork"):  # the holder does not live on in a forked process
            os.register_at_fork(after_in_child=self._renew)

    def _renew(self) -> None:
        self._lock = threading.RLock()

    def __enter__(self) -> None:
        self._lock.acquire()

    def __exit__(self, *error: object) -> None:
        self._lock.release()


hydra_lock = ForkSafeLock()  # its state, and its parser's
run_lock = ForkSafeLock()  # the workers, the limit on BLAS's threads, the tracker, Matplotlib
