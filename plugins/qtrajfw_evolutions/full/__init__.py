"""The Lindblad equation on every path, through a reduced model. See docs/evolutions.md."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from qtrajfw.api import (
    Cache,
    Evolution,
    InputError,
    Problem,
    Propagator,
    Solver,
    require_number,
)
from qtrajfw_evolutions.full.envelope import Envelope, exit_temperature
from qtrajfw_evolutions.full.family import trained_models
from qtrajfw_evolutions.full.parametric import ParametricEvolution
from qtrajfw_evolutions.full.solver import FullSolver, ModelHierarchy
from qtrajfw_evolutions.full.training import Trainer
from qtrajfw_evolutions.heff import NoJumpEvolution

_LARGEST_COEFFICIENT = 1000
_ROUGH_TOLERANCE = 0.1


@dataclass(frozen=True)
class FullEvolution(Evolution):
    """The full equation on every path, with no sampling of jumps, through a trained model."""

    target_error: float | None = None
    tolerance: float = 0.02
    directions: int = 40
    refinements: int = 2
    kappa_range: list[float] | None = None
    gamma_range: list[float] | None = None
    cache: bool = True
    cache_gb: float = 2.0

    needs_jumps, revision = True, 2
    settings_without_effect = ("cache", "cache_gb")

    def __post_init__(self) -> None:
        if self.target_error is not None:
            require_number("evolution.target_error", self.target_error, at_least=1e-8, at_most=100)
        require_number("evolution.tolerance", self.tolerance, at_least=1e-4, at_most=0.1)
        require_number("evolution.directions", self.directions, at_least=2, at_most=256)
        require_number("evolution.refinements", self.refinements, at_least=0, at_most=3)
        require_number("evolution.cache_gb", self.cache_gb, at_least=0, at_most=1e6)
        _require_range("evolution.kappa_range", self.kappa_range, 0)
        _require_range("evolution.gamma_range", self.gamma_range, -_LARGEST_COEFFICIENT)

    def error_goal(self) -> float | None:
        return self.target_error

    def core_seconds(self, problem: Problem, propagator: Propagator) -> float | None:
        return NoJumpEvolution().core_seconds(problem, propagator)  # the least that it takes

    def shared_over(
        self, kappa: tuple[float, float] | None, gamma: tuple[float, float] | None
    ) -> Mapping[str, Any]:
        wanted = {"kappa_range": kappa, "gamma_range": gamma}
        return {key: list(ends) for key, ends in wanted.items() if ends and not getattr(self, key)}

    def rough(self) -> Evolution:
        return replace(self, tolerance=_ROUGH_TOLERANCE, refinements=0, cache=False)

    def trained_on(self, family: Sequence[Problem]) -> Evolution:
        family[0].dynamics.require_jumps("full")
        return ParametricEvolution(
            trained_models(family, self.tolerance, self._cache), self.rough()
        )

    @property
    def _cache(self) -> Cache:
        return Cache(1e9 * self.cache_gb * self.cache)

    def prepare(self, problem: Problem, propagator: Propagator) -> Solver:
        problem.dynamics.require_jumps("full")
        envelope, cache = Envelope.of(problem.pilot), self._cache
        ranges: dict[str, Any] = {"kappa_range": self.kappa_range, "gamma_range": self.gamma_range}
        met = np.flatnonzero(problem.pilot.last)
        exit_T = exit_temperature(problem.pilot, met).max(initial=0)
        trainings = self.refinements + 1 if len(met) else 0
        limits = trainings, self.directions, self.tolerance
        trainers = [
            Trainer(problem.dynamics, start, envelope, exit_T, cache, problem.cores)
            for start in problem.starts
        ]
        hierarchies = [
            ModelHierarchy(own, replace(own, **ranges) if any(ranges.values()) else None, *limits)
            for own in trainers
            if own.has_gain()
        ]
        return FullSolver(problem, propagator, envelope, hierarchies)


def _require_range(key: str, ends: list[float] | None, lowest: float) -> None:
    if ends is None:
        return
    if len(ends) != 2 or not all(isinstance(end, int | float) for end in ends):
        raise InputError(f"{key} needs [low, high]; got {ends}")
    require_number(f"the low end of {key}", ends[0], at_least=lowest)
    require_number(f"the high end of {key}", ends[1], above=ends[0], at_most=_LARGEST_COEFFICIENT)
