"""Notices a dask cluster whose workers cannot do the work."""

import time
from typing import Any

from qtrajfw.api import say

_PAUSED_SECONDS = 15
_LOSSES_PER_WORKER = 2


class Health:
    def __init__(self, client: Any) -> None:
        self._client, self._known = client, set(client.nthreads())
        self._losses, self._last_active = 0, time.monotonic()

    def note_progress(self) -> None:
        self._losses, self._last_active = 0, time.monotonic()

    def has_lost_the_scheduler(self) -> bool:
        link = self._client.scheduler_comm
        return self._client.status != "running" or link is None or link.closed()

    def check(self) -> None:
        """While no batch has finished."""
        workers = self._client.scheduler_info(n_workers=-1)["workers"]
        limits = [one["memory_limit"] for one in workers.values() if one.get("memory_limit")]
        remedy = "Give each worker more memory" + (
            f" than {min(limits) / 1e9:.2g} GB" if limits else ""
        )
        if lost := len(self._known - workers.keys()):
            say(f"{lost} of dask's workers ended, perhaps out of memory: their work is redone")
        self._losses, self._known = self._losses + lost, set(workers)
        if self._losses > _LOSSES_PER_WORKER * max(len(workers), 1):
            raise ChildProcessError(f"dask's workers keep dying before a batch is done. {remedy}")
        if not workers or any(one.get("status") != "paused" for one in workers.values()):
            self._last_active = time.monotonic()
        elif time.monotonic() - self._last_active > _PAUSED_SECONDS:
            raise ChildProcessError(
                f"dask has paused all its workers, which are out of memory. {remedy}"
            )
