"""The initial density of each table of a run, with its checks."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from qtrajfw.api import Event, Glauber, InputError, warn_of_file
from qtrajfw_media.hydro.collisions import MOST_CENTRAL, scaled_multiplicity
from qtrajfw_media.hydro.density import Density
from qtrajfw_media.hydro.initial import lumpy_profile, smooth_profile
from qtrajfw_media.hydro.initial_files import InitialFile
from qtrajfw_media.hydro.solver import Solver

HOTTEST_START = 2.0  # GeV
_HOT_RIM = 0.15  # GeV
_USUAL_FACTOR = 4  # by which an event's multiplicity may differ from that of its N_part


@dataclass(frozen=True)
class GlauberStart:
    """The Glauber profiles times one `factor` (GeV/fm), smooth or of an event."""

    glauber: Glauber
    cell: float
    factor: float

    @classmethod
    def at_temperature(
        cls, glauber: Glauber, cell: float, solver: Solver, T0: float
    ) -> "GlauberStart":
        return cls(glauber, cell, solver.matter.e(T0) / smooth_profile(glauber, 0, cell).e.max())

    @classmethod
    def at_multiplicity(
        cls, glauber: Glauber, cell: float, solver: Solver, dNdeta: float
    ) -> "GlauberStart":
        """That of the smooth profile at the mean b of the most central class."""
        profile = smooth_profile(glauber, glauber.class_means(*MOST_CENTRAL)[0], 2 * cell)
        return cls(glauber, cell, solver.factor_for(profile, dNdeta))

    def __call__(self, place: float | Event) -> Density:
        if isinstance(place, Event):
            return lumpy_profile(place, self.cell).scaled(self.factor)
        return smooth_profile(self.glauber, place, self.cell).scaled(self.factor)


def check_file(
    path: Path, file: InitialFile, density: Density, glauber: Glauber, b: float, solver: Solver
) -> None:
    """Of its units and its size. `density` is the file's, on the cells of the run."""
    matter, e = solver.matter, file.e
    if (peak := float(matter.T(e.max(keepdims=True)).item())) > HOTTEST_START:
        raise InputError(
            f"{path} reaches e = {e.max():.3g} GeV/fm^3, or T = {peak:.2g} GeV, and the limit is "
            f"{HOTTEST_START:g} GeV: check its unit"
        )
    if (rim := float(matter.T(np.concatenate([e[0], e[-1], e[:, 0], e[:, -1]])).max())) > _HOT_RIM:
        warn_of_file(path, f"it is cut off while hot, at T = {rim:.3f} GeV: vacuum is taken beyond")
    own = solver.first_multiplicity(density)
    usual = scaled_multiplicity(glauber.collision, max(glauber.counts(b)[0].item(), 2))
    if not 1 / _USUAL_FACTOR < own / usual < _USUAL_FACTOR:
        warn_of_file(
            path,
            f"its entropy makes dN_ch/deta about {own:.2g}, where {glauber.collision.label} at "
            f"b = {b:g} fm has about {usual:.2g}. It is taken unscaled, as GeV/fm^3 at "
            "medium.tau0: check its unit, or TRENTo's --normalization",
        )
