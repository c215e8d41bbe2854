"""The Lindblad equation without sampling."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import reduce
from operator import add
from typing import NamedTuple

import numpy as np

from qtrajfw.api import (
    STATE_ELLS,
    STATES,
    TIMELINE_QUANTITIES,
    Color,
    Eigenbasis,
    Evolution,
    Exposure,
    Floats,
    Problem,
    Propagator,
    Sector,
    Solver,
    Start,
    Tally,
    Ticket,
    Timeline,
    require_memory,
    require_number,
    warn,
)
from qtrajfw_evolutions.blocks import BlockEquation
from qtrajfw_evolutions.density import as_real
from qtrajfw_evolutions.timeline import MARKS, mark_times, timeline_of

_NEGLIGIBLE = 1e-6  # an error in the survival
_SECONDS = 4e-8  # for each step, l and cube of the basis, over all refinements
_BYTES_PER_ELEMENT = 1200  # of the blocks of one l, with the step matrices


class Truncation(NamedTuple):
    states: int
    l_max: int
    step: float

    def refined(self, axis: str) -> "Truncation":
        finer = {
            "states": round(4 * self.states / 3),
            "l_max": self.l_max + max(2, self.l_max // 2),
            "step": self.step / 1.6,
        }
        return self._replace(**{axis: finer[axis]})  # type: ignore[arg-type]


@dataclass(frozen=True)
class _Solution:
    """Of one start: the jumps' final `gain` for each state, and a `timeline` [mark, quantity]."""

    gain: Floats
    timeline: Floats

    @property
    def populations(self) -> Floats:
        """At the end, with the gain."""
        return self.timeline[-1, : len(STATES)]

    def __add__(self, other: "_Solution") -> "_Solution":
        return _Solution(self.gain + other.gain, self.timeline + other.timeline)

    def __sub__(self, other: "_Solution") -> "_Solution":
        return _Solution(self.gain - other.gain, self.timeline - other.timeline)

    def __abs__(self) -> "_Solution":
        return _Solution(np.abs(self.gain), np.abs(self.timeline))


@dataclass(frozen=True)
class LindbladEvolution(Evolution):
    """The full equation as density matrices, with no sampling noise: for a few histories."""

    states: int | None = None
    l_max: int = 4
    step: float = 0.2
    tolerance: float = 0.02
    refinements: int = 4

    needs_few_histories = needs_jumps = True

    def __post_init__(self) -> None:
        require_number(
            "evolution.states",
            8 if self.states is None else self.states,
            at_least=8,
            at_most=10_000,
        )
        require_number("evolution.l_max", self.l_max, at_least=1, at_most=1000)
        require_number("evolution.step", self.step, at_least=1e-3, at_most=10)
        require_number("evolution.tolerance", self.tolerance, at_least=1e-9, at_most=1000)
        require_number("evolution.refinements", self.refinements, at_least=0, at_most=100)

    def prepare(self, problem: Problem, propagator: Propagator) -> Solver:
        problem.dynamics.require_jumps("lindblad")
        return _LindbladSolver(self, self._first(problem), problem, propagator)

    def core_seconds(self, problem: Problem, propagator: Propagator) -> float:
        first, pilot = self._first(problem), problem.pilot
        steps = problem.paths * len(problem.starts) * (pilot.last - pilot.first).mean() / first.step
        without_jumps = problem.paths * (propagator.core_seconds(problem) or 0)
        return float(_SECONDS * steps * first.states**3 * (first.l_max + 1) + without_jumps)

    def _first(self, problem: Problem) -> Truncation:
        pair = problem.dynamics.pair
        states = min(self.states or Eigenbasis.natural_size(pair), pair.lattice.points)
        first = Truncation(
            states, max(self.l_max, *(s.sector.ell for s in problem.starts)), self.step
        )
        _require_room(first.refined("states"))
        return first


def _require_room(truncation: Truncation) -> None:
    size = _BYTES_PER_ELEMENT * truncation.states**2 * (truncation.l_max + 1)
    require_memory(f"evolution=lindblad with {truncation}", size)


