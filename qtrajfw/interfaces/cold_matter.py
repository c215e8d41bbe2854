"""Cold nuclear matter: what the colliding nuclei themselves do to the yield of pairs."""

from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar, NamedTuple

import numpy as np

from qtrajfw.errors import InputError, say, warn
from qtrajfw.geometry.collision import Collision
from qtrajfw.geometry.nucleus import Nucleus
from qtrajfw.identity.component import Component
from qtrajfw.physics.units import Bools, Floats

_NOTABLE_SHARE = 1e-3


class Passage(NamedTuple):
    """How the pairs meet one `nucleus`. The `rapidity` is taken with that nucleus going to -y.
    `thickness` is its thickness at each production point over its mean, so minimum bias is 1."""

    nucleus: Nucleus
    rapidity: Floats
    thickness: Floats


@dataclass(frozen=True)
class Production:
    """Pairs of transverse momentum `pt` (GeV) and centre-of-mass `rapidity`.

    `thickness` has a `Passage`'s thickness for the target and then for the projectile, and is 1 if
    it is left out. `weight` is what each pair counts in the integrated result.
    """

    collision: Collision
    rapidity: Floats
    pt: Floats
    thickness: Sequence[Floats] | None = None
    weight: Floats | None = None

    @property
    def passages(self) -> list[Passage]:
        """One for each nucleus that is not a proton."""
        nuclei = self.collision.target, self.collision.projectile
        thickness = np.ones((2, len(self.pt))) if self.thickness is None else self.thickness
        found = map(Passage, nuclei, (self.rapidity, -self.rapidity), thickness)
        return [one for one in found if not one.nucleus.is_proton]

    def report(self, pairs: Bools, what: str) -> None:
        """Tell the user of the share of the weight in `pairs`, for which a model does not hold."""
        if pairs.any() and (share := float(np.average(pairs, weights=self.weight))):
            tell = warn if share > _NOTABLE_SHARE else say
            tell(f"cnm: paths with {100 * share:.2g} % of the weight {what}")


class ColdFactors(NamedTuple):
    """The `value` by which each pair's yield is multiplied.

    `shifts` [pair, error] has its change for one standard deviation of each independent error of
    the nuclear PDFs. It is None if the model has no such errors, and NaN if they are not known.
    """

    value: Floats
    shifts: Floats | None = None


class ColdMatter(Component):
    """A factor on each path, which is the same for all states. It needs no evolution."""

    has_effect: ClassVar[bool] = True

    @abstractmethod
    def factors(self, production: Production) -> ColdFactors:
        """Raise `InputError` for a nucleus that the model does not know."""


def checked_factors(model: ColdMatter, production: Production) -> ColdFactors:
    value, shifts = model.factors(production)
    value, count = np.asarray(value, dtype=float), len(production.pt)
    if value.shape != (count,) or not (np.isfinite(value) & (value >= 0)).all():
        raise InputError("cnm must give each path one finite factor that is not negative")
    if shifts is not None:
        shifts = np.asarray(shifts, dtype=float)
        if shifts.ndim != 2 or len(shifts) != count or np.isinf(shifts).any():
            raise InputError("cnm must give its shifts as an array [path, error], with no inf")
    return ColdFactors(value, shifts)
