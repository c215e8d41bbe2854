"""Trains one model of a start for a whole family of problems, such as those of a prior."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from qtrajfw.api import (
    Cache,
    Dynamics,
    Exposure,
    Floats,
    Problem,
    Start,
    array_digest,
)
from qtrajfw_evolutions.basis import RadialBasis, Truncation
from qtrajfw_evolutions.blocks import BlockEquation
from qtrajfw_evolutions.full.estimate import Trial, trial, truncation_error
from qtrajfw_evolutions.full.fingerprint import fingerprint, of_matrices, of_vacuum
from qtrajfw_evolutions.full.parametric import ParametricModel
from qtrajfw_evolutions.full.projection import Projection, project
from qtrajfw_evolutions.full.snapshots import Snapshots, reduced_basis, snapshots
from qtrajfw_evolutions.full.threads import in_threads
from qtrajfw_evolutions.full.training import (
    TRUNCATIONS,
    Arrays,
    announce_training,
    operations,
)

_FEWEST_HISTORIES, _MOST_HISTORIES, _HISTORIES_PER_PROBLEM = 24, 48, 1.5
_FEWEST_DIRECTIONS, _DIRECTIONS_PER_HISTORY = 130, 4  # they add up
_HARDEST = 3  # examples
_USUAL_PER_HOT = 6  # examples
_MOST_OPERATIONS = 1.2e11  # the limit of cost, as foreseen for the snapshots of the mean example
_GOLDEN = (np.sqrt(5) - 1) / 2  # its multiples fill an interval evenly


class _Example(NamedTuple):
    """One path of one problem."""

    dynamics: Dynamics
    start: Start
    pilot: Exposure
    path: int


def trained_models(
    family: Sequence[Problem], tolerance: float, cache: Cache
) -> list[ParametricModel | None]:
    """One for each start. None where the problems have too little in common, or no medium."""
    met = [one for one in family if one.pilot.last.any()]
    if len({len(one.starts) for one in met}) != 1:
        return []
    trainers = [
        _Trainer(_examples(met, number), _hottest(met, number), tolerance, family[0].cores)
        for number in range(len(met[0].starts))
    ]
    return [one.model(cache) if one.is_possible() else None for one in trainers]


def _examples(family: Sequence[Problem], start: int) -> list[_Example]:
    """Each problem in turn, on paths that are picked in proportion to their stay in the medium."""
    count = np.clip(_HISTORIES_PER_PROBLEM * len(family), _FEWEST_HISTORIES, _MOST_HISTORIES)
    examples = []
    for number in range(int(count)):
        problem = family[number % len(family)]
        stays = problem.pilot.last - problem.pilot.first
        total = np.cumsum(stays[by_length := np.argsort(stays, kind="stable")])
        path = int(by_length[np.searchsorted(total, (number + 1) * _GOLDEN % 1 * total[-1])])
        examples.append(_Example(problem.dynamics, problem.starts[start], problem.pilot, path))
    return examples


def _hottest(family: Sequence[Problem], start: int) -> list[_Example]:
    """Of each problem, the path that enters at the highest T. Such paths are rare, but they heat
    a pair most, and so need the most states."""
    examples = []
    for problem in family[:_MOST_HISTORIES]:
        met = np.flatnonzero((pilot := problem.pilot).last)
        path = int(met[pilot.hot_temperature(met, pilot.first[met]).argmax()])
        examples.append(_Example(problem.dynamics, problem.starts[start], pilot, path))
    return examples


@dataclass(frozen=True)
class _Trainer:
    """It learns from all the `examples`, and from the hardest of the `hottest`."""

    examples: Sequence[_Example]
    hottest: Sequence[_Example]
    tolerance: float
    threads: int

    def is_possible(self) -> bool:
        vacua = {of_vacuum(one.dynamics, one.start) for one in self.examples}
        return len(vacua) == 1 and all(one.start.weights.any() for one in self.examples)

    def model(self, cache: Cache) -> ParametricModel:
        arrays, first = dict(cache.fetch(self._key(), self._train)), self.examples[0]
        truncation, basis = TRUNCATIONS[int(arrays.pop("level"))], arrays.pop("basis", None)
        return ParametricModel(
            of_vacuum(first.dynamics, first.start),
            of_matrices(first.dynamics, first.start, self._temperatures),
            truncation,
            self._temperatures,
            Projection(**arrays) if basis is None else basis,
        )

    @cached_property
    def _temperatures(self) -> Floats:
        pilots = [one.pilot for one in self.examples]
        return np.geomspace(min(one.T_f for one in pilots), max(one.peak for one in pilots), 24)

    def _key(self) -> bytes:
        def history(pilot: Exposure, path: int) -> list[Floats]:
            own = slice(*pilot.node_offsets[path : path + 2])
            return [pilot.node_time[own], pilot.node_T[own], np.array([pilot.T_f, pilot.onset])]

        distinct = {id(one.dynamics): one for one in self.examples}.values()
        equations = [fingerprint([one.dynamics], one.start, self._temperatures) for one in distinct]
        every = [*self.examples, *self.hottest]
        histories = [array_digest(history(one.pilot, one.path)) for one in every]
        return repr(("family", equations, histories, self.tolerance)).encode()

    def _train(self) -> Arrays:
        """The projection if it serves all the problems, and otherwise the basis."""
        examples = [*self.examples, *self._hardest_of_the_hottest()]
        radial, first, count = self._radial_basis(examples), examples[0], len(examples)
        equation = BlockEquation(radial, first.start)
        announce_training(equation, count, kept=0.5)

        def along(one: _Example) -> Snapshots:
            own = BlockEquation(radial, one.start)
            return snapshots(own, one.dynamics, one.pilot, one.path).thinned()

        size = _FEWEST_DIRECTIONS + _DIRECTIONS_PER_HISTORY * count
        basis = reduced_basis(in_threads(along, examples, self.threads), size, self.threads)
        level, T = {"level": TRUNCATIONS.index(radial.truncation)}, self._temperatures
        if len({of_matrices(one.dynamics, one.start, T) for one in self.examples}) > 1:
            return level | {"basis": basis}
        family = [one.dynamics for one in self.examples]
        return level | project(equation, basis, family, T)._asdict()

    def _hardest_of_the_hottest(self) -> list[_Example]:
        coarse, finer = (self._trials(self.hottest, one)[1] for one in TRUNCATIONS[:2])
        count = len(self.examples) // _USUAL_PER_HOT
        return [self.hottest[k] for k in np.argsort(_errors(coarse, finer))[-count:]]

    def _radial_basis(self, tried: Sequence[_Example]) -> RadialBasis:
        """In the coarsest truncation whose error is within half the tolerance on the hardest
        examples, or else in the finest within the limit of cost."""
        radial, trials = self._trials(tried, TRUNCATIONS[0])
        runs = 1 + np.count_nonzero(tried[0].start.weights)
        products = runs * np.mean([one.products for one in trials])
        for finer in TRUNCATIONS[1:]:
            if products * operations(finer) > _MOST_OPERATIONS:
                break
            finer_radial, finer_trials = self._trials(tried, finer)
            errors = _errors(trials, finer_trials)
            hardest = np.argsort(errors)[-_HARDEST:]
            if max(errors) <= self.tolerance / 2:
                break
            radial, trials = finer_radial, [finer_trials[k] for k in hardest]
            tried = [tried[k] for k in hardest]
        return radial

    def _trials(
        self, examples: Sequence[_Example], truncation: Truncation
    ) -> tuple[RadialBasis, list[Trial]]:
        radial = RadialBasis(self.examples[0].dynamics, truncation)
        return radial, in_threads(partial(_trial, radial), examples, self.threads)


def _errors(trials: Sequence[Trial], finer: Sequence[Trial]) -> list[float]:
    return [one.shares[-1].max() for one in map(truncation_error, trials, finer)]


def _trial(radial: RadialBasis, example: _Example) -> Trial:
    dynamics, start, pilot, path = example
    return trial(BlockEquation(radial, start), dynamics, pilot, path)
