"""Quantum trajectories, sampled by importance. See docs/evolutions.md.

rho = sum over all sequences of jumps of |u><u|, with u never renormalised. A trajectory is a tree.
Its root never jumps. Once in each cell of time, at a random moment, every wave offers a child
sqrt(cell) C u for each channel. A wave of little importance is kept only by chance, and its norm
is then divided by that chance, so the mean over trees is the exact sum.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from qtrajfw.api import (
    STATES,
    Bools,
    Complexes,
    Exposure,
    Floats,
    Ints,
    LatticeStepper,
    Problem,
    Sector,
    Start,
    Stepper,
    Waves,
    require_memory,
)
from qtrajfw_evolutions.jumps.importance import Adjoint
from qtrajfw_evolutions.jumps.streams import Keys, derive, uniform

_BRANCHES = 2.0  # about how many important waves of a tree are alive at a time
_GRAIN = 1 / 64  # 1/GeV: jump times lie on a grid, which bounds the weight of a fast decay
_SHORTEST_CELL, _LONGEST_CELL = 10 * _GRAIN, 96 * _GRAIN
# Gregory's end correction, for a wave's first grains: the midpoint rule loses norm at each jump.
_FIRST_GRAINS = 1 + np.array([2, -3, 1, 0]) / 24
_SCOUTING_TIMES = 12
# What the adjoint cannot see keeps a chance: this share of a unit norm, times the decay for each l.
_BLIND_SHARE, _BLIND_DECAY = 0.3, 0.4
_WHEN, _SURVIVES, _NEXT, _FIRST_CHILD = range(4)  # labels of a wave's random numbers


@dataclass(frozen=True)
class _Walkers:
    """The living waves. Each has its next `offer`, which stands for the time `cell`, in the cell
    that ends at `cell_end`."""

    waves: Waves
    tree: Ints
    is_root: Bools
    key: Keys
    mark: Ints
    offer: Floats
    cell: Floats
    cell_end: Floats

    def __getitem__(self, rows: Any) -> _Walkers:
        return _Walkers(*(column[rows] for column in vars(self).values()))

    @staticmethod
    def join(parts: Sequence[_Walkers]) -> _Walkers:
        waves, *columns = zip(*(vars(part).values() for part in parts), strict=True)
        return _Walkers(Waves.join(waves), *map(np.concatenate, columns))

    def entering_cell(
        self, begin: Floats, length: Floats, exposure: Exposure, is_first: bool = False
    ) -> _Walkers:
        cell = np.minimum(length, exposure.last[self.waves.path] - begin)
        grains = np.maximum(np.ceil(cell / _GRAIN - 1e-6), 1)
        grain = (grains * uniform(self.key, _WHEN)).astype(int)
        offer = np.where(cell < 1e-9, np.inf, begin + cell * (grain + 0.5) / grains)
        weight = np.where(is_first & (grains >= 3), _FIRST_GRAINS.take(grain, mode="clip"), 1)
        return replace(self, offer=offer, cell=weight * cell, cell_end=begin + cell)


class BranchingSampler:
    """Samples the trees of one start."""

    def __init__(self, problem: Problem, stepper: Stepper, start: Start, worth: Floats) -> None:
        self._problem, self._stepper, self._start = problem, stepper, start
        self._adjoint = Adjoint(problem, stepper, start, worth)

    def sample(
        self, exposure: Exposure, path: Ints, keys: Keys, marks: Floats
    ) -> tuple[Floats, Floats]:
        """One tree for each entry of `path`. `marks` rise to 1, as shares of its time in the
        medium. Returns the populations of the root and of the rest, [tree, mark, state]."""
        populations = np.zeros((2, len(path), len(marks), len(STATES)))
        distinct, which = np.unique(path, return_inverse=True)
        unit = np.maximum(self._expected_gain(exposure, distinct)[which] / _BRANCHES, 1e-100)
        first, last = exposure.first[path], exposure.last[path]
        mark_times = np.column_stack(
            [last[:, None] - np.outer(last - first, 1 - marks), first + np.inf]
        )
        trees, blank = np.arange(len(path)), np.zeros(len(path))
        walkers = _Walkers(
            self._roots(path), trees, trees >= 0, keys, 0 * trees, blank, blank, blank
        )
        walkers = walkers.entering_cell(first, blank + _SHORTEST_CELL, exposure, is_first=True)
        while len(walkers.tree):
            require_memory(
                "evolution=jumps, whose trees keep growing on this lattice,",
                40 * walkers.waves.u.nbytes,
            )
            next_mark = mark_times[walkers.tree, walkers.mark]
            at_mark = next_mark < walkers.offer
            stop = np.maximum(np.minimum(next_mark, walkers.offer), walkers.waves.time)
            waves = self._stepper.advance(walkers.waves, exposure, stop)
            walkers = replace(walkers, waves=waves, mark=walkers.mark + at_mark)
            seen = walkers[at_mark]
            place = (1 - seen.is_root, seen.tree, seen.mark - 1)
            np.add.at(populations, place, self._stepper.populations(seen.waves))
            offering = walkers[~at_mark]
            walkers = _Walkers.join(
                [seen[seen.mark < len(marks)], *self._branch(offering, exposure, unit)]
            )
        return populations[0], populations[1]

    def _branch(self, walkers: _Walkers, exposure: Exposure, units: Floats) -> Iterator[_Walkers]:
        """The waves that go on after an offer, and their children."""
        jumping = self._jumping(walkers.waves, exposure)
        for sector, rows in walkers.waves.by_sector():
            parents = walkers[rows]
            waves, unit = parents.waves, units[parents.tree]
            to_go, flux = exposure.last[waves.path] - waves.time, np.zeros(len(rows))
            for index, target, u in self._jumped(jumping[rows], sector, exposure):
                rate = self._importance(u, target, to_go, unit)
                flux += rate
                color, ell = (np.full(len(rows), label) for label in target)
                children = replace(
                    parents,
                    waves=Waves(u, color, ell, waves.path, jumping.time[rows]),
                    is_root=np.zeros(len(rows), dtype=bool),
                    key=derive(parents.key, _FIRST_CHILD + index),
                )
                children = _roulette(children, parents.cell * rate, parents.cell)
                length = np.full(len(children.tree), 2 * _SHORTEST_CELL)
                yield children.entering_cell(children.waves.time, length, exposure, is_first=True)
            own = self._importance(waves.u, sector, to_go, unit)
            # A cell is about as long as it takes to pass on a share of the wave's importance.
            length = 0.5 * np.minimum(own, 2.0) / np.maximum(flux, 1e-100)
            length = _GRAIN * np.rint(np.clip(length, _SHORTEST_CELL, _LONGEST_CELL) / _GRAIN)
            parents = replace(parents, key=derive(parents.key, _NEXT))
            parents = parents.entering_cell(parents.cell_end, length, exposure)
            yield _roulette(
                parents, np.where(parents.is_root | (own > 0.5), 1.0, own), np.ones(len(rows))
            )

    def _jumping(self, waves: Waves, exposure: Exposure) -> Waves:
        """What the jump operators act on. A Crank-Nicolson step loses the norm that the mean of
        its two ends would. Jumps from one end alone would feed stiff modes without bound."""
        if not isinstance(self._stepper, LatticeStepper):
            return waves
        after = self._stepper.advance(
            waves, exposure, waves.time + self._problem.dynamics.pair.lattice.dt
        )
        return replace(after, u=(waves.u + after.u) / 2)

    def _jumped(
        self, waves: Waves, sector: Sector, exposure: Exposure
    ) -> Iterator[tuple[int, Sector, Complexes]]:
        """C u for each channel; it is zero for a wave that is in vacuum."""
        T = exposure.hot_temperature(waves.path, waves.time)
        u = waves.u * exposure.is_hot(waves.path, waves.time)[:, None]
        for index, channel in enumerate(self._problem.dynamics.channels(*sector, T)):
            if (target := Sector(channel.color, sector.ell + channel.delta_ell)).ell >= 0:
                yield index, target, self._stepper.apply(channel.jump, u, target, sector)

    def _importance(self, u: Complexes, sector: Sector, to_go: Floats, unit: Floats) -> Floats:
        blind = _BLIND_SHARE * _BLIND_DECAY**sector.ell * np.vecdot(u, u).real
        return np.asarray(self._adjoint.importance(u, sector, to_go) / unit + blind)

    def _expected_gain(self, exposure: Exposure, path: Ints) -> Floats:
        """The importance of all children of each path's root, from a few times along it."""
        waves, sector, gain = self._roots(path), self._start.sector, np.zeros(len(path))
        first, last = exposure.first[path], exposure.last[path]
        for s in (np.arange(_SCOUTING_TIMES) + 0.5) / _SCOUTING_TIMES:
            waves = self._stepper.advance(waves, exposure, first + (last - first) * s * s)
            for _, target, u in self._jumped(waves, sector, exposure):
                gain += 2 * s * self._adjoint.importance(u, target, last - waves.time)
        return gain * (last - first) / _SCOUTING_TIMES

    def _roots(self, path: Ints) -> Waves:
        return replace(self._at_onset[np.zeros(len(path), dtype=np.int64)], path=path)

    @cached_property
    def _at_onset(self) -> Waves:
        pilot = self._problem.pilot
        return self._stepper.advance(
            self._stepper.begin([self._start]), pilot, np.array([pilot.onset])
        )


def _roulette(walkers: _Walkers, chance: Floats, weight: Floats) -> _Walkers:
    """Keep each wave by its chance, with its norm times `weight` on average."""
    kept = uniform(walkers.key, _SURVIVES) < chance
    walkers, scale = walkers[kept], np.sqrt(weight[kept] / np.minimum(chance[kept], 1))
    return replace(walkers, waves=replace(walkers.waves, u=walkers.waves.u * scale[:, None]))
