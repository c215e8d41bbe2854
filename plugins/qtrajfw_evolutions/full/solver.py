"""Chooses a training that serves nearly all paths, and solves the others with no reduction."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import islice
from operator import call

import numpy as np

from qtrajfw.api import (
    Dynamics,
    Exposure,
    Floats,
    InputError,
    Problem,
    Propagator,
    Solver,
    Start,
    Tally,
    Ticket,
    warn,
)
from qtrajfw_evolutions.absorber import without_echo
from qtrajfw_evolutions.basis import Truncation
from qtrajfw_evolutions.full.envelope import Envelope
from qtrajfw_evolutions.full.estimate import is_accepted, scale
from qtrajfw_evolutions.full.model import PlannedPaths, pace_for
from qtrajfw_evolutions.full.nested import NestedModels
from qtrajfw_evolutions.full.threads import in_threads
from qtrajfw_evolutions.full.training import Trainer
from qtrajfw_evolutions.graph import JumpGraph
from qtrajfw_evolutions.refinement import Solution, converge

_UNREDUCED = Truncation().and_finer(5)
_MOST_UNREDUCED = 100  # paths in a run, as the pilot foretells: more would cost a training


@dataclass(frozen=True)
class ModelHierarchy:
    """The models of one start: at most so many `trainings`, of which the first is `shared` by a
    range of kappa and gamma if there is one."""

    own: Trainer
    shared: Trainer | None
    trainings: int
    directions: int
    tolerance: float

    def train(self) -> None:
        """The first model, which needs nothing of the propagator."""
        next(self._models(), None)

    def first_accurate(self, problem: Problem, no_jumps: Floats) -> "StartSolver":
        """Up to the first model that serves the pilot, whose survival has these `no_jumps`."""
        own, pilot, met = self.own, problem.pilot, np.flatnonzero(problem.pilot.last)
        models, serves, planned = None, True, PlannedPaths.of(pilot, met, pace_for(own.dynamics))
        for truncation, models in self._models():
            gain, error = models.solve(planned, no_jumps, self.tolerance)
            missed = int((~is_accepted(no_jumps[met], gain, error, self.tolerance)).sum())
            # One may be a rare path, or one of the medium's extremes.
            are_few = (missed - 1) * problem.paths / len(pilot) <= _MOST_UNREDUCED
            if serves := are_few and own.holds(truncation, self.tolerance):
                break
        return StartSolver(own.dynamics, own.start, models, serves, self.tolerance)

    def _models(self) -> Iterator[tuple[Truncation, NestedModels]]:
        return islice(self._every_model(), self.trainings)

    def _every_model(self) -> Iterator[tuple[Truncation, NestedModels]]:
        own = self.own
        for trainer in filter(None, (self.shared, own)):
            for training in trainer.trainings(self.tolerance)[: None if trainer is own else 1]:
                truncation, projection = training.truncation, trainer.projection(training)
                graph = JumpGraph(own.dynamics, own.start.sector, truncation.l_max)
                # An order need not be linear in kappa and gamma.
                if trainer is own or projection.weights(graph, own.dynamics, own.temperatures)[1]:
                    trials, T_f = own.errors(truncation, self.tolerance), own.envelope.T_f
                    parts = projection, trials, graph, own.dynamics, T_f, self.directions
                    yield truncation, NestedModels(*parts)


@dataclass(frozen=True)
class StartSolver:
    """The gain from one start. If its models miss more than a few paths, the run is at its limit
    of cost, and `can_afford_rest` is false. There are none if the pilot meets no medium."""

    dynamics: Dynamics
    start: Start
    models: NestedModels | None
    can_afford_rest: bool
    tolerance: float

    def solve(self, planned: PlannedPaths, no_jumps: Floats) -> tuple[Floats, Floats]:
        """The gains and their errors on all paths, of which the models may take the `planned`."""
        exposure, paths = planned.exposure, planned.paths
        (gain, error), is_left = np.zeros((2, *no_jumps.shape)), exposure.last > 0
        if self.models:
            found = self.models.solve(planned, no_jumps, self.tolerance)
            gain[paths], error[paths] = found
            is_missed = ~is_accepted(no_jumps[paths], *found, self.tolerance)
            is_left[paths] = is_missed & self.can_afford_rest
        for path in np.flatnonzero(is_left).tolist():
            gain[path], error[path] = self._unreduced(exposure, path, no_jumps[path])
        if not is_accepted(no_jumps, gain, error, self.tolerance).all():
            warn(
                "evolution=full has reached its limit of cost, and on some paths its error is over "
                f"evolution.tolerance={self.tolerance:g}. A run's errors include that"
            )
        return gain, error

    def _unreduced(self, exposure: Exposure, path: int, no_jumps: Floats) -> Floats:
        def allowed(solution: Solution) -> Floats:
            return self.tolerance * scale(no_jumps, solution.gain)

        times = exposure.last[[path]]
        found = converge(self.dynamics, self.start, exposure, path, times, _UNREDUCED, allowed)
        return np.array([one.gain for one in found])


class FullSolver(Solver):
    """Adds the jumps' gain to the propagator's no-jump survival."""

    def __init__(
        self,
        problem: Problem,
        propagator: Propagator,
        envelope: Envelope,
        hierarchies: Sequence[ModelHierarchy],
    ) -> None:
        self.batch_paths, self.joined_paths = propagator.batch_paths, propagator.joined_paths
        self._envelope, self._pace = envelope, pace_for(problem.dynamics)
        prepare = partial(propagator.no_jump_solver, without_echo(problem))
        tasks = [prepare, *(one.train for one in hierarchies[::-1])]
        self._no_jumps, *_ = in_threads(call, tasks, problem.cores)
        no_jumps = self._no_jumps(problem.pilot)
        self._starts = in_threads(
            lambda one: one.first_accurate(problem, no_jumps), hierarchies, problem.cores
        )

    def solve(self, exposure: Exposure, ticket: Ticket, part: int) -> Tally:
        if exposure.T_f != (T_f := self._envelope.T_f):
            raise InputError(f"the model is trained for T_f={T_f:g}, not {exposure.T_f:g}")
        no_jumps = self._no_jumps(exposure)
        found = np.zeros((2, *no_jumps.shape))
        # All models could be wrong in the same way on a path that they were not trained for.
        covered = np.flatnonzero((exposure.last > 0) & self._envelope.covers(exposure))
        planned = PlannedPaths.of(exposure, covered, self._pace)
        for start in self._starts:
            found += start.solve(planned, no_jumps)
        return Tally(no_jumps=no_jumps, gain=found[0], truncation=found[1])
