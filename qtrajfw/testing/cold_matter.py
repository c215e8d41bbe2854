"""The suite for models of cold nuclear matter."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from qtrajfw import api
from qtrajfw.errors import collected_warnings, unannounced
from qtrajfw.interfaces.cold_matter import checked_factors
from qtrajfw.testing.suite import Suite, refusal_fails


class ColdMatterSuite(Suite):
    """Set `collisions` if the model is not meant for these."""

    interface = api.ColdMatter
    collisions = (
        api.Collision(),
        api.Collision("AuAu", 0.2, 197, 42.0),
        api.Collision("pPb", 8.16, projectile_A=1),
    )

    def _productions(self) -> Iterator[api.Production]:
        """Paths have no limit in pT, so some lie beyond the kinematic one."""
        y, pt, thickness = np.meshgrid(
            np.linspace(-5, 5, 11), [0, 1, 5, 20, 45, 90, 2000, 3e4], [0, 0.01, 1, 1.8]
        )
        thicknesses = thickness.ravel(), np.roll(thickness.ravel(), 1)
        return (api.Production(one, y.ravel(), pt.ravel(), thicknesses) for one in self.collisions)

    def _factors(self, production: api.Production) -> api.ColdFactors:
        with refusal_fails(), collected_warnings(quietly=True), unannounced():
            return checked_factors(self.option, production)

    def test_no_path_can_decide_a_mean(self) -> None:
        for production in self._productions():
            largest = self._factors(production).value.max()
            assert largest < 50, (
                f"a path's factor is {largest:.3g}: limit it where the spectrum ends"
            )

    def test_a_factor_does_not_depend_on_its_batch(self) -> None:
        for all_pairs in self._productions():
            rows, thickness = np.arange(len(all_pairs.pt))[::-7], np.array(all_pairs.thickness)
            some = api.Production(
                all_pairs.collision,
                all_pairs.rapidity[rows],
                all_pairs.pt[rows],
                [*thickness[:, rows]],
            )
            assert np.allclose(self._factors(some).value, self._factors(all_pairs).value[rows])

    def test_no_matter_has_no_effect(self) -> None:
        for production in self._productions():
            empty = replace(production, thickness=[0 * production.pt] * 2)
            assert np.allclose(self._factors(empty).value, 1), "at no thickness the factor is 1"

    def test_equal_nuclei_may_change_places(self) -> None:
        for one in (one for one in self._productions() if one.collision.is_symmetric):
            mirrored = replace(
                one, rapidity=-one.rapidity, thickness=[*(one.thickness or ())][::-1]
            )
            assert np.allclose(self._factors(one).value, self._factors(mirrored).value), (
                "treat each of production.passages alike"
            )