class _LindbladSolver(Solver):
    """Each part is one start. The jumps' gain is added to the propagator's no-jump survival."""

    def __init__(
        self,
        settings: LindbladEvolution,
        first: Truncation,
        problem: Problem,
        propagator: Propagator,
    ) -> None:
        self._settings, self._first, self._problem = settings, first, problem
        self._no_jumps = [
            propagator.no_jump_solver(replace(problem, starts=[start])) for start in problem.starts
        ]

    def parts(self, repeats: int) -> Sequence[int]:
        return range(len(self._problem.starts))

    def solve(self, exposure: Exposure, ticket: Ticket, part: int) -> Tally:
        starts = self._problem.starts
        value, error = self._converge(starts[part], exposure)
        timeline = np.zeros((2, len(starts), MARKS + 1, len(TIMELINE_QUANTITIES)))
        timeline[:, part] = value.timeline, error.timeline
        weights, no_jumps = starts[part].weights[None], self._no_jumps[part](exposure)
        gain, total = weights * value.gain, weights * value.populations
        # Two methods for the no-jump part: their difference stands for the propagator's error.
        truncation = weights * error.gain + np.abs(total - gain - no_jumps)
        return Tally(
            no_jumps=no_jumps,
            gain=gain,
            truncation=truncation * (exposure.last > 0),
            timeline=timeline,
        )

    def timeline(self, exposure: Exposure, tally: Tally) -> Timeline:
        return timeline_of(exposure, *tally.timeline)

    def _converge(self, start: Start, exposure: Exposure) -> tuple[_Solution, _Solution]:
        """Refine basis, l and step one at a time. The value has all the changes that refining
        made, and the error is the sum of the last change along each."""
        cache: dict[Truncation, _Solution] = {}

        def solved(truncation: Truncation) -> _Solution:
            truncation = truncation._replace(states=min(truncation.states, len(start.u)))
            if truncation not in cache:
                _require_room(truncation)
                cache[truncation] = self._integrate(start, exposure, truncation)
            return cache[truncation]

        reached = {axis: self._first.refined(axis) for axis in Truncation._fields}
        base = solved(self._first)
        changes = {axis: solved(truncation) - base for axis, truncation in reached.items()}
        value = base + reduce(add, changes.values())
        for remaining in range(self._settings.refinements, -1, -1):
            final = start.weights * value.populations
            allowed = self._settings.tolerance * np.abs(final) + _NEGLIGIBLE
            shares = {a: start.weights * np.abs(c.gain) / allowed for a, c in changes.items()}
            state = int(np.argmax(total := np.sum(list(shares.values()), axis=0)))
            worst = max(shares, key=lambda axis: shares[axis][state])
            if total[state] <= 1:
                break
            if remaining == 0:
                warn(
                    "evolution=lindblad has not converged: the error of the "
                    f"{STATES[state]} is over "
                    f"evolution.tolerance={self._settings.tolerance:g}, mostly from "
                    f"evolution.{worst}. "
                    "Refine that, raise evolution.refinements, or use evolution=jumps"
                )
                break
            coarse, reached[worst] = reached[worst], reached[worst].refined(worst)
            changes[worst] = solved(reached[worst]) - solved(coarse)
            value = value + changes[worst]
        return value, reduce(add, map(abs, changes.values()))

    def _integrate(self, start: Start, exposure: Exposure, truncation: Truncation) -> _Solution:
        dynamics = self._problem.dynamics
        equation = BlockEquation(dynamics, truncation.states, truncation.l_max)
        basis, sectors = equation.basis, equation.sectors
        homes = [sectors.index(Sector(Color.SINGLET, ell)) for ell in STATE_ELLS]
        states = zip(dynamics.states.u, homes, strict=True)
        finals = np.array([basis.encode(u[None], sectors[home])[0].real for u, home in states])
        colors, ells = np.transpose(sectors)
        own = sectors.index(start.sector)
        wave = basis.encode(start.u[None], start.sector)[0]  # the part that has not jumped
        rho = np.zeros((len(sectors), basis.size, basis.size))
        rho[own] = as_real(np.outer(wave, wave.conj()))

        def populations() -> Floats:
            return np.einsum("si,sij,sj->s", finals, rho[homes], finals)

        def timeline_quantities() -> list[float]:
            traces = np.trace(rho, axis1=1, axis2=2)
            kept, singlets = traces.sum(), traces[colors == Color.SINGLET].sum()
            singlet_share, mean_l = np.array([singlets, ells @ traces]) / max(kept, 1e-300)
            return [*populations(), singlet_share, mean_l, kept]

        times, seen = [0.0], [timeline_quantities()]
        for step in equation.steps(exposure, 0, truncation.step):
            rho = equation.advance(rho, step)
            wave = step.halves[1][own] @ (step.halves[0][own] @ wave)
            times.append(step.time)
            seen.append(timeline_quantities())
        at_marks = [np.interp(mark_times(exposure), times, one) for one in np.transpose(seen)]
        without_jumps = np.equal(homes, own) * np.abs(finals @ wave) ** 2
        return _Solution(populations() - without_jumps, np.column_stack(at_marks))
