"""The made-up histories that models are trained on. No path of a run is among them, so a model
does not depend on the seed, and every path tests it."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from qtrajfw.api import Exposure, Floats
from qtrajfw_evolutions.full.grade import LONG_STEP
from qtrajfw_evolutions.full.stairs import Course, Stair, step_length

_STEEPNESSES = (4.0, 3.0, 2.5, 2.0, 1.5, 1.0, 0.0, -1.5, -4.0)
_SHORTEST_LIFE = 4.0  # 1/GeV
_LEEWAY = 1.1
_KINDS = ("late", "brief", "cooling", "twice", "level")
_BRIEF_STEPS, _BRIEF_STEP = 8, 0.1  # of a course that ends soon


class Reach(NamedTuple):
    """The medium lies between `coolest` and `hottest` (GeV), and lasts `life` from `onset` on
    (1/GeV). A cooling that stays at each T for a time ~ T^-`steepness` is as hot as any path."""

    coolest: float
    hottest: float
    onset: float
    life: float
    steepness: float

    @classmethod
    def of(cls, pilot: Exposure) -> Reach:
        """Rounded outwards, so that runs on much the same medium share their models."""
        met = np.flatnonzero(pilot.last > 0)
        if not len(met):  # a path that does meet the medium can only just do so
            return cls(pilot.T_f, 1.1 * pilot.T_f, round(pilot.onset, 2), _SHORTEST_LIFE, 0.0)
        first, last = pilot.first[met, None], pilot.last[met, None]
        onset = float(first.min())
        hottest = _rounded_up(max(pilot.peak, 1.01 * pilot.T_f), 1.1)
        life = _rounded_up(max(last.max() - onset, _SHORTEST_LIFE), 1.15)

        times = first + (last - first) * np.linspace(0, 1, 201)[1::2]
        dose = ((last - first) * pilot.temperature(met[:, None], times) ** 3).mean(axis=1).max()
        T = np.geomspace(pilot.T_f, hottest, 50)
        flat_enough = (s for s in _STEEPNESSES if life * np.average(T**3, weights=T**-s) >= dose)
        return cls(pilot.T_f, hottest, round(onset, 2), life, next(flat_enough, _STEEPNESSES[-1]))

    def covering(self, exposure: Exposure) -> Reach:
        """This one, or a wider one if a path is clearly hotter or lasts clearly longer."""
        end = exposure.last.max(initial=0)
        if exposure.peak < _LEEWAY * self.hottest and end < self.onset + _LEEWAY * self.life:
            return self
        other = Reach.of(exposure)
        return self._replace(
            hottest=max(self.hottest, other.hottest),
            life=max(self.life, _rounded_up(end - self.onset, 1.15)),
            steepness=min(self.steepness, other.steepness),
        )

    def temperatures(self, rise: float) -> Floats:
        """The middles of stairs that are at most `rise` high in log T."""
        count = max(int(np.ceil(np.log(self.hottest / self.coolest) / rise)), 2)
        return np.geomspace(self.coolest, self.hottest, 2 * count + 1)[1::2]


def _rounded_up(value: float, ratio: float) -> float:
    return float(ratio ** np.ceil(np.log(value) / np.log(ratio)))


class Courses:
    """Staircases within a reach, whose stairs are at most `rise` high in log T."""

    def __init__(self, reach: Reach, rise: float, nominal_step: float) -> None:
        self._reach, self._T = reach, reach.temperatures(rise)
        self._step = nominal_step

    def longest(self) -> Course:
        """From the hottest to the coolest, for nearly the medium's life, and hotter than it."""
        _, _, onset, life, steepness = self._reach
        return Course(onset, self._cooling(len(self._T) - 1, 0.85 * life, steepness - 0.7))

    def reheated(self, number: int, longest: float) -> Course:
        """Enters late, and twice. Neighbouring numbers differ, and so have other blind spots."""
        (_, _, onset, life, _), top = self._reach, len(self._T) - 1
        life = min(life, longest)
        mild, hot = self._bump(top // 2, 0.2 * life), self._bump(round(0.8 * top), 0.2 * life)
        if number % 2:
            return Course(onset + 0.35 * life, [*hot, Stair(0.0, 0.1 * life), *mild])
        return Course(onset + 0.2 * life, [*mild, Stair(0.0, 0.15 * life), *hot])

    def hot(self, number: int, count: int, random: np.random.Generator) -> Course:
        """Like the hottest paths, and ever shorter. They are the hardest to follow."""
        (_, _, onset, life, steepness), (u, v) = self._reach, random.random(2)
        duration = life * (1 - (number + u / 2) / count / 2)
        return Course(onset, self._cooling(len(self._T) - 1, duration, steepness + 0.5 - 1.5 * v))

    def varied(self, number: int, random: np.random.Generator) -> Course:
        """The kinds take turns, and each goes through the temperatures by the golden ratio."""
        (_, _, onset, life, _), (u, v, w) = self._reach, random.random(3)
        turn, kind = divmod(number, len(_KINDS))
        height = 1 - (0.618 * turn) % 1
        top = int(height * (len(self._T) - 1e-9))
        match _KINDS[kind]:
            case "cooling":
                duration = life * (0.2 + 0.7 * height) * (0.6 + 0.4 * u)
                return Course(onset, self._cooling(int(0.8 * top), duration, 1.5 + 2.5 * v))
            case "brief":
                index = len(self._T) - 1 - top
                stair = Stair(
                    self._T[index], step_length(self._T[index], _BRIEF_STEP), _BRIEF_STEPS
                )
                return Course(onset, [stair])
            case "level":
                duration = life * (0.3 + 0.7 * u) * (self._T[0] / self._T[top]) ** 2
                return Course(onset + 0.2 * life * v * w, [self._stair(top, duration)])
            case "late":
                bump = self._bump(int(v * top), life * (0.1 + 0.3 * w))
                return Course(onset + 0.7 * life * height * (0.7 + 0.3 * u), bump)
            case _:
                first = self._cooling(int(u * top), life * (0.05 + 0.25 * w), 3, is_short=True)
                gap = Stair(0.0, 0.3 * life * random.random())
                return Course(onset, [*first, gap, *self._bump(int(v * top), 0.25 * life)])

    def _cooling(
        self, top: int, duration: float, steepness: float, is_short: bool = False
    ) -> list[Stair]:
        shares = self._T[: top + 1] ** -steepness
        return [
            self._stair(k, duration * shares[k] / shares.sum(), is_short)
            for k in range(top, -1, -1)
        ]

    def _bump(self, top: int, duration: float) -> list[Stair]:
        down = self._cooling(top, duration / 2, 0, is_short=True)
        return down[::-1] + down

    def _stair(self, index: int, duration: float, is_short: bool = False) -> Stair:
        """In a short stay, pairs make few jumps, and longer steps do."""
        nominal = max(self._step, min(2 * self._step, LONG_STEP)) if is_short else self._step
        length = step_length(self._T[index], nominal)
        return Stair(self._T[index], length, max(round(duration / length), 1))
