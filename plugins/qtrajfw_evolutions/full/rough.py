"""One coarse model, with no second to check it: a sixth of the training, and good to about a
tenth of the gain."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from qtrajfw.api import (
    Cache,
    Evolution,
    Exposure,
    InputError,
    Problem,
    Propagator,
    Solver,
    Tally,
    Ticket,
)
from qtrajfw_evolutions.full.grade import DEPTHS, Depth, Grade
from qtrajfw_evolutions.full.training import Trainer

# Jumps only add, and not without bound. A model that breaks this is unstable.
_LARGEST_MEAN_LOSS, _LARGEST_GAIN = 1e-3, 10.0


@dataclass(frozen=True)
class RoughEvolution(Evolution):
    directions: int

    def prepare(self, problem: Problem, propagator: Propagator) -> Solver:
        trainers = [kind(problem, self.directions, Cache(0)) for kind in (_Sparse, _Shallow)]
        return _RoughSolver(problem, propagator, trainers)


class _Shallow(Trainer):
    depths = DEPTHS[:3]
    shares_of_directions = (0.8, 0.6, 0.43)  # the weakest ones are the first to be unstable


class _Sparse(_Shallow):
    depths = DEPTHS[:4]

    def _grade(self, number: int, depth: Depth) -> Grade:
        grade = super()._grade(number, depth)
        return grade._replace(
            states=grade.states if depth == self.depths[-1] else round(0.78 * grade.states),
            radial_step=1.2 * grade.radial_step,
            hot_courses=2,
            hot_step=1.6 * grade.hot_step,
            varied_courses=6,
            varied_step=1.3 * grade.varied_step,
        )


class _RoughSolver(Solver):
    """Takes the first of the trainers whose model is stable on a batch."""

    def __init__(
        self, problem: Problem, propagator: Propagator, trainers: Sequence[Trainer]
    ) -> None:
        self._no_jumps, self._trainers = propagator.no_jump_solver(problem), trainers

    @np.errstate(over="ignore", invalid="ignore")
    def solve(self, exposure: Exposure, ticket: Ticket, part: int) -> Tally:
        no_jumps, met = self._no_jumps(exposure), np.flatnonzero(exposure.last > 0)
        gain = np.zeros_like(no_jumps)
        for trainer in self._trainers:
            if len(met) and trainer.has_jumps():
                gain[met] = trainer.model(0, threads=1).in_directions(exposure, met)
            loss = np.maximum(-gain, 0).mean(axis=0).max()
            if loss < _LARGEST_MEAN_LOSS and gain.max() < _LARGEST_GAIN:
                return Tally(no_jumps=no_jumps, gain=gain)
        raise InputError("the rough model of the jumps is unstable")
