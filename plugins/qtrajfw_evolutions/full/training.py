"""Trains the projections of one start, or fetches them from the cache."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache, cached_property, partial
from itertools import product
from typing import Any, NamedTuple

import numpy as np

from qtrajfw.api import Cache, ConstantKappa, Dynamics, Floats, Kappa, Start, require_memory, say
from qtrajfw_evolutions.basis import RadialBasis, Truncation
from qtrajfw_evolutions.blocks import BlockEquation
from qtrajfw_evolutions.full.envelope import Envelope
from qtrajfw_evolutions.full.estimate import Trial, TruncationError, trial, truncation_error
from qtrajfw_evolutions.full.fingerprint import fingerprint
from qtrajfw_evolutions.full.projection import Projection, project
from qtrajfw_evolutions.full.snapshots import Snapshots, reduced_basis, snapshots
from qtrajfw_evolutions.full.threads import in_threads
from qtrajfw_evolutions.graph import JumpGraph

Range = Sequence[float] | None
Arrays = Mapping[str, Any]

_MOST_OPERATIONS = 6.5e12  # the limit of cost, as foreseen for the snapshots of one start
TRUNCATIONS = Truncation().and_finer(7)
_SHARE_OF_TOLERANCE = 0.85  # that the first truncation may take
_TRIALS, _HISTORIES = 6, 11
_DIRECTIONS_PER_HISTORY, _MOST_DIRECTIONS = 29, 720  # the first is for up to 56 states
_BYTES_PER_HISTORY = 600  # for each number of a state


class Training(NamedTuple):
    truncation: Truncation
    histories: int


@dataclass(frozen=True)
class Trainer:
    """For the kappa and gamma of its `dynamics`, or for all that lie in the ranges. Its
    truncation is chosen for paths that are at most at `exit_T` when they near their exit."""

    dynamics: Dynamics
    start: Start
    envelope: Envelope
    exit_T: float
    cache: Cache
    threads: int
    kappa_range: Range = None
    gamma_range: Range = None

    @cached_property
    def temperatures(self) -> Floats:
        """With one between any two features of kappa and gamma."""
        T, features = (
            np.geomspace(self.envelope.T_f, self.envelope.T[0], 24),
            self.dynamics.features,
        )
        if features is None:
            return T
        between = np.sqrt(features.breaks[1:] * features.breaks[:-1])
        return np.union1d(T, between[between < T[-1]])

    def has_gain(self) -> bool:
        graph = JumpGraph(self.dynamics, self.start.sector, 2 + self.start.sector.ell)
        jumps = graph.operators(self.dynamics, self.temperatures)[len(graph.sectors) :]
        return bool(self.start.weights.any()) and any(jump.values.any() for jump in jumps)

    def trainings(self, tolerance: float) -> list[Training]:
        """From the coarsest truncation that holds on, all that are within the limit of cost."""
        count = _HISTORIES * (1 + bool(self.kappa_range)) * (1 + bool(self.gamma_range))
        runs = 1 + np.count_nonzero(self.start.weights)
        members = self._members or [self]
        for first, truncation in enumerate(TRUNCATIONS):
            # The hottest history takes about twice as many products as the mean one.
            products = runs * members[0]._trial(truncation, 0).products / 2
            finer = [Training(one, count * 2**k) for k, one in enumerate(TRUNCATIONS[first:])]
            is_last = products * count * operations(truncation.refined()) > _MOST_OPERATIONS
            hold = (one.holds(truncation, tolerance, _SHARE_OF_TOLERANCE) for one in members)
            if is_last or all(hold):
                break
        spent = np.cumsum([products * one.histories * operations(one.truncation) for one in finer])
        return finer[: max(1, int((spent < _MOST_OPERATIONS).sum()))]

    def holds(self, truncation: Truncation, tolerance: float, share: float = 1.0) -> bool:
        """Whether its error is within a share of the tolerance. The first trial mostly decides."""

        def is_small(error: TruncationError) -> bool:
            return error.largest(self.exit_T) <= share * tolerance

        return is_small(self._error(truncation, tolerance, 0)) and all(
            map(is_small, self.errors(truncation, tolerance))
        )

    def errors(self, truncation: Truncation, tolerance: float) -> list[TruncationError]:
        return in_threads(partial(self._error, truncation, tolerance), range(_TRIALS), self.threads)

    def projection(self, training: Training) -> Projection:
        return Projection(**self._fetch(self._train, *training))

    def _error(self, truncation: Truncation, tolerance: float, path: int) -> TruncationError:
        """That of a truncation on one trial, or of a coarser one if even that is small."""
        for one in TRUNCATIONS[: TRUNCATIONS.index(truncation) + 1]:
            error = truncation_error(self._trial(one, path), self._trial(one.refined(), path))
            if error.largest(self.exit_T) <= tolerance / 4:
                break
        return error

    def _trial(self, truncation: Truncation, path: int) -> Trial:
        return Trial(**self._fetch(self._try, truncation, path))

    def _fetch(
        self, make: Callable[[BlockEquation, int], Arrays], truncation: Truncation, number: int
    ) -> Arrays:
        def made() -> Arrays:
            return make(self._equation(truncation), number)

        key = self._key + repr((make.__name__, truncation, number)).encode()
        if key not in self._fetched:  # a cache that is off remembers only a few
            self._fetched[key] = self.cache.fetch(key, made)
        return self._fetched[key]

    def _try(self, equation: BlockEquation, path: int) -> Arrays:
        return trial(equation, self.dynamics, self.envelope.histories(_TRIALS), path)._asdict()

    def _train(self, equation: BlockEquation, count: int) -> Arrays:
        announce_training(equation, count)
        states = equation.basis.truncation.states
        histories, family = self.envelope.histories(count), self._family

        def along(path: int) -> Snapshots:
            return snapshots(equation, family[path % len(family)], histories, path)

        most = min(int(_DIRECTIONS_PER_HISTORY * count * max(states / 56, 1)), _MOST_DIRECTIONS)
        basis = reduced_basis(in_threads(along, range(count), self.threads), most, self.threads)
        return project(equation, basis, family, self.temperatures)._asdict()

    @cached_property
    def _family(self) -> list[Dynamics]:
        """The ends and the middle of each range, from the largest kappa and gamma on."""
        own = self.dynamics
        kappas = list[Kappa](map(ConstantKappa, _spread(self.kappa_range))) or [own.kappa]
        gammas = list[Any](_spread(self.gamma_range)) or [own.gamma]
        return [replace(own, kappa=k, gamma=g) for k, g in product(kappas, gammas)]

    @cached_property
    def _members(self) -> list["Trainer"]:
        """One for each of a range's family: either end may need the finer truncation."""
        family = self._family if self.kappa_range or self.gamma_range else []
        return [replace(self, dynamics=one, kappa_range=None, gamma_range=None) for one in family]

    @cached_property
    def _key(self) -> bytes:
        numbers = fingerprint(self._family, self.start, self.temperatures)
        return numbers + repr(self.envelope).encode()

    @cached_property
    def _equation(self) -> Callable[[Truncation], BlockEquation]:
        dynamics, start = self.dynamics, self.start  # a cycle through self would keep the bases
        return cache(lambda one: BlockEquation(RadialBasis(dynamics, one), start))

    @cached_property
    def _fetched(self) -> dict[bytes, Arrays]:
        return {}


def announce_training(equation: BlockEquation, histories: int, kept: float = 1.0) -> None:
    """Refuses one whose snapshots, of which this share is `kept`, do not fit in memory."""
    _, states, l_max, _ = equation.basis.truncation
    what = f"the model of the start with l = {equation.start.sector.ell}"
    require_memory(f"training {what}", kept * _BYTES_PER_HISTORY * histories * equation.length)
    say(f"Training {what}: {states} states, l up to {l_max}, {histories} histories")


def _spread(ends: Range) -> list[float]:
    return [ends[1], ends[0], (ends[0] + ends[1]) / 2] if ends else []


def operations(truncation: Truncation) -> float:
    """Of one product with the generator."""
    return 40.0 * sum(truncation.size(ell) ** 3 for ell in range(truncation.l_max + 1))
