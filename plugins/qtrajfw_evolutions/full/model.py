"""A reduced model of one start, bound to the kappa and gamma of a run."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from qtrajfw.api import Dynamics, Exposure, Floats, Ints, Pace, Plan, StepTable
from qtrajfw_evolutions.blocks import in_vacuum
from qtrajfw_evolutions.full.envelope import exit_temperature
from qtrajfw_evolutions.full.projection import Projection
from qtrajfw_evolutions.generator import Singles
from qtrajfw_evolutions.graph import JumpGraph


def pace_for(dynamics: Dynamics) -> Pace:
    return Pace(
        halvings=7, panel_width=0.07, step_tolerance=4e-3, terms=2, features=dynamics.features
    )


class PlannedPaths(NamedTuple):
    """Some `paths` of an exposure, with what the models of all starts need of them."""

    exposure: Exposure
    paths: Ints
    plan: Plan
    exit_T: Floats

    @classmethod
    def of(cls, exposure: Exposure, paths: Ints, pace: Pace) -> "PlannedPaths":
        plan = pace.plan(exposure, paths, exposure.first[paths], exposure.last[paths])
        return cls(exposure, paths, plan, exit_temperature(exposure, paths))


@dataclass(frozen=True)
class Weights:
    """Those of a projection's generators at some T, found once for the models of all sizes."""

    projection: Projection
    graph: JumpGraph
    dynamics: Dynamics
    known: dict[bytes, Floats] = field(default_factory=dict)

    def __call__(self, T: Floats) -> Floats:
        if T.tobytes() not in self.known:
            self.known[T.tobytes()] = self.projection.weights(self.graph, self.dynamics, T)[0]
        return self.known[T.tobytes()]


class ReducedModel(StepTable):
    """The leading `size` directions of a projection, whose generators have these `weights` at
    each T."""

    def __init__(
        self,
        projection: Projection,
        weights: Callable[[Floats], Floats],
        T_f: float,
        pace: Pace,
        size: int,
    ) -> None:
        super().__init__()
        self._projection, self._weights, self._T_f, self._size = projection, weights, T_f, size
        self._pace = pace

    def gains(self, planned: PlannedPaths) -> Floats:
        """What jumps add: an array [path, state]."""
        entry_times = planned.exposure.first[planned.paths]
        own, (distinct, which) = self._projection, np.unique(entry_times, return_inverse=True)
        x = (in_vacuum(own.rates, own.modes, distinct) @ own.entry[: self._size].T)[which]
        self.follow(planned.plan, x)
        return x @ own.readout[: self._size]

    def build(self, panel: int) -> Singles:
        return self.exponentials(
            lambda T: self._generators(T).astype(np.float32), self._T_f, self._pace, panel
        )

    def drift(self, u: Singles, duration: Floats) -> Singles:
        rates, modes, inverse = self._vacuum
        return np.asarray(((u @ modes * np.exp(np.outer(duration, rates))) @ inverse).real)

    @cached_property
    def _vacuum(self) -> tuple[Floats, Floats, Floats]:
        rates, modes = np.linalg.eig(self._generators(np.zeros(1))[0].T)
        return rates, modes, np.linalg.inv(modes)

    def _generators(self, T: Floats) -> Floats:
        leading = self._projection.generators[:, : self._size, : self._size]
        return np.tensordot(self._weights(T), leading, axes=1)
