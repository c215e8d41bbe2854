"""Direct runs: the evolution itself, on all the paths of each collision, at any settings."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Generic, NamedTuple, TypeVar

from qtrajfw.config.request import Request
from qtrajfw.config.settings import Settings
from qtrajfw.errors import InputError, collected_warnings, unannounced
from qtrajfw.interfaces.executor import InProcess, Workers
from qtrajfw.machine import release_memory
from qtrajfw.physics.exposure import Exposure
from qtrajfw.physics.histories import Histories
from qtrajfw.pipeline.setup import Setup
from qtrajfw.progress import progress
from qtrajfw.record.record import MEDIUM_COLLISION, Record
from qtrajfw.studies.forward.keys import EXPOSURE, ParameterPoint, moves_paths

Seen = TypeVar("Seen")


class Variant(NamedTuple):
    """The `settings` of each collision at one point. Workers get these, and need no Hydra."""

    settings: Sequence[Settings]
    keeps_paths: bool

    def setups(self, usual: Sequence[Setup], workers: Workers) -> list[Setup]:
        if not self.keeps_paths:
            return [Setup.of(one, workers) for one in self.settings]
        return [own.on_the_same_paths(one) for own, one in zip(usual, self.settings, strict=True)]


class Model:
    """There is a request for each collision. Its `setups` are those at the `reference`."""

    def __init__(
        self, requests: Sequence[Request], reference: ParameterPoint, workers: Workers
    ) -> None:
        self.requests, self.reference, self.workers = requests, reference, workers
        self.setups = [Setup.of(one.changed(reference).settings(), workers) for one in requests]

    @cached_property
    def records(self) -> list[Record]:
        """With no evolution: they show what the paths cover."""
        return [one.unevolved() for one in self.setups]

    @property
    def evolving(self) -> Workers:
        return self.setups[0].evolving(self.workers)

    def require_own_media(self) -> None:
        """For a study that fits each collision's data."""
        for setup in self.setups:
            made_for = setup.provenance[MEDIUM_COLLISION]
            if not setup.settings.conditions.collision.is_labelled(made_for):
                raise InputError(
                    f"a medium of {made_for} cannot be fitted to another collision's data"
                )
            if self.setups[1:] and not made_for:
                raise InputError(
                    "this medium does not say which collision it is of: choose only that one"
                )

    def settings_at(self, point: ParameterPoint, collision: int = 0) -> Settings:
        return self.requests[collision].changed(self.reference | point).settings()

    def variant(self, point: ParameterPoint) -> Variant:
        changed = [key for key, value in point.items() if value != self.reference.get(key)]
        settings = [self.settings_at(point, number) for number in range(len(self.requests))]
        return Variant(settings, not any(key in EXPOSURE or moves_paths(key) for key in changed))

    def direct(
        self, points: Sequence[ParameterPoint], observe: Callable[[list[Record]], Seen], label: str
    ) -> Iterator[tuple[int, Seen, list[str]]]:
        """As they finish: the index of a point, what is seen there, and the warnings."""
        tasks = list(enumerate(map(self.variant, points)))
        release_memory()
        # A single run shares its paths out among the workers.
        outer, inner = (self.evolving, InProcess()) if tasks[1:] else (InProcess(), self.workers)
        with progress(label, len(tasks)) as advance:
            for (index, _), found in outer.map(_DirectRun(self.setups, observe, inner), tasks):
                advance(1)
                yield index, *found


@dataclass(frozen=True)
class _DirectRun(Generic[Seen]):
    usual: Sequence[Setup]
    observe: Callable[[list[Record]], Seen]
    workers: Workers

    def __call__(self, task: tuple[int, Variant]) -> tuple[Seen, list[str]]:
        with collected_warnings(quietly=True), unannounced():  # the usual ones have given them
            setups = task[1].setups(self.usual, self.workers)
        with collected_warnings(quietly=True) as said, unannounced():
            return self.observe(_evolved(setups, self.workers)), said


def _evolved(setups: Sequence[Setup], workers: Workers) -> list[Record]:
    """By one solver, whose preparation is much of the work."""
    first, conditions = setups[0], setups[0].settings.conditions
    pilot = Histories.join([one.sample.pilot()[1] for one in setups])
    problem = replace(
        first.problem,
        dynamics=first.settings.dynamics,
        pilot=Exposure(pilot, conditions.T_f, conditions.tau_med),
        paths=sum(one.problem.paths for one in setups),
        cores=workers.local_cores(),
    )
    solver = first.settings.evolution.prepare(problem, first.propagator)
    release_memory()
    return [one.evolve(workers, solver=solver) for one in setups]
