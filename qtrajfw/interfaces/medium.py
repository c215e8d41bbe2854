"""A medium: the source of temperature histories."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from qtrajfw.errors import InputError, require_number
from qtrajfw.geometry.centrality import Point
from qtrajfw.geometry.collision import Collision
from qtrajfw.geometry.paths import Paths
from qtrajfw.geometry.sampling import Sampling
from qtrajfw.identity.component import Component
from qtrajfw.interfaces.executor import Workers
from qtrajfw.physics.exposure import require_thresholds
from qtrajfw.physics.histories import Histories
from qtrajfw.physics.units import Floats, Ints


@dataclass(frozen=True)
class Conditions:
    """What a medium is told of the run: it acts from `tau_med` (fm) on, above `T_f` (GeV)."""

    T_f: float = 0.19
    tau_med: float = 0.6
    seed: int = 0
    collision: Collision = field(default_factory=Collision)
    sampling: Sampling = field(default_factory=Sampling)

    def __post_init__(self) -> None:
        require_thresholds(self.T_f, self.tau_med)
        require_number("seed", self.seed, at_least=0, at_most=2**62)


class EventLabels(NamedTuple):
    """For each path: the number of its `event`, that event's impact parameter `event_b` (fm), and
    its participant `planes` [path, harmonic]."""

    event: Ints
    event_b: Floats
    planes: Floats


class Ensemble(ABC):
    """The paths through a medium, by centrality point. It is pickled to the workers.

    `sizes` has the number of paths at each point, or is None if any number can be drawn.
    `is_scrambled` marks the core's Sobol paths, which are not independent of each other.
    `collision` is the one that the medium was made for, such as "PbPb 5.02 TeV", if it is known.
    """

    points: Sequence[Point]
    sizes: Sequence[int] | None = None
    is_scrambled: bool = False
    collision: str | None = None
    is_boost_invariant: bool = False

    @abstractmethod
    def draw(self, point: int, first: int, count: int) -> tuple[Paths, Histories]:
        """The paths numbered from `first`. A path depends on its number, not on its batch."""

    def weights(self, point: int, first: int, count: int) -> Floats | None:
        """How much those paths count among the others of their point. None if all count alike."""
        return None

    def event_labels(self, point: int, first: int, count: int) -> EventLabels | None:
        """Of those paths. None if the medium has no events."""
        return None

    def with_paths_per_point(self, paths_per_point: int) -> Ensemble:
        """The ensemble for a run with so many paths, if it shares them among its events."""
        return self

    @property
    def path_multiple(self) -> int:
        """The number of paths at a point is rounded up to a multiple of this."""
        return 1

    def extremes(self) -> Histories:
        """The hottest and the longest histories there may be, for solvers to test on."""
        return Histories.of()

    def history_name(self, point: int, path: int) -> str:
        """What a warning calls the source of this history, such as its file."""
        b = self.points[point].b
        return f"the medium at b = {b:g} fm" if b >= 0 else "the medium"

    def check(self, paths_per_point: int) -> None:
        """Raise `InputError` now, if one of these paths would raise it later."""
        return None


class Medium(Component):
    """Most media are simpler to write as a `UniformMedium` or a `FieldMedium`."""

    @abstractmethod
    def ensemble(self, conditions: Conditions) -> Ensemble:
        """Read and check what the medium needs."""

    def ensemble_on(self, conditions: Conditions, workers: Workers) -> Ensemble:
        """The same, for a medium that has work to share. This is what a run calls."""
        return self.ensemble(conditions)

    def averaged(self) -> bool:
        """Whether to evolve one history at each point: the average over its paths."""
        return False


class FixedEnsemble(Ensemble):
    """Given histories, with a (`Paths`, `Histories`) for each point."""

    def __init__(self, points: Sequence[Point], members: Sequence[tuple[Paths, Histories]]) -> None:
        if len(points) != len(members) or any(len(one) != len(other) for one, other in members):
            raise InputError(
                "an ensemble needs a member for each point, and a history for each path"
            )
        self.points = points
        self.sizes = [len(histories) for _, histories in members]
        self._members = members

    def draw(self, point: int, first: int, count: int) -> tuple[Paths, Histories]:
        paths, histories = self._members[point]
        return paths[first : first + count], histories[first : first + count]


class UniformMedium(Medium):
    """A medium with no geometry: one history."""

    @abstractmethod
    def history(self, conditions: Conditions) -> tuple[Floats, Floats]:
        """Rising tau (fm) and T (GeV), close enough together to be joined by straight lines."""

    def ensemble(self, conditions: Conditions) -> Ensemble:
        tau, T = self.history(conditions)
        member = (Paths.unknown(1), Histories.of((np.asarray(tau), np.asarray(T))))
        return FixedEnsemble([Point()], [member])
