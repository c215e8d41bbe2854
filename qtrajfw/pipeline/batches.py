"""The unit of work: one part of the evolution of one batch of paths."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from itertools import pairwise
from typing import Any, NamedTuple

from qtrajfw.errors import collected_warnings
from qtrajfw.geometry.paths import Paths
from qtrajfw.interfaces.evolution import Solver, Tally, Ticket
from qtrajfw.interfaces.executor import Workers
from qtrajfw.interfaces.medium import Conditions, Ensemble
from qtrajfw.physics.exposure import Exposure


class Batch(NamedTuple):
    point: int
    first: int
    size: int
    part: int


class Outcome(NamedTuple):
    paths: Paths
    tally: Tally
    warnings: list[str]


@dataclass(frozen=True)
class Job:
    """What a worker needs to do any batch."""

    ensemble: Ensemble
    solver: Solver
    conditions: Conditions

    def exposure(self, point: int, first: int, size: int) -> tuple[Paths, Exposure]:
        paths, histories = self.ensemble.draw(point, first, size)
        return paths, Exposure(histories, self.conditions.T_f, self.conditions.tau_med)

    def __call__(self, batch: Batch) -> Outcome:
        with collected_warnings(quietly=True) as said:
            paths, exposure = self.exposure(*batch[:3])
            ticket = Ticket(self.conditions.seed, batch.point, batch.first)
            tally = self.solver.solve(exposure, ticket, batch.part)
        return Outcome(paths, tally, said)


def split(point: int, first: int, end: int, most: int) -> list[tuple[int, int, int]]:
    """(point, first, size) of equal batches. They do not depend on the number of workers."""
    count = -(-(end - first) // most)
    edges = [first + (end - first) * index // count for index in range(count + 1)] if count else []
    return [(point, start, stop - start) for start, stop in pairwise(edges)]


class InProcess(Workers):
    """For work that is already on a worker, or too small to share."""

    def map(
        self, function: Callable[[Any], Any], tasks: Iterable[Any]
    ) -> Iterator[tuple[Any, Any]]:
        return ((task, function(task)) for task in tasks)
