"""The Lindblad equation by quantum trajectories."""

from dataclasses import dataclass

import numpy as np

from qtrajfw.api import Evolution, Problem, Propagator, Solver, require_number
from qtrajfw_evolutions.jumps.solver import JumpSolver

_COST_OF_A_TREE = 8  # in paths without jumps
_SECONDS_TO_BRANCH = 0.015  # for each tree, whatever the propagator
_FEWEST_PATHS = 12
_MOST_TRAJECTORIES = 2048
_MOST_PLAIN_TRAJECTORIES = 64


@dataclass(frozen=True)
class JumpEvolution(Evolution):
    """Quantum trajectories: the no-jump part exactly, and the jumps by importance sampling."""

    trajectories: int | None = None
    target_error: float | None = None
    timeline_trajectories: int | None = None

    needs_jumps = True

    def __post_init__(self) -> None:
        if self.trajectories is not None:
            require_number("evolution.trajectories", self.trajectories, at_least=1, at_most=1e8)
        if self.target_error is not None:
            require_number("evolution.target_error", self.target_error, at_least=1e-8, at_most=100)
        if self.timeline_trajectories is not None:
            require_number(
                "evolution.timeline_trajectories",
                self.timeline_trajectories,
                at_least=0,
                at_most=1e6,
            )

    def default_paths(self, propagator: Propagator) -> int:
        return max(
            propagator.default_paths // _COST_OF_A_TREE // (self.trajectories or 1), _FEWEST_PATHS
        )

    def error_goal(self) -> float | None:
        return self.target_error

    def prepare(self, problem: Problem, propagator: Propagator) -> Solver:
        problem.dynamics.require_jumps("jumps")
        return JumpSolver(problem, propagator, *self._counts(problem, propagator))

    def core_seconds(self, problem: Problem, propagator: Propagator) -> float | None:
        trees = problem.paths * self._counts(problem, propagator)[0]
        return (each := propagator.core_seconds(problem)) and trees * (
            each * _COST_OF_A_TREE + _SECONDS_TO_BRANCH
        )

    def _counts(self, problem: Problem, propagator: Propagator) -> tuple[int, int]:
        """The trees for each path, and the plain trajectories of a timeline."""
        affordable = propagator.default_paths // (3 * _COST_OF_A_TREE * problem.paths)
        fewest = 2 if problem.paths < _FEWEST_PATHS else 1
        trajectories = self.trajectories or int(np.clip(affordable, fewest, _MOST_TRAJECTORIES))
        plain = self.timeline_trajectories
        if plain is None:
            plain = min(propagator.default_paths // 24, _MOST_PLAIN_TRAJECTORIES)
        return trajectories, plain
