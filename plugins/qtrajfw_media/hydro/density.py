"""An energy density on a square grid."""

from typing import NamedTuple

import numpy as np

from qtrajfw.api import Floats
from qtrajfw_media.hydro.matter import Matter


class Density(NamedTuple):
    """`e[x, y]` in GeV/fm^3, in cells of the size `cell` (fm). The first is at `origin`."""

    e: Floats
    origin: tuple[float, float]
    cell: float

    def scaled(self, factor: float) -> "Density":
        return self._replace(e=factor * self.e)

    def entropy(self, matter: Matter) -> float:
        """The integral of its density (1/fm)."""
        return float(matter.s(self.e[self.e > 0]).sum()) * self.cell**2


def axis_over(low: float, high: float, cell: float) -> Floats:
    """Multiples of `cell`."""
    return cell * np.arange(np.floor(low / cell), np.ceil(high / cell) + 1)
