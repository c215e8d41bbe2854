"""Monte Carlo Glauber events."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from qtrajfw.errors import InputError
from qtrajfw.geometry.centrality import Point
from qtrajfw.geometry.glauber import Glauber
from qtrajfw.physics.units import Complexes, Floats

HARMONICS = (2, 3)
_MOST_CROSSINGS = 5000  # of the nuclei, for one that has a collision
_EVENTS_FOR_MEANS, _SEED_OF_MEANS = 300, 2**63  # no run has that seed


@dataclass(frozen=True, eq=False)
class Event:
    """The `participants` and the binary `collisions` of a crossing at the impact parameter `b`.

    Places are x + i y in fm, with the nuclei as in `Glauber`. A collision lies midway between its
    nucleons. The event is neither recentred nor rotated.
    """

    b: float
    participants: Complexes
    collisions: Complexes

    @classmethod
    def draw(
        cls, glauber: Glauber, low: float, high: float, random: np.random.Generator
    ) -> "Event":
        """With a collision, and with b between `low` and `high` (fm) as in an experiment.

        Nucleons are independent, and collide if they pass within sqrt(sigma_nn / pi).
        """
        nuclei = glauber.collision.projectile, glauber.collision.target
        for _ in range(_MOST_CROSSINGS):
            b = (
                low
                if low == high
                else float(np.sqrt(low**2 + random.random() * (high**2 - low**2)))
            )
            one, other = (
                nucleus.draw(random) + centre
                for nucleus, centre in zip(nuclei, glauber.centres(b), strict=True)
            )
            hits = np.pi * np.abs(one[:, None] - other) ** 2 < glauber.sigma
            if hits.any():
                i, j = hits.nonzero()
                participants = np.append(one[hits.any(axis=1)], other[hits.any(axis=0)])
                return cls(b, participants, (one[i] + other[j]) / 2)
        raise InputError(
            f"no nucleons collide in {_MOST_CROSSINGS} crossings at b = {low:g} fm and beyond: "
            "choose a smaller medium.b, or other medium.classes"
        )

    @property
    def planes(self) -> Floats:
        """The participant plane of each of the `HARMONICS`: the azimuth of the short axis."""
        place = self.participants - self.participants.mean()
        return np.array([np.angle(-np.sum(place**n)) / n for n in HARMONICS])


@dataclass(frozen=True)
class Events:
    """`count` events at each of the `points`: all over its class if `in_classes`, and else at its
    own b. Each depends on the `seed`, that b and its number alone."""

    glauber: Glauber
    points: Sequence[Point]
    count: int
    seed: int
    in_classes: bool = True

    def draw(self, point: int, number: int) -> Event:
        own = self.points[point]
        low = high = own.b
        if self.in_classes and own.high > 0:
            low, high = self.glauber.impact_parameter([own.low, own.high]).tolist()
        random = np.random.Generator(np.random.PCG64(self._seed(point, number, 0)))
        return Event.draw(self.glauber, low, high, random)

    def with_means(self, point: int) -> Point:
        """With the N_part and N_coll of such events, which exceed the optical ones in peripheral
        classes. They come from a sample of their own, so that every seed has the same points."""
        sample = replace(self, seed=_SEED_OF_MEANS)
        drawn = [sample.draw(point, number) for number in range(_EVENTS_FOR_MEANS)]
        npart, ncoll = np.mean([(len(one.participants), len(one.collisions)) for one in drawn], 0)
        return replace(self.points[point], npart=float(npart), ncoll=float(ncoll))

    def seed_of_paths(self, point: int, number: int) -> np.random.SeedSequence:
        return self._seed(point, number, 1)

    def _seed(self, point: int, *key: int) -> np.random.SeedSequence:
        return np.random.SeedSequence([self.seed, round(self.points[point].b * 1e4)], spawn_key=key)
