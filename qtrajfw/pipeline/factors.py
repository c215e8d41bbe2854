"""What needs no evolution: the spectrum's weight and cold matter's factor on each path."""

from dataclasses import dataclass, replace

import numpy as np

from qtrajfw.config.settings import Settings
from qtrajfw.errors import InputError, warn
from qtrajfw.files.spectrum import SpectrumTable
from qtrajfw.geometry.collision import Collision
from qtrajfw.geometry.glauber import Glauber
from qtrajfw.geometry.paths import Paths
from qtrajfw.interfaces.cold_matter import ColdMatter, Production, checked_factors
from qtrajfw.interfaces.medium import Conditions
from qtrajfw.observables.weights import class_weights
from qtrajfw.physics.spectrum import Spectrum
from qtrajfw.physics.units import Floats
from qtrajfw.record.record import Record

_NOTABLE_SHARE = 0.005  # of the pp spectrum, outside a table


@dataclass(frozen=True)
class Factors:
    """Gives a record both."""

    spectrum: Spectrum | None
    cnm: ColdMatter
    conditions: Conditions

    @classmethod
    def of(cls, settings: Settings) -> "Factors":
        return cls(settings.spectrum, settings.cnm, settings.conditions)

    def __call__(self, record: Record) -> Record:
        record = with_spectrum(record, self.spectrum, self.conditions)
        return with_cold_matter(record, self.cnm, self.conditions.collision)


def spectrum_weights(
    spectrum: Spectrum | None, conditions: Conditions, paths: Paths
) -> Floats | None:
    """The spectrum over that of the drawn paths. None if they need no weights, or have no pT."""
    if spectrum is None or not np.isfinite(paths.pt).all():
        return None
    wanted = spectrum(np.nan_to_num(paths.rapidity), paths.pt, conditions.collision.sqrt_s)
    return wanted / conditions.sampling.pt_density(paths.pt)


def with_spectrum(record: Record, spectrum: Spectrum | None, conditions: Conditions) -> Record:
    if (weight := spectrum_weights(spectrum, conditions, record.paths)) is None:
        return replace(record, spectrum_weight=None)
    if not record.drawn:
        warn(
            "spectrum: the given paths are taken to be drawn from the paper's spectrum, with "
            f"sampling.mass={conditions.sampling.mass:g}. If they are not, set spectrum=paper"
        )
    if (
        isinstance(spectrum, SpectrumTable)
        and (outside := spectrum.share_outside()) > _NOTABLE_SHARE
    ):
        warn(
            f"spectrum: {spectrum.path} goes from pT = {spectrum.pt[0]:g} to {spectrum.pt[-1]:g} "
            f"GeV, and the paths outside have no weight, in any bin or datum. In pp at the LHC "
            f"they are {100 * outside:.2g} % of all"
        )
    require_weight(np.bincount(record.point, weight).astype(float))
    return replace(record, spectrum_weight=weight)


def require_weight(totals: Floats) -> None:
    """Of the paths of each centrality point."""
    if not (totals > 0).all():
        raise InputError(
            "spectrum is 0 for all the paths of a centrality point, which lie outside its table or "
            "beyond the kinematic limit: raise paths, or check sampling.y_min and sampling.y_max"
        )


def with_cold_matter(record: Record, model: ColdMatter, collision: Collision) -> Record:
    """After `with_spectrum`, whose weights the model may report on."""
    if not model.has_effect or record.feeddown is None:
        if model.has_effect:
            warn("cnm: it has no effect on populations, which have no R_AA")
        return replace(record, cold=None, cold_shifts=None)
    if (b := record.event_b) is None:
        b = np.array([point.b for point in record.points])[record.point]
    shares = class_weights(record.points, None, "ncoll") / record.sizes
    weight = shares[record.point] * record.relative_weight
    production = production_of(collision, b, record.paths, weight if weight.any() else None)
    cold, shifts = checked_factors(model, production)
    return replace(record, cold=cold, cold_shifts=shifts)


def production_of(
    collision: Collision, b: Floats, paths: Paths, weight: Floats | None = None
) -> Production:
    """`b` is each path's impact parameter."""
    known = {
        "pT": np.isfinite(paths.pt).all(),
        "rapidity": np.isfinite(paths.rapidity).all(),
        # An export writes zeros for what it does not know.
        "production point": np.isfinite([b, paths.x, paths.y]).all() and np.any([paths.x, paths.y]),
    }
    if lacking := [name for name, is_known in known.items() if not is_known]:
        raise InputError(
            f"cnm needs each path's {' and '.join(lacking)}, which these histories lack. It takes "
            "a medium with geometry that is not averaged, as it is by evolution=lindblad"
        )
    projectile, target = Glauber(collision).thicknesses(b, paths.x, paths.y)
    thickness = (
        target / collision.target.mean_thickness,
        projectile / collision.projectile.mean_thickness,
    )
    return Production(collision, paths.rapidity, paths.pt, thickness, weight)
