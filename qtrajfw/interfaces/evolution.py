"""A way to solve the Lindblad equation, or its no-jump part."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, ClassVar, NamedTuple

import numpy as np

from qtrajfw.identity.component import Component
from qtrajfw.interfaces.propagator import Problem, Propagator
from qtrajfw.physics.exposure import Exposure
from qtrajfw.physics.pair import STATES
from qtrajfw.physics.units import Floats, Ints

TIMELINE_QUANTITIES = (*STATES, "singlet_share", "mean_l", "trace")


def _nothing() -> Floats:
    return np.zeros(())


@dataclass(frozen=True)
class Tally:
    """Sums over a batch of paths. The tallies of the batch's parts add up.

    Survival = `no_jumps` + `gain` + `sample_sum` / `samples`, each an array [path, state].
    `gain` is what jumps add, where that is computed, and `truncation` is its error.
    `sample_sum` and `sample_outer` [path, state, state] sum it where it is sampled.
    `timeline` holds the solver's own sums, for `Solver.timeline` to read.
    """

    no_jumps: Floats = field(default_factory=_nothing)
    gain: Floats = field(default_factory=_nothing)
    truncation: Floats = field(default_factory=_nothing)
    sample_sum: Floats = field(default_factory=_nothing)
    sample_outer: Floats = field(default_factory=_nothing)
    samples: Floats = field(default_factory=_nothing)
    timeline: Floats = field(default_factory=_nothing)

    def __add__(self, other: Tally) -> Tally:
        return Tally(**{name: value + vars(other)[name] for name, value in vars(self).items()})


class Timeline(NamedTuple):
    """One history against time: `tau` (fm), the acting `T` (GeV, 0 in vacuum), and `value` and
    `error` as arrays [start, time, quantity], in the order of `TIMELINE_QUANTITIES`."""

    tau: Floats
    T: Floats
    value: Floats
    error: Floats


class Ticket(NamedTuple):
    """Names a batch: paths `first`, `first` + 1, ... of a point. Random streams derive from it."""

    seed: int
    point: int
    first: int


class Solver(ABC):
    """An evolution, ready for one problem. It is pickled to the workers."""

    batch_paths: int = 1
    joined_paths: int = 1  # smaller batches are joined to about so many paths, for `solve_joined`

    def parts(self, repeats: int) -> Sequence[int]:
        """The independent pieces of work on each batch. A sampling solver adds more of them as
        `repeats` grows from 1, and keeps the earlier ones."""
        return [0]

    @abstractmethod
    def solve(self, exposure: Exposure, ticket: Ticket, part: int) -> Tally: ...

    def solve_joined(self, exposure: Exposure, tickets: Sequence[Ticket], part: int) -> Tally:
        """Several batches as one, with a ticket for each path. A solver that sets `joined_paths`
        and draws random numbers must override this."""
        return self.solve(exposure, tickets[0], part)

    def solve_alike(self, exposure: Exposure, leaders: Ints, ticket: Ticket, part: int) -> Tally:
        """As `solve`, for a study that can do with a small error: each path's history is much like
        that of its leader, from which it may take its gain."""
        return self.solve(exposure, ticket, part)

    def timeline(self, exposure: Exposure, tally: Tally) -> Timeline | None:
        """For a run of one history, what happened along it."""
        return None


class Evolution(Component):
    """ForkSafeLock temperature histories into survival probabilities."""

    needs_few_histories: ClassVar[bool] = False  # True: each point's paths are averaged first
    needs_jumps: ClassVar[bool] = False  # True: it refuses a potential model
    revision: ClassVar[int] = 1  # raise it with a new method, so that no earlier work is reused

    @abstractmethod
    def prepare(self, problem: Problem, propagator: Propagator) -> Solver: ...

    def default_paths(self, propagator: Propagator) -> int:
        return propagator.default_paths

    def core_seconds(self, problem: Problem, propagator: Propagator) -> float | None:
        """Roughly what the run takes, if that is known before it starts."""
        return None

    def shared_over(
        self, kappa: tuple[float, float] | None, gamma: tuple[float, float] | None
    ) -> Mapping[str, Any]:
        """Settings with which the runs of a sweep or a fit share work, if their kappa-hat or
        gamma-hat varies between these ends. None: it does not vary."""
        return {}

    def rough(self) -> Evolution:
        """A quicker one, for the many runs of an inference, which measures how far the two
        differ. Both must have the propagator's `no_jumps`, and gains within about a tenth."""
        return self

    def trained_on(self, family: Sequence[Problem]) -> Evolution:
        """A `rough` one for problems like these, which has done their common work once. They
        span an inference's priors, or a posterior. It is pickled to the workers."""
        return self.rough()

    def error_goal(self) -> float | None:
        """If set, the run goes on until the 1S, 2S and 3S have this error at every point."""
        return None
