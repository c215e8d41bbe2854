"""Trains the models of a problem, or fetches them from the cache."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cached_property, partial
from itertools import product

import numpy as np

from qtrajfw.api import (
    Cache,
    ConstantKappa,
    Eigenbasis,
    Exposure,
    Floats,
    Ints,
    Kappa,
    Problem,
    require_memory,
    say,
)
from qtrajfw_evolutions.density import Array
from qtrajfw_evolutions.full.courses import Courses, Reach
from qtrajfw_evolutions.full.directions import Directions, find_directions
from qtrajfw_evolutions.full.echo import echo_time
from qtrajfw_evolutions.full.fingerprint import fingerprint
from qtrajfw_evolutions.full.grade import DEPTHS, LONG_STEP, Depth, Grade
from qtrajfw_evolutions.full.model import Model
from qtrajfw_evolutions.full.network import Network, Terms
from qtrajfw_evolutions.full.radial import reduce_radially
from qtrajfw_evolutions.full.scouting import scout_depths
from qtrajfw_evolutions.full.space import Space
from qtrajfw_evolutions.full.stairs import path_gains
from qtrajfw_evolutions.full.threads import Spread, spread_over

_COARSE_RISE, _FINE_RISE = 0.3, 0.2  # of the stairs in log T: among eigenstates, and after
_BYTES_PER_ELEMENT = 2500  # of the blocks of one l, with the matrices of all stairs


class Trainer:
    """Its models serve the problem's own kappa and gamma, or all that lie in the given ranges."""

    depths: Sequence[Depth] = DEPTHS
    shares_of_directions: Sequence[float] = (1,)

    def __init__(
        self,
        problem: Problem,
        directions: int,
        cache: Cache,
        kappa_range: Sequence[float] | None = None,
        gamma_range: Sequence[float] | None = None,
        reach: Reach | None = None,
    ) -> None:
        own = self._dynamics = problem.dynamics
        self._starts = problem.starts
        self._T_f, self._peak = problem.pilot.T_f, problem.pilot.peak
        self._reach, self._directions, self._cache = (
            reach or Reach.of(problem.pilot),
            directions,
            cache,
        )
        self._ranges = bool(kappa_range) + bool(gamma_range)
        kappas = list[Kappa](map(ConstantKappa, _ends_and_middle(kappa_range))) or [own.kappa]
        gammas = _ends_and_middle(gamma_range) or [own.gamma]
        self._family = [replace(own, kappa=k, gamma=g) for k, g in product(kappas, gammas)]
        self._corners = np.arange(len(self._family)).reshape(len(kappas), -1)[::2, ::2].ravel()
        self._models: dict[int, Model] = {}
        self._with_reach = partial(Trainer, problem, directions, cache, kappa_range, gamma_range)
        self._wider: dict[Reach, Trainer] = {}

    def covering(self, exposure: Exposure) -> "Trainer":
        """This one, unless a path lies beyond its reach. There all of its models could be wrong in
        the same way."""
        reach = self._reach.covering(exposure)
        if reach == self._reach:
            return self
        if reach not in self._wider:
            self._wider[reach] = self._with_reach(reach=reach)
        return self._wider[reach]

    def has_jumps(self) -> bool:
        return bool(Network(self._terms, self._starts, DEPTHS[0].l_max).links)

    def depth(self) -> Depth:
        return max(self._depths)

    def model(self, number: int, threads: int) -> Model:
        if number not in self._models:
            with spread_over(threads) as spread:
                self._models[number] = self._bound(number, spread)
        return self._models[number]

    def unreduced(self, number: int, exposure: Exposure, paths: Ints) -> Floats:
        """The gains in the eigenstates of a grade: it needs no training, but seconds a path."""
        grade = self._grade(number, max(self._depths))
        space = self._eigenstates(grade, map)
        # Among eigenstates a stair costs as much as several steps, so there are fewer.
        grade = grade._replace(direct_rise=np.sqrt(grade.direct_rise / 10))
        return path_gains(space, self._dynamics, grade, exposure, paths)

    def _grade(self, number: int, depth: Depth) -> Grade:
        return Grade.of(number, self._dynamics.pair, depth, self._directions, self._ranges)

    def _eigenstates(self, grade: Grade, spread: Spread) -> Space:
        basis = Eigenbasis(self._dynamics, grade.states)
        require_memory(
            f"evolution=full with {basis.size} eigenstates and l up to {grade.l_max} "
            "(evolution=jumps needs less)",
            _BYTES_PER_ELEMENT * basis.size**2 * grade.l_max,
        )
        return Space.of_eigenstates(Network(self._terms, self._starts, grade.l_max), basis, spread)

    def _bound(self, number: int, spread: Spread) -> Model:
        grade = self._grade(number, max(self._depths))
        arrays = self._fetch(grade, lambda: self._train(grade, spread))
        network = Network(self._terms, self._starts, grade.l_max)
        space = Space(network, **{name: arrays[name] for name in Space.ARRAYS})
        directions = [Directions(*arrays[f"start{k}"]) for k in range(len(self._starts))]
        model = Model(space, directions, self._dynamics, self._T_f, grade)
        model.tabulate(self._peak, spread)
        return model

    def _train(self, grade: Grade, spread: Spread) -> dict[str, Array]:
        say(f"Training the model of grade {grade.number}")
        random, broad, narrow = np.random.default_rng(grade.number), [], []
        for index, (dynamics, depth) in enumerate(zip(self._family, self._depths, strict=True)):
            own = self._grade(grade.number, depth)  # each takes the steps that it needs
            if index in self._corners:
                courses = Courses(self._reach, _COARSE_RISE, own.radial_step)
                # Where jumps are few, nothing damps the echo, and it would swamp all else.
                reheated = courses.reheated(grade.number, depth.steps * echo_time(dynamics.pair))
                broad.append((dynamics, [courses.longest(), reheated]))
            hot, varied = (
                Courses(self._reach, _FINE_RISE, h) for h in (own.hot_step, own.varied_step)
            )
            lesson = [hot.hot(k, own.hot_courses, random) for k in range(own.hot_courses)]
            lesson += [
                varied.varied(k, random)
                for k in range(index, own.varied_courses, len(self._family))
            ]
            narrow.append((dynamics, lesson))
        space = reduce_radially(
            self._eigenstates(grade, spread), broad, grade.radial_states, spread
        )
        counts = [round(share * grade.directions) for share in self.shares_of_directions]
        directions = find_directions(space, narrow, counts, spread)
        arrays = {name: getattr(space, name) for name in Space.ARRAYS}
        return arrays | {f"start{k}": np.array(one) for k, one in enumerate(directions)}

    @cached_property
    def _depths(self) -> list[Depth]:
        """For each member of the family."""

        def scout() -> dict[str, Array]:
            course = Courses(self._reach, _COARSE_RISE, LONG_STEP).longest()
            found = scout_depths(self._terms, self._starts, self._family, course, self.depths)
            return {"depths": np.array(found)}

        return [Depth(*depth) for depth in self._fetch(self.depths, scout)["depths"].tolist()]

    def _fetch(self, what: object, make: Callable[[], dict[str, Array]]) -> dict[str, Array]:
        return self._cache.fetch(self._fingerprint + repr(what).encode(), make)

    @cached_property
    def _temperatures(self) -> Array:
        """All at which the training asks for an operator."""
        return np.concatenate([self._reach.temperatures(r) for r in (_COARSE_RISE, _FINE_RISE)])

    @cached_property
    def _terms(self) -> Terms:
        return Terms([*self._family, self._dynamics], self._temperatures)

    @cached_property
    def _fingerprint(self) -> bytes:
        own = fingerprint(self._terms, self._family, self._starts, self._temperatures)
        return own + repr(self._reach).encode()


def _ends_and_middle(ends: Sequence[float] | None) -> list[float]:
    return np.linspace(ends[0], ends[1], 3).tolist() if ends else []
