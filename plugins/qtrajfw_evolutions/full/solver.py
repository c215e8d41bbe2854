"""Evolves each path in two models, and believes the finer one where they agree."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from qtrajfw.api import (
    HBARC,
    Exposure,
    InputError,
    Ints,
    Problem,
    Propagator,
    Solver,
    Tally,
    Ticket,
    say,
    warn,
)
from qtrajfw_evolutions.full.echo import ECHO_WARNING, meets_echo
from qtrajfw_evolutions.full.gains import LOOSE_WARNING, Gains
from qtrajfw_evolutions.full.grade import DEPTHS
from qtrajfw_evolutions.full.model import Model
from qtrajfw_evolutions.full.training import Trainer

# Paths for which a slower method still costs less than the next training
_IN_BLOCKS_PER_RUN, _IN_BLOCKS_PER_BATCH, _UNREDUCED_PER_RUN = 40, 4, 6
_TOO_FEW_FOR_DIRECTIONS, _EXTREMES = 16, 3
_ECHO_GRADES = (1, 2, 3)
# An unstable model overflows to inf or nan, which agree with nothing.
_quietly = np.errstate(over="ignore", invalid="ignore")


class Rung(NamedTuple):
    """The model of a `grade`, checked against the one below it."""

    trainer: Trainer
    grade: int

    def models(self, threads: int = 1) -> list[Model]:
        return [self.trainer.model(grade, threads) for grade in (self.grade - 1, self.grade)]


class FullSolver(Solver):
    """Adds the jumps' gain to the propagator's no-jump survival.

    If a rung's two models differ on many paths, those go on to the next rung. A few are solved
    without the second reduction, and then with none.
    """

    def __init__(
        self, problem: Problem, propagator: Propagator, rungs: Sequence[Rung], tolerance: float
    ) -> None:
        self.batch_paths, self.joined_paths = propagator.batch_paths, propagator.joined_paths
        self._paths, self._tolerance, self._rungs = problem.paths, tolerance, rungs
        self._pair, self._T_f = problem.dynamics.pair, problem.pilot.T_f
        self._no_jumps = propagator.no_jump_solver(problem)
        self._has_jumps, self._depth = rungs[-1].trainer.has_jumps(), DEPTHS[0]
        if self._has_jumps and problem.pilot.last.any():
            self._depth = rungs[-1].trainer.depth()
            self._rungs = rungs[self._first_rung(problem) :]

    @_quietly
    def _first_rung(self, problem: Problem) -> int:
        """The lowest that covers most of the pilot. It is trained here, and not on each worker."""
        pilot, met = problem.pilot, np.flatnonzero(problem.pilot.last > 0)
        gains = Gains(self._no_jumps(pilot), self._tolerance, self._depth)
        for number, rung in enumerate(self._rungs):
            coarse, fine = (m.in_directions(pilot, met) for m in rung.models(problem.cores))
            doubted = gains.settle(met, coarse, fine, room=0)
            # A few may be the medium's extremes, which no path quite reaches.
            if (len(doubted) - _EXTREMES) * problem.paths / len(pilot) <= _IN_BLOCKS_PER_RUN:
                return number
        raise _refusal(pilot, doubted, len(pilot))

    @_quietly
    def solve(self, exposure: Exposure, ticket: Ticket, part: int) -> Tally:
        if exposure.T_f != self._T_f:
            raise InputError(f"the model is trained for T_f={self._T_f:g}, not {exposure.T_f:g}")
        no_jumps = self._no_jumps(exposure)
        gains = Gains(no_jumps, self._tolerance, self._depth)
        rungs = [Rung(trainer.covering(exposure), grade) for trainer, grade in self._rungs]
        share = len(exposure) / max(self._paths, len(exposure))
        pending = np.flatnonzero((exposure.last > 0) & self._has_jumps)
        room = _UNREDUCED_PER_RUN * share

        if len(echoes := pending[meets_echo(exposure, self._pair)[pending]]):
            warn(ECHO_WARNING)
            if len(echoes) <= room:  # the echo's waves are too fast for the basis of grade 0
                _unreduced(gains, rungs[-1].trainer, exposure, echoes, _ECHO_GRADES)
                pending = np.setdiff1d(pending, echoes)
        pending = self._reduced(gains, rungs, exposure, pending, share)
        if len(pending) <= max(room, 1):
            trainer, top = rungs[-1]
            pending = _unreduced(gains, trainer, exposure, pending, range(top + 1))
        if len(pending):
            raise _refusal(exposure, pending, len(exposure))
        if gains.is_loose:
            warn(LOOSE_WARNING)
        return Tally(no_jumps=no_jumps, gain=gains.value, truncation=gains.error)

    def _reduced(
        self, gains: Gains, rungs: Sequence[Rung], exposure: Exposure, pending: Ints, share: float
    ) -> Ints:
        """Returns the paths that are left. The batch is this `share` of the run."""
        in_blocks, unreduced = _IN_BLOCKS_PER_RUN * share, _UNREDUCED_PER_RUN * share
        for rung in rungs:
            if len(pending) and self._paths > _TOO_FEW_FOR_DIRECTIONS:
                coarse, fine = (model.in_directions(exposure, pending) for model in rung.models())
                pending = gains.settle(pending, coarse, fine, in_blocks)
            if 0 < len(pending) <= max(in_blocks, _IN_BLOCKS_PER_BATCH):
                coarse, fine = (model.in_blocks(exposure, pending) for model in rung.models())
                pending = gains.settle(pending, coarse, fine, unreduced)
            if len(pending) <= unreduced:
                break
        return pending


def _unreduced(
    gains: Gains, trainer: Trainer, exposure: Exposure, pending: Ints, grades: Sequence[int]
) -> Ints:
    for grade in grades:
        if len(pending):
            say(f"Solving {len(pending)} of the paths with no reduction, at grade {grade}")
            fine = trainer.unreduced(grade, exposure, pending)
            if grade == grades[0]:
                gains.value[pending] = fine
            else:
                pending = gains.settle(pending, gains.value[pending], fine, room=0)
    return pending


def _refusal(exposure: Exposure, doubted: Ints, tried: int) -> InputError:
    first, last = (HBARC * times[doubted[0]] for times in (exposure.first, exposure.last))
    return InputError(
        f"evolution=full cannot show that its model holds for {len(doubted)} of {tried} paths that "
        f"it tried, such as one in the medium from {first:.3g} to {last:.3g} fm. Use "
        "evolution=jumps, or raise evolution.directions, evolution.refinements or "
        "evolution.tolerance"
    )
