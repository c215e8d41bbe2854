"""Evolves each path in two models, and believes the finer one where they agree."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from qtrajfw.api import (
    HBARC,
    STATES,
    Bools,
    Exposure,
    Floats,
    InputError,
    Ints,
    Problem,
    Propagator,
    Solver,
    Tally,
    Ticket,
)
from qtrajfw_evolutions.full.model import Model
from qtrajfw_evolutions.full.training import Trainer

_SMALL_SURVIVAL = 0.025  # the tolerance is relative to the survival plus this
_SLACK = 3  # two models differ by about this many times the finer one's error
# Two poor models must not pass just because the gain is small beside the survival.
_SHARE_OF_GAIN, _NEGLIGIBLE_GAIN = 0.15, 1e-4
# Paths for which a slower method still costs less than the next training
_IN_BLOCKS_PER_RUN, _IN_BLOCKS_PER_BATCH, _UNREDUCED_PER_RUN = 40, 4, 6
_TOO_FEW_FOR_DIRECTIONS, _EXTREMES = 16, 3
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
        self.batch_paths = propagator.batch_paths
        self._paths, self._tolerance, self._rungs = problem.paths, tolerance, rungs
        self._no_jumps = propagator.no_jump_solver(problem)
        self._has_jumps = rungs[-1].trainer.has_jumps()
        if self._has_jumps and problem.pilot.last.any():
            self._rungs = rungs[self._first_rung(problem) :]

    @_quietly
    def _first_rung(self, problem: Problem) -> int:
        """The lowest that covers most of the pilot. It is trained here, and not on each worker."""
        pilot, met = problem.pilot, np.flatnonzero(problem.pilot.last > 0)
        no_jumps = self._no_jumps(pilot)[met]
        for number, rung in enumerate(self._rungs):
            coarse, fine = (m.in_directions(pilot, met) for m in rung.models(problem.cores))
            doubted = met[~self._agree(coarse, fine, no_jumps, _SLACK)]
            # A few may be the medium's extremes, which no path quite reaches.
            if (len(doubted) - _EXTREMES) * problem.paths / len(pilot) <= _IN_BLOCKS_PER_RUN:
                return number
        raise _refusal(pilot, doubted, len(pilot))

    @_quietly
    def solve(self, exposure: Exposure, ticket: Ticket, part: int) -> Tally:
        no_jumps = self._no_jumps(exposure)
        pending = np.flatnonzero((exposure.last > 0) & self._has_jumps)
        gain, error = np.zeros((2, len(exposure), len(STATES)))

        def settle(coarse: Floats, fine: Floats, room: float) -> Floats:
            """Keeps what the two agree on, and returns the rest of `fine`. They must agree closely
            if a slower method has `room` for all the paths on which they do not."""
            nonlocal pending
            agree = self._agree(coarse, fine, no_jumps[pending], slack=1)
            if np.count_nonzero(~agree) > room:
                agree = self._agree(coarse, fine, no_jumps[pending], _SLACK)
            settled, pending = pending[agree], pending[~agree]
            gain[settled], error[settled] = fine[agree], np.abs(fine - coarse)[agree]
            return fine[~agree]

        share = len(exposure) / max(self._paths, len(exposure))
        in_blocks, unreduced = _IN_BLOCKS_PER_RUN * share, _UNREDUCED_PER_RUN * share
        for rung in self._rungs:
            if len(pending) and self._paths > _TOO_FEW_FOR_DIRECTIONS:
                coarse, fine = (model.in_directions(exposure, pending) for model in rung.models())
                settle(coarse, fine, in_blocks)
            if 0 < len(pending) <= max(in_blocks, _IN_BLOCKS_PER_BATCH):
                coarse, fine = (model.in_blocks(exposure, pending) for model in rung.models())
                settle(coarse, fine, unreduced)
            if len(pending) <= unreduced:
                break
        if 0 < len(pending) <= max(unreduced, 1):
            trainer, top = self._rungs[-1]
            coarse = trainer.unreduced(0, exposure, pending)
            for grade in range(1, top + 1):
                if len(pending):
                    coarse = settle(coarse, trainer.unreduced(grade, exposure, pending), room=0)
        if len(pending):
            raise _refusal(exposure, pending, len(exposure))
        return Tally(no_jumps=no_jumps, gain=gain, truncation=error)

    def _agree(self, coarse: Floats, fine: Floats, no_jumps: Floats, slack: float) -> Bools:
        allowed = np.minimum(
            slack * self._tolerance * (no_jumps + fine + _SMALL_SURVIVAL),
            _SHARE_OF_GAIN * fine + _NEGLIGIBLE_GAIN,
        )
        return np.asarray((np.abs(fine - coarse) < allowed).all(axis=1))


def _refusal(exposure: Exposure, doubted: Ints, tried: int) -> InputError:
    first, last = (HBARC * times[doubted[0]] for times in (exposure.first, exposure.last))
    return InputError(
        f"evolution=full cannot show that its model holds for {len(doubted)} of {tried} paths that "
        f"it tried, such as one in the medium from {first:.3g} to {last:.3g} fm. Use "
        "evolution=jumps, or raise evolution.directions, evolution.refinements or "
        "evolution.tolerance"
    )
