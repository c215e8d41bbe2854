"""Shares the trajectories out into parts, and sums them."""

from collections.abc import Sequence

import numpy as np

from qtrajfw.api import (
    STATES,
    TIMELINE_QUANTITIES,
    Exposure,
    Floats,
    Ints,
    Problem,
    Propagator,
    Solver,
    Tally,
    Ticket,
    Timeline,
)
from qtrajfw_evolutions.jumps.branching import BranchingSampler
from qtrajfw_evolutions.jumps.plain import plain_trajectories
from qtrajfw_evolutions.jumps.streams import derive
from qtrajfw_evolutions.timeline import MARKS, mark_times, timeline_of

_MOST_TREES_AT_ONCE = 1024
_PLAIN_AT_ONCE = 16
_WORTH = np.array([0.3, 1, 1, 1, 1])  # of an error in each state: the 1S needs the least care
_BRANCHING, _PLAIN = range(2)  # labels of the random streams


class JumpSolver(Solver):
    """Parts from 0 up are trees, and part 0 also has the exact no-jump survival. Negative parts
    are the plain trajectories of a timeline."""

    def __init__(
        self, problem: Problem, propagator: Propagator, trajectories: int, plain: int
    ) -> None:
        self._problem, self._trajectories = problem, trajectories
        self._has_timeline = problem.paths == 1
        self._plain = plain if self._has_timeline else 0
        self._lattice_stepper = propagator.lattice_stepper(problem.dynamics)
        self._no_jumps = propagator.no_jump_solver(problem)
        at_once = int(np.clip(propagator.batch_paths // 3, 1, _MOST_TREES_AT_ONCE))
        self._shares = -(-trajectories // at_once)
        self.batch_paths = max(at_once // trajectories, 1)
        # Joined batches reach twice this, and trees take more memory than paths.
        self.joined_paths = min(propagator.joined_paths, self.batch_paths // 2)

        stepper = propagator.stepper(problem)
        self._samplers = [
            BranchingSampler(problem, stepper, s, s.weights * _WORTH) for s in problem.starts
        ]

    def parts(self, repeats: int) -> Sequence[int]:
        return range(-self._plain // _PLAIN_AT_ONCE, repeats * self._shares)

    def solve(self, exposure: Exposure, ticket: Ticket, part: int) -> Tally:
        if part < 0:
            first = (-part - 1) * _PLAIN_AT_ONCE
            return self._plain_part(
                exposure, ticket, np.arange(first, min(first + _PLAIN_AT_ONCE, self._plain))
            )
        tickets = [ticket._replace(first=ticket.first + path) for path in range(len(exposure))]
        return self.solve_joined(exposure, tickets, part)

    def solve_joined(self, exposure: Exposure, tickets: Sequence[Ticket], part: int) -> Tally:
        points, numbers = np.array([ticket[1:] for ticket in tickets]).T
        first, end = (self._trajectories * p // self._shares for p in (part, part + 1))
        met = np.flatnonzero(exposure.last > 0)
        path, tree = np.repeat(met, end - first), np.tile(np.arange(first, end), len(met))
        marks = np.linspace(0, 1, MARKS) if self._has_timeline else np.ones(1)
        gains = np.zeros((len(exposure), end - first, len(STATES)))
        moments = self._no_moments()
        for index, (start, sampler) in enumerate(
            zip(self._problem.starts, self._samplers, strict=True)
        ):
            if len(met):
                keys = derive(_BRANCHING, tickets[0].seed, points[path], numbers[path], tree, index)
                root, rest = sampler.sample(exposure, path, keys, marks)
                gains[met] += (start.weights * rest[:, -1]).reshape(gains[met].shape)
                if self._has_timeline:
                    moments[:, index, 1:, : len(STATES)] = _moments(root + rest)
        return Tally(
            no_jumps=self._no_jumps(exposure) if part == 0 else np.zeros(()),
            sample_sum=gains.sum(axis=1),
            sample_outer=gains.mT @ gains,
            samples=np.array(float(end - first)),
            timeline=moments if self._has_timeline else np.zeros(()),
        )

    def _plain_part(self, exposure: Exposure, ticket: Ticket, numbers: Ints) -> Tally:
        moments = self._no_moments()
        for index, start in enumerate(self._problem.starts):
            keys = derive(_PLAIN, ticket.seed, ticket.point, ticket.first, numbers, index)
            seen = plain_trajectories(
                self._lattice_stepper, start, exposure, keys, mark_times(exposure)
            )
            moments[:, index, :, len(STATES) :] = _moments(seen[..., len(STATES) :])
        return Tally(timeline=moments)

    def timeline(self, exposure: Exposure, tally: Tally) -> Timeline:
        count, total, squares = tally.timeline
        with np.errstate(invalid="ignore", divide="ignore"):
            mean = total / count
            error = np.sqrt(np.maximum(squares / count - mean**2, 0) / (count - 1))
        stepper = self._lattice_stepper
        before = slice(1 if exposure.last[0] > 0 else None)  # the medium has not acted yet
        mean[:, before, : len(STATES)] = stepper.populations(stepper.begin(self._problem.starts))[
            :, None
        ]
        error[:, before, : len(STATES)] = 0
        return timeline_of(exposure, mean, error)

    def _no_moments(self) -> Floats:
        return np.zeros((3, len(self._problem.starts), MARKS + 1, len(TIMELINE_QUANTITIES)))


def _moments(samples: Floats) -> Floats:
    return np.array([(samples**power).sum(axis=0) for power in range(3)])
