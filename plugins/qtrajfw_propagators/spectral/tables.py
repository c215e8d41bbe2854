"""Step matrices exp(-i h H_eff(T)) in the vacuum eigenbasis."""

from functools import cached_property

import numpy as np

from qtrajfw.api import Complexes, Eigenbasis, Floats, Pace, Sector, StepTable

_BYTES_PER_ELEMENT = 64  # a complex cubic


class _Vacuum:
    """Evolves for any time, in eigenmodes. An absorber mixes the basis states, so that the waves
    at the top of the basis then need its `edge` as they do in the medium."""

    def __init__(self, basis: Eigenbasis, sector: Sector, edge: Complexes | float) -> None:
        self._energies, self._modes = basis.energies(sector), None
        if basis.dynamics.absorber:
            self._energies, modes = np.linalg.eig(basis.hamiltonians(sector, 0.0)[0] + edge)
            self._modes = np.linalg.inv(modes).T, modes.T

    def __call__(self, u: Complexes, duration: Floats) -> Complexes:
        distinct, which = np.unique(duration, return_inverse=True)
        phases = np.exp(-1j * np.outer(distinct, self._energies))[which]
        if self._modes is None:
            return np.asarray(u * phases)
        into, back = self._modes
        return np.asarray((u @ into * phases) @ back)


class EigenTable(StepTable):
    """Steps in the eigenbasis of one sector."""

    def __init__(self, basis: Eigenbasis, sector: Sector, T_f: float, pace: Pace) -> None:
        super().__init__()
        self.basis = basis
        self._sector = sector
        self._T_f = T_f
        self._pace = pace

    def drift(self, u: Complexes, duration: Floats) -> Complexes:
        return self._between_spans(u, duration)

    @cached_property
    def before_entry(self) -> _Vacuum:
        """Without the basis's edge, as a start is faded out there already."""
        return _Vacuum(self.basis, self._sector, edge=0)

    @cached_property
    def _between_spans(self) -> _Vacuum:
        return _Vacuum(self.basis, self._sector, self.basis.edge(self._sector))

    def build(self, panel: int) -> Complexes:
        return self.exponentials(
            lambda T: -1j * self.basis.hamiltonians(self._sector, T), self._T_f, self._pace, panel
        )


def table_bytes(states: int, pace: Pace, T_f: float, peak: float) -> int:
    """The memory of one sector's table, up to the temperature `peak`."""
    return _BYTES_PER_ELEMENT * states**2 * (pace.halvings + 1) * len(pace.panels(T_f, peak))
