"""The unit of work: one kappa(T) and gamma, evolved in all collisions at several nuisances."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import reduce
from operator import add
from typing import Literal, NamedTuple

import numpy as np

from qtrajfw.errors import InputError, collected_warnings, unannounced
from qtrajfw.files.cache import Arrays
from qtrajfw.geometry.paths import Paths
from qtrajfw.geometry.sampling import SCRAMBLES
from qtrajfw.interfaces.evolution import Evolution, Ticket
from qtrajfw.interfaces.propagator import Problem
from qtrajfw.physics.exposure import Exposure, cut_to
from qtrajfw.physics.gamma import gamma_with_power
from qtrajfw.physics.histories import Histories
from qtrajfw.physics.kappa import ConstantKappa, with_power
from qtrajfw.physics.units import Floats
from qtrajfw.pipeline.batches import per_path
from qtrajfw.pipeline.setup import Setup

Kind = Literal["no jumps", "rough", "direct"]
Values = dict[str, float]

KINEMATICS = ("x", "y", "pt", "phi", "rapidity")
_PILOT_STRIDE = 101  # a prime, so that it takes each kind of Sobol point in turn


class Node(NamedTuple):
    """The `places` share their kappa, kappa_power and gamma. Each has paths of its own, which
    follow from the node's `number`, so that their noise averages out in the emulator."""

    kind: Kind
    number: int
    places: Sequence[Values]


@dataclass(frozen=True)
class NodeEvolver:
    """There is a setup for each collision, with no `kappa_power`, at the lowest T_f and tau_med
    and the highest T_scale of any node. `fixed` has the value of what a node does not set."""

    setups: Sequence[Setup]
    fixed: Values

    def __call__(self, node: Node) -> Arrays:
        """Arrays [place, path, ...], with the paths of one collision after another. If the
        evolution refuses a node, it has a `refusal` and no `survival`."""
        places = [self.fixed | place for place in node.places]
        with collected_warnings(quietly=True) as said, unannounced():
            first = SCRAMBLES + node.number * len(places)  # from here on a block is one scramble
            drawn = [self._draw(block, place) for block, place in enumerate(places, first)]
            problem = self._problem(places, [histories for _, histories in drawn])
            exposures = [_exposure(histories, places) for _, histories in drawn]
            found = self._evolved(node.kind, problem, exposures, first)
        found |= {key: np.array([getattr(paths, key) for paths, _ in drawn]) for key in KINEMATICS}
        single = {key: one.astype("f") if one.ndim else one for key, one in found.items()}
        return single | {"warnings": np.array(said, dtype=str)}

    def _draw(self, block: int, place: Values) -> tuple[Paths, Histories]:
        drawn = [
            setup.population.ensemble.draw(point, block * size, size)
            if setup.population.ensemble.sizes is None
            else setup.population.ensemble.draw(point, 0, size)
            for setup in self.setups
            for point, size in enumerate(setup.population.sizes)
        ]
        histories = Histories.join([histories for _, histories in drawn])
        return Paths.join([paths for paths, _ in drawn]), self._at(place, histories)

    def _at(self, place: Values, histories: Histories) -> Histories:
        scale = place["medium.T_scale"] / self.fixed["medium.T_scale"]
        return cut_to(replace(histories, T=scale * histories.T), place["T_f"], place["tau_med"])

    def _problem(self, places: Sequence[Values], histories: Sequence[Histories]) -> Problem:
        usual, own = self.setups[0].problem, places[0]
        kappa = ConstantKappa(own["kappa"]) if "kappa" in own else usual.dynamics.kappa
        dynamics = replace(usual.dynamics, kappa=with_power(kappa, own["kappa_power"]))
        if "gamma" in own:
            gamma = gamma_with_power(own["gamma"], self.setups[0].settings.gamma_power)
            dynamics = replace(dynamics, gamma=gamma)
        extremes = Histories.join([setup.population.ensemble.extremes() for setup in self.setups])
        curves = [curve for one in histories for curve in one.curves()]
        some = Histories.of(*curves[:: _PILOT_STRIDE if len(curves) > 3000 else 1])
        distinct = [place for k, place in enumerate(places) if place not in places[:k]]
        pilot = Histories.join([some, *(self._at(place, extremes) for place in distinct)])
        return Problem(dynamics, usual.starts, _exposure(pilot, places), len(curves))

    def _evolved(
        self, kind: Kind, problem: Problem, exposures: Sequence[Exposure], first: int
    ) -> Arrays:
        evolution, refusal = self.setups[0].settings.evolution, {}
        if (rough := evolution.rough()) is evolution:  # it may not even have the same no-jump part
            return self._with(evolution, problem, exposures, first)
        if kind != "no jumps":
            try:
                return self._with(
                    rough if kind == "rough" else evolution, problem, exposures, first
                )
            except InputError as error:
                refusal = {"refusal": np.array(str(error))}
        no_jumps = self.setups[0].propagator.no_jump_solver(problem)
        return {"no_jumps": _finite(np.array([no_jumps(one) for one in exposures]))} | refusal

    def _with(
        self, evolution: Evolution, problem: Problem, exposures: Sequence[Exposure], first: int
    ) -> Arrays:
        solver, columns = evolution.prepare(problem, self.setups[0].propagator), []
        for block, exposure in enumerate(exposures, first):
            ticket = Ticket(self.setups[0].settings.conditions.seed, 0, block * len(exposure))
            tally = reduce(add, (solver.solve(exposure, ticket, part) for part in solver.parts(1)))
            columns.append(per_path(tally))
        survival = _finite(np.array([one["survival"] for one in columns]))
        if "no_jumps" not in columns[0]:
            return {"no_jumps": survival}
        return {"no_jumps": np.array([one["no_jumps"] for one in columns]), "survival": survival}


def _exposure(histories: Histories, places: Sequence[Values]) -> Exposure:
    return Exposure(histories, *(min(place[key] for place in places) for key in ("T_f", "tau_med")))


def _finite(survival: Floats) -> Floats:
    if not np.isfinite(survival).all():
        raise InputError("the evolution gave nan or inf: check the lattice, kappa and gamma")
    return survival
