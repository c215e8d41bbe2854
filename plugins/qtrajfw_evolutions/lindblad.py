"""The Lindblad equation without sampling."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from qtrajfw.api import (
    STATES,
    TIMELINE_QUANTITIES,
    Evolution,
    Exposure,
    Floats,
    Problem,
    Propagator,
    Solver,
    Tally,
    Ticket,
    Timeline,
    require_number,
    warn,
)
from qtrajfw_evolutions.absorber import without_echo
from qtrajfw_evolutions.basis import Truncation
from qtrajfw_evolutions.refinement import Solution, converge
from qtrajfw_evolutions.timeline import MARKS, mark_times, timeline_of

_NEGLIGIBLE = 1e-6  # an error in the survival
_SECONDS = 2e-7  # for each step, l and cube of the first basis, over all refinements


@dataclass(frozen=True)
class LindbladEvolution(Evolution):
    """The full equation as density matrices, with no sampling noise: for a few histories."""

    states: int | None = None
    l_max: int = 8
    step: float = 1.5
    tolerance: float = 0.02
    refinements: int = 5

    needs_few_histories = needs_jumps = True
    revision = 2

    def __post_init__(self) -> None:
        if self.states is not None:
            require_number("evolution.states", self.states, at_least=8, at_most=10_000)
        require_number("evolution.l_max", self.l_max, at_least=1, at_most=1000)
        require_number("evolution.step", self.step, at_least=1e-3, at_most=10)
        require_number("evolution.tolerance", self.tolerance, at_least=1e-9, at_most=1000)
        require_number("evolution.refinements", self.refinements, at_least=0, at_most=100)

    def prepare(self, problem: Problem, propagator: Propagator) -> Solver:
        problem.dynamics.require_jumps("lindblad")
        truncations = self._first(problem).and_finer(self.refinements + 1)
        return _LindbladSolver(problem, propagator, truncations, self.tolerance)

    def core_seconds(self, problem: Problem, propagator: Propagator) -> float:
        first, pilot = self._first(problem), problem.pilot
        steps = problem.paths * len(problem.starts) * (pilot.last - pilot.first).mean() / first.step
        without_jumps = problem.paths * (propagator.core_seconds(problem) or 0)
        return float(_SECONDS * steps * first.states**3 * (first.l_max + 1) + without_jumps)

    def _first(self, problem: Problem) -> Truncation:
        states = min(self.states or Truncation().states, problem.dynamics.pair.lattice.points)
        first = Truncation(states=states, l_max=self.l_max, step=self.step)
        first.refined().require_room(problem.dynamics.pair.lattice.points)
        return first


class _LindbladSolver(Solver):
    """Each part is one start. The jumps' gain is added to the propagator's no-jump survival."""

    def __init__(
        self,
        problem: Problem,
        propagator: Propagator,
        truncations: list[Truncation],
        tolerance: float,
    ) -> None:
        self._problem, self._truncations, self._tolerance = problem, truncations, tolerance
        each = (without_echo(replace(problem, starts=[start])) for start in problem.starts)
        self._no_jumps = list(map(propagator.no_jump_solver, each))

    def parts(self, repeats: int) -> Sequence[int]:
        return range(len(self._problem.starts))

    def solve(self, exposure: Exposure, ticket: Ticket, part: int) -> Tally:
        dynamics, starts = self._problem.dynamics, self._problem.starts
        no_jumps = self._no_jumps[part](exposure)

        def allowed(solution: Solution) -> Floats:
            return self._tolerance * np.abs(no_jumps[0] + solution.gain) + _NEGLIGIBLE

        times = mark_times(exposure) if self._problem.paths == 1 else exposure.last[:1]
        value, error = converge(
            dynamics, starts[part], exposure, 0, times, self._truncations, allowed
        )
        if (shares := error.gain / allowed(value)).max() > 1:
            warn(
                f"evolution=lindblad has not converged: the error of the {STATES[shares.argmax()]} "
                f"is over evolution.tolerance={self._tolerance:g}. Raise evolution.refinements, "
                "or start from a larger evolution.states and evolution.l_max"
            )
        timeline = np.zeros((2, len(starts), MARKS + 1, len(TIMELINE_QUANTITIES)))
        timeline[:, part, -len(times) :] = value.timeline, error.timeline
        gain, truncation = value.gain[None], error.gain[None]
        return Tally(no_jumps=no_jumps, gain=gain, truncation=truncation, timeline=timeline)

    def timeline(self, exposure: Exposure, tally: Tally) -> Timeline:
        return timeline_of(exposure, *tally.timeline)
