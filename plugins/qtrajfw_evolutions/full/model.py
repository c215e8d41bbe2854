"""A trained model, bound to the kappa and gamma of a run."""

from collections.abc import Sequence
from itertools import product

import numpy as np

from qtrajfw.api import STATES, Dynamics, Exposure, Floats, Ints, Pace, StepTable
from qtrajfw_evolutions.density import Array
from qtrajfw_evolutions.full.directions import Directions
from qtrajfw_evolutions.full.grade import Grade
from qtrajfw_evolutions.full.space import Space
from qtrajfw_evolutions.full.stairs import path_gains
from qtrajfw_evolutions.full.threads import Spread


class Model:
    """Gives what jumps add to the survival, as arrays [path, state]."""

    def __init__(
        self,
        space: Space,
        directions: Sequence[Directions],
        dynamics: Dynamics,
        T_f: float,
        grade: Grade,
    ) -> None:
        self._space, self._dynamics, self._T_f, self._grade = space, dynamics, T_f, grade
        self._tables = [
            _Table(space, start, own, dynamics, T_f, grade.pace)
            for start, own in enumerate(directions)
            if len(own.lift)
        ]

    def tabulate(self, peak: float, spread: Spread) -> None:
        """Make the step matrices up to this temperature now, and not on each worker."""
        tasks = product(self._tables, self._grade.pace.panels(self._T_f, peak))
        list(spread(lambda task: task[0].matrices(task[1]), tasks))

    def in_directions(self, exposure: Exposure, paths: Ints) -> Floats:
        """Where the model is unstable, the gain is huge or not a number."""
        first, gain = exposure.first[paths], np.zeros((len(paths), len(STATES)))
        plan = self._grade.pace.plan(exposure, paths, first, exposure.last[paths])
        for table in self._tables:
            x = table.entering(first)
            table.follow(plan, x)
            gain += x @ table.observables
        return gain

    def in_blocks(self, exposure: Exposure, paths: Ints) -> Floats:
        """Without the second reduction, and thousands of times slower."""
        return path_gains(self._space, self._dynamics, self._grade, exposure, paths)


class _Table(StepTable):
    """The equation of one start in its directions. The generator itself is projected, at the
    run's own kappa and gamma, so the steps of the training leave no error in it."""

    def __init__(
        self,
        space: Space,
        start: int,
        directions: Directions,
        dynamics: Dynamics,
        T_f: float,
        pace: Pace,
    ) -> None:
        super().__init__()
        self._space, self._start, self._dynamics = space, start, dynamics
        self._T_f, self._pace = T_f, pace
        self._lift, self._restrict = directions
        self.observables = self._lift @ space.observables(start).reshape(len(STATES), -1).T

    def entering(self, times: Floats) -> Array:
        distinct, which = np.unique(times, return_inverse=True)
        blocks = self._space.entering(self._start, distinct).reshape(len(distinct), -1)
        restrict = self._restrict.reshape(len(self._restrict), -1, blocks.shape[1])[:, self._start]
        return np.asarray((blocks @ restrict.T).astype(np.float32)[which])

    def drift(self, u: Array, duration: Floats) -> Array:
        states = (self._as_blocks(x @ self._lift) for x in u)
        moved = (self._space.vacuum_map(t)(one) for t, one in zip(duration, states, strict=True))
        return np.array([self._restrict @ state.ravel() for state in moved])

    def build(self, panel: int) -> Array:
        return self.exponentials(self._generators, self._T_f, self._pace, panel).astype("f")

    def _generators(self, T: Floats) -> Array:
        return Directions(self._lift, self._restrict).generators(self._space, self._dynamics, T)

    def _as_blocks(self, rows: Array) -> Array:
        return rows.reshape(*rows.shape[:-1], *self._space.edge.shape)
