from dataclasses import dataclass

from qtrajfw.api import Evolution, Exposure, Problem, Propagator, Solver, Tally, Ticket


@dataclass(frozen=True)
class NoJumpEvolution(Evolution):
    """Evolution under H_eff alone, with no quantum jumps: the paper's main results."""

    def prepare(self, problem: Problem, propagator: Propagator) -> Solver:
        return _NoJumpSolver(problem, propagator)

    def core_seconds(self, problem: Problem, propagator: Propagator) -> float | None:
        return (each := propagator.core_seconds(problem)) and each * problem.paths


class _NoJumpSolver(Solver):
    def __init__(self, problem: Problem, propagator: Propagator) -> None:
        self.batch_paths, self.joined_paths = propagator.batch_paths, propagator.joined_paths
        self._survival = propagator.no_jump_solver(problem)

    def solve(self, exposure: Exposure, ticket: Ticket, part: int) -> Tally:
        return Tally(no_jumps=self._survival(exposure))
