"""The hydrodynamics of one run, with its results in the cache."""

from dataclasses import dataclass

import numpy as np

from qtrajfw.api import Cache, InputError, Table, array_digest
from qtrajfw_media.hydro.density import Density
from qtrajfw_media.hydro.matter import Matter

ENTROPY_PER_PARTICLE = 7.35  # dS/deta over dN_ch/deta, as in the bundled Pb-Pb tables
_ENTROPY_POWER = 0.73  # roughly, that of the energy
_TOLERANCE, _MOST_TRIALS = 1e-3, 12


@dataclass(frozen=True)
class Solver:
    """It starts at `tau0` (fm). Numba is imported only where the cache has no result."""

    matter: Matter
    tau0: float
    cache: Cache

    def table(self, density: Density) -> Table:
        def arrays() -> dict[str, np.ndarray]:
            from qtrajfw_media.hydro.fireball import table_of

            table = vars(table_of(density, self.tau0, self.matter))
            return {name: np.asarray(one) for name, one in table.items() if one is not None}

        found = self.cache.fetch(self._key("table", density), arrays)
        tau, x, y, eta, T = (found[name] for name in ("tau", "x", "y", "eta", "T"))
        return Table(tau, x, y, eta, T, float(found["unit"]))

    def first_multiplicity(self, density: Density) -> float:
        """dN_ch/deta, without the entropy that the shear will make."""
        return self.tau0 * density.entropy(self.matter) / ENTROPY_PER_PARTICLE

    def factor_for(self, profile: Density, dNdeta: float) -> float:
        """That by which the `profile` gives this multiplicity."""
        key = self._key(f"dN/deta {dNdeta}", profile)
        found = self.cache.fetch(key, lambda: {"factor": np.array(self._search(profile, dNdeta))})
        return float(found["factor"])

    def _search(self, profile: Density, dNdeta: float) -> float:
        from qtrajfw_media.hydro.fireball import entropy_of

        factor = 1.0
        for _ in range(4):
            factor *= (dNdeta / self.first_multiplicity(profile.scaled(factor))) ** (4 / 3)
        for _ in range(_MOST_TRIALS):
            entropy = entropy_of(profile.scaled(factor), self.tau0, self.matter)
            miss = dNdeta * ENTROPY_PER_PARTICLE / entropy
            factor *= miss ** (1 / _ENTROPY_POWER)
            if abs(miss - 1) < _TOLERANCE:
                return factor
        raise InputError(f"no initial energy is found that gives medium.dNdeta={dNdeta:g}")

    def _key(self, what: str, density: Density) -> bytes:
        numbers = self.tau0, self.matter.eta_over_s, density.e.shape
        return repr(("hydro", what, numbers, array_digest(density))).encode()
