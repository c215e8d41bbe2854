"""The full equation through models that are trained for a whole family of problems."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from qtrajfw.api import (
    Dynamics,
    Evolution,
    Exposure,
    Floats,
    Ints,
    Problem,
    Propagator,
    Solver,
    Start,
    Tally,
    Ticket,
)
from qtrajfw_evolutions.absorber import without_echo
from qtrajfw_evolutions.basis import RadialBasis, Truncation
from qtrajfw_evolutions.blocks import BlockEquation
from qtrajfw_evolutions.full.fingerprint import of_matrices, of_vacuum
from qtrajfw_evolutions.full.model import PlannedPaths, ReducedModel, Weights, pace_for
from qtrajfw_evolutions.full.projection import Projection, project
from qtrajfw_evolutions.generator import Singles, aligned
from qtrajfw_evolutions.graph import JumpGraph


class ParametricModel(NamedTuple):
    """Of one start, for equations with this `vacuum`. `trained` is a projection for those with
    these `matrices`, or else a basis on which each equation is projected."""

    vacuum: str
    matrices: str
    truncation: Truncation
    temperatures: Floats
    trained: Projection | Singles

    def reduced(self, dynamics: Dynamics, start: Start, T_f: float) -> ReducedModel | None:
        """None if it does not serve this equation."""
        if of_vacuum(dynamics, start) != self.vacuum:
            return None
        graph, T = JumpGraph(dynamics, start.sector, self.truncation.l_max), self.temperatures
        if isinstance(projection := self.trained, Projection):
            is_same = of_matrices(dynamics, start, T) == self.matrices
            if not (is_same and projection.weights(graph, dynamics, T)[1]):
                return None
        else:
            basis = aligned(*projection.shape)
            basis[:] = projection
            equation = BlockEquation(RadialBasis(dynamics, self.truncation), start)
            projection = project(equation, basis, [dynamics], T)
        weights, size = Weights(projection, graph, dynamics), len(projection.entry)
        return ReducedModel(projection, weights, T_f, pace_for(dynamics), size)


@dataclass(frozen=True, eq=False)
class ParametricEvolution(Evolution):
    """It has no estimate of its error. A problem that its `models` do not serve goes to the
    evolution `otherwise`, which trains for it."""

    models: Sequence[ParametricModel | None]
    otherwise: Evolution

    def prepare(self, problem: Problem, propagator: Propagator) -> Solver:
        reduced = [
            model.reduced(problem.dynamics, start, problem.pilot.T_f)
            for model, start in zip(self.models, problem.starts, strict=False)
            if model
        ]
        if len(served := [one for one in reduced if one]) < len(problem.starts):
            return self.otherwise.prepare(problem, propagator)
        return _ParametricSolver(problem, propagator, served)


class _ParametricSolver(Solver):
    def __init__(
        self, problem: Problem, propagator: Propagator, models: Sequence[ReducedModel]
    ) -> None:
        self.batch_paths, self.joined_paths = propagator.batch_paths, propagator.joined_paths
        self._no_jumps = propagator.no_jump_solver(without_echo(problem))
        self._models, self._pace = models, pace_for(problem.dynamics)

    def solve(self, exposure: Exposure, ticket: Ticket, part: int) -> Tally:
        return self.solve_alike(exposure, np.arange(len(exposure)), ticket, part)

    def solve_alike(self, exposure: Exposure, leaders: Ints, ticket: Ticket, part: int) -> Tally:
        no_jumps, solved = self._no_jumps(exposure), np.unique(leaders)
        gain, met = np.zeros(no_jumps.shape), solved[exposure.last[solved] > 0]
        planned = PlannedPaths.of(exposure, met, self._pace)
        gain[met] = sum(model.gains(planned) for model in self._models)
        return Tally(no_jumps=no_jumps, gain=gain[leaders])
