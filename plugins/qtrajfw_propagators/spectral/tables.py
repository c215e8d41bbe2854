"""Step matrices exp(-i h H_eff(T)) in the vacuum eigenbasis."""

import numpy as np

from qtrajfw.api import Complexes, Eigenbasis, Floats, Pace, Sector, StepTable

_BYTES_PER_ELEMENT = 64  # a complex cubic


class EigenTable(StepTable):
    """Steps in the eigenbasis of one sector."""

    def __init__(self, basis: Eigenbasis, sector: Sector, T_f: float, pace: Pace) -> None:
        super().__init__()
        self.basis = basis
        self._sector = sector
        self._T_f = T_f
        self._pace = pace

    def drift(self, u: Complexes, duration: Floats) -> Complexes:
        distinct, which = np.unique(duration, return_inverse=True)
        phases = np.exp(-1j * np.outer(distinct, self.basis.energies(self._sector)))
        return np.asarray(u * phases[which])

    def build(self, panel: int) -> Complexes:
        return self.exponentials(
            lambda T: -1j * self.basis.hamiltonians(self._sector, T), self._T_f, self._pace, panel
        )


def table_bytes(states: int, pace: Pace, T_f: float, peak: float) -> int:
    """The memory of one sector's table, up to the temperature `peak`."""
    return _BYTES_PER_ELEMENT * states**2 * (pace.halvings + 1) * len(pace.panels(T_f, peak))
