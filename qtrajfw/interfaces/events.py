"""A medium event by event: each Monte Carlo Glauber event has its own temperature field."""

from collections.abc import Callable, Iterator
from copy import copy
from functools import partial
from itertools import product
from typing import NamedTuple

import numpy as np

from qtrajfw.errors import warn
from qtrajfw.geometry.events import Event, Events
from qtrajfw.geometry.paths import Paths
from qtrajfw.geometry.sampling import EventSampler
from qtrajfw.interfaces.executor import Workers
from qtrajfw.interfaces.field import Field, histories_along, times_from_onset, warn_of_limits
from qtrajfw.interfaces.medium import Conditions, Ensemble, EventLabels
from qtrajfw.physics.histories import Histories
from qtrajfw.physics.units import Floats
from qtrajfw.progress import progress

_USUAL_PATHS = 100  # of each event, until the run says how many it has


class _Summary(NamedTuple):
    """Of one event, with its highest `T` at each `tau`."""

    b: float
    ncoll: int
    planes: Floats
    tau: Floats
    T: Floats
    collision: str | None
    is_boost_invariant: bool


class EventEnsemble(Ensemble):
    """Paths that start at the binary collisions of these `events`, and are weighted by N_coll.

    Each event has as many paths, which follow one another. No field is kept in memory: `field_of`
    is called on the `workers` for each event, and again for each batch, so it should use a cache.
    """

    def __init__(
        self,
        events: Events,
        field_of: Callable[[Event], Field],
        conditions: Conditions,
        workers: Workers,
    ) -> None:
        means = dict(workers.map(events.with_means, range(len(events.points))[::-1]))
        self.points = [means[point] for point in sorted(means)]
        self._events, self._field_of = events, field_of
        self._conditions, self._each = conditions, _USUAL_PATHS
        shape = len(self.points), events.count
        self._b, self._ncoll, self._planes = np.zeros(shape), np.zeros(shape), np.zeros((*shape, 2))
        self._peaks: dict[float, float] = {}
        tasks = list(product(*map(range, shape)))
        with progress("Events", len(tasks)) as advance:
            for task, one in workers.map(partial(_summary, events, field_of), tasks):
                self._b[task], self._ncoll[task], self._planes[task] = one[:3]
                for tau, T in zip(one.tau.tolist(), one.T.tolist(), strict=True):
                    self._peaks[tau] = max(T, self._peaks.get(tau, 0))
                advance(1)
        self.collision, self.is_boost_invariant = one.collision, one.is_boost_invariant
        warn_of_limits(self.is_boost_invariant, min(self._peaks), conditions)
        if events.count == 1:
            warn("medium.events=1 is one event for each point: its errors cannot be estimated")

    @property
    def path_multiple(self) -> int:
        return self._events.count * self._each

    def with_paths_per_point(self, paths_per_point: int) -> Ensemble:
        own = copy(self)
        own._each = -(-paths_per_point // self._events.count)
        return own

    def draw(self, point: int, first: int, count: int) -> tuple[Paths, Histories]:
        drawn = []
        for number, own in self._stretches(first, count):
            event = self._events.draw(point, number)
            paths = self._sampler(point, number).draw(event.collisions, *own)
            field = self._field_of(event)
            tau = times_from_onset(field, self._conditions.tau_med)
            drawn.append((paths, histories_along(field, paths, tau)))
        return Paths.join([one for one, _ in drawn]), Histories.join([one for _, one in drawn])

    def weights(self, point: int, first: int, count: int) -> Floats:
        return np.concatenate(
            [
                self._ncoll[point, number] * self._sampler(point, number).weights(*own)
                for number, own in self._stretches(first, count)
            ]
        )

    def event_labels(self, point: int, first: int, count: int) -> EventLabels:
        number = np.arange(first, first + count) // self._each % self._events.count
        return EventLabels(number, self._b[point, number], self._planes[point, number])

    def extremes(self) -> Histories:
        """The highest T that any event has at that time or later."""
        tau, T = np.array(sorted(self._peaks.items())).T
        return Histories.of((tau, np.maximum.accumulate(T[::-1])[::-1]))

    def _sampler(self, point: int, number: int) -> EventSampler:
        return EventSampler(self._conditions.sampling, self._events.seed_of_paths(point, number))

    def _stretches(self, first: int, count: int) -> Iterator[tuple[int, tuple[int, int]]]:
        """An event's number, with the first and the count of its own paths. After the last event
        the paths go round again."""
        end = first + count
        for block in range(first // self._each, -(-end // self._each)):
            rounds, number = divmod(block, self._events.count)
            low, high = (
                max(first - block * self._each, 0),
                min(end - block * self._each, self._each),
            )
            yield number, (rounds * self._each + low, high - low)


def _summary(events: Events, field_of: Callable[[Event], Field], task: tuple[int, int]) -> _Summary:
    field = field_of(event := events.draw(*task))
    tau = np.asarray(field.frame_times(), dtype=float)
    own = event.b, len(event.collisions), event.planes
    return _Summary(*own, tau, field.peak(tau), field.collision, field.is_boost_invariant)
