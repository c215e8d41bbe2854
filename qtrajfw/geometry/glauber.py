"""The optical Glauber model."""

from functools import cached_property, lru_cache

import numpy as np
from numpy.typing import ArrayLike

from qtrajfw.errors import InputError
from qtrajfw.geometry.collision import Collision
from qtrajfw.geometry.nucleus import Nucleus
from qtrajfw.physics.units import Floats

_FM2_PER_MB = 0.1
_FEWEST = 1e-300  # a profile may end, and counts are interpolated in their logarithm


class Glauber:
    """Densities in the transverse plane (1/fm^2). The projectile is at x = +b/2 and the target at
    x = -b/2 (fm), but a proton is at the origin, with the target at x = -b."""

    def __init__(self, collision: Collision) -> None:
        self.collision = collision
        self._nuclei = self._projectile, self._target = collision.projectile, collision.target
        self.sigma = collision.sigma_nn * _FM2_PER_MB  # fm^2
        self.reach = max(one.reach for one in self._nuclei)
        for key, one in (("A", self._target), ("projectile_A", self._projectile)):
            if not one.is_proton and self.sigma * one.thickness(np.zeros(())) >= one.A:
                raise InputError(
                    f"collision.sigma_nn={collision.sigma_nn:g} mb covers more than a whole "
                    f"nucleus of collision.{key}={one.A}, with this density and radius"
                )

    def centres(self, b: ArrayLike) -> tuple[Floats, Floats]:
        """The x of the projectile and of the target."""
        projectile = np.multiply(b, 0.0 if self._projectile.is_proton else 0.5)
        return projectile, projectile - np.asarray(b, dtype=float)

    def thicknesses(self, b: ArrayLike, x: Floats, y: Floats) -> tuple[Floats, Floats]:
        """Those of the projectile and of the target."""
        one, other = (
            nucleus.thickness(np.sqrt((x - centre) ** 2 + y**2))
            for nucleus, centre in zip(self._nuclei, self.centres(b), strict=True)
        )
        return one, other

    def collision_density(self, b: ArrayLike, x: Floats, y: Floats) -> Floats:
        """That of the places where pairs are made."""
        one, other = self.thicknesses(b, x, y)
        return self.sigma * (one * other)

    def participant_density(self, b: ArrayLike, x: Floats, y: Floats) -> Floats:
        one, other = self.thicknesses(b, x, y)
        if self._projectile.is_proton:
            hit = self._chance_of_proton_hit(x**2 + y**2)
        else:
            hit = self._chance_of_hit(self._projectile, one)
        return one * self._chance_of_hit(self._target, other) + other * hit

    def overlap(self, b: float) -> tuple[float, float]:
        """The x of the middle of the overlap, and the distance from it that holds all of that."""
        centres, reaches = np.array(self.centres(b)), np.array([one.reach for one in self._nuclei])
        middle = ((centres - reaches).max() + (centres + reaches).min()) / 2
        return float(middle), float(reaches.min())

    def counts(self, b: ArrayLike) -> tuple[Floats, Floats]:
        """N_part and N_coll at each impact parameter. With a proton, they are those of the
        crossings that have a collision."""
        return self._per_event(*self._totals(b))

    def centrality(self, b: ArrayLike) -> Floats:
        """The share of the inelastic cross section inside b, in %."""
        grid, centrality, _, _ = self._profile
        return np.asarray(np.interp(np.asarray(b, dtype=float), grid, centrality))

    def impact_parameter(self, centrality: ArrayLike) -> Floats:
        """The inverse of `centrality`."""
        grid, own, _, _ = self._profile
        return np.asarray(np.interp(np.asarray(centrality, dtype=float), own, grid))

    def class_means(self, low: float, high: float) -> tuple[float, float, float]:
        """The mean b, N_part and N_coll of a centrality class, given in %."""
        grid, _, npart, ncoll = self._profile
        b = self.impact_parameter(low + (high - low) * (np.arange(2000) + 0.5) / 2000)
        means = [np.exp(np.interp(b, grid, np.log(count))).mean() for count in (npart, ncoll)]
        return float(b.mean()), float(means[0]), float(means[1])

    @property
    def _profile(self) -> tuple[Floats, Floats, Floats, Floats]:
        return _profile_of(self.collision)

    def _tabulated(self) -> tuple[Floats, Floats, Floats, Floats]:
        """b, and the centrality, N_part and N_coll there."""
        widest = self._projectile.reach + self._target.reach
        coarse, b = np.linspace(0, widest, 140), np.linspace(0, widest, 4000)
        npart, ncoll = (np.exp(np.interp(b, coarse, np.log(n))) for n in self._totals(coarse))
        slope = -b * np.expm1(-ncoll)
        inside = np.concatenate([[0], np.cumsum(slope[1:] + slope[:-1])])
        return b, 100 * inside / inside[-1], *self._per_event(npart, ncoll)

    def _totals(self, b: ArrayLike) -> tuple[Floats, Floats]:
        """The means over all crossings, by the midpoint rule, which converges fast here."""
        totals = []
        for one in np.atleast_1d(b):
            middle, reach = self.overlap(one)
            cell = reach / 36
            x, y = (
                middle + cell * (np.arange(-48, 48)[:, None] + 0.5),
                cell * np.arange(-35.5, 36),
            )
            if self._projectile.is_proton:  # each nucleon that it hits is one collision
                collisions = self.thicknesses(one, x, y)[1]
                collisions *= self._chance_of_proton_hit(x**2 + y**2)
            else:
                collisions = self.collision_density(one, x, y)
            participants = self.participant_density(one, x, y)
            totals.append([cell**2 * participants.sum(), cell**2 * collisions.sum()])
        npart, ncoll = np.maximum(np.reshape(totals, (-1, 2)), _FEWEST).T
        return npart, ncoll

    def _per_event(self, npart: Floats, ncoll: Floats) -> tuple[Floats, Floats]:
        if not self._projectile.is_proton:
            return npart, ncoll
        hits = ncoll / -np.expm1(-ncoll)
        return 1 + hits, hits

    def _chance_of_hit(self, nucleus: Nucleus, thickness: Floats) -> Floats:
        return -np.expm1(nucleus.A * np.log1p(-self.sigma * thickness / nucleus.A))

    def _chance_of_proton_hit(self, squared_distance: Floats) -> Floats:
        """1 - exp(-k T_pp), with T_pp the overlap of two protons."""
        area, log_opacity = self._proton_opacity
        return -np.expm1(-np.exp(np.minimum(log_opacity - np.pi * squared_distance / area, 10)))

    @cached_property
    def _proton_opacity(self) -> tuple[float, float]:
        """1 / T_pp and ln(k T_pp) at the centre. k makes the chance add up to sigma_nn."""
        area = 4 * np.pi * self._projectile.size**2 / 3
        logs = np.arange(-30, self.sigma / area + 2, 0.002)
        chances = -np.expm1(-np.exp(np.minimum(logs, 10)))
        integral = 0.002 * (np.cumsum(chances) - chances / 2)
        return area, float(np.interp(self.sigma / area, integral, logs))


@lru_cache(maxsize=16)  # the medium, its checks and the tables each ask for it
def _profile_of(collision: Collision) -> tuple[Floats, Floats, Floats, Floats]:
    return Glauber(collision)._tabulated()
