"""Where the work is done."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager
from typing import TypeVar

Task = TypeVar("Task")
Outcome = TypeVar("Outcome")

WORKER_VARIABLE = "QTRAJFW_WORKER"


class Workers(ABC):
    """Running workers."""

    @abstractmethod
    def map(
        self, function: Callable[[Task], Outcome], tasks: Iterable[Task]
    ) -> Iterator[tuple[Task, Outcome]]:
        """Yield each task with its outcome, as they finish, and raise what `function` raises.

        `function` may be large, so it should travel to a worker once. Tasks are small.
        """

    def call(self, function: Callable[[], Outcome]) -> Outcome:
        """Call a function on a machine that does the work."""
        return function()

    def local_cores(self) -> int:
        """The cores of this machine that the run may use while no task runs."""
        return 1

    def for_devices(self, count: int) -> Workers:
        """Workers for tasks that each keep one of a machine's `count` devices busy: one for each,
        unless the user chose their number. The environment's `WORKER_VARIABLE` numbers those of
        a machine from 0."""
        return self


class InProcess(Workers):
    """For work that is already on a worker, or too small to share."""

    def map(
        self, function: Callable[[Task], Outcome], tasks: Iterable[Task]
    ) -> Iterator[tuple[Task, Outcome]]:
        return ((task, function(task)) for task in tasks)


class Executor(ABC):
    @abstractmethod
    def start(self) -> AbstractContextManager[Workers]:
        """Workers for one run. Leaving the context by an exception stops their work."""
