"""Steps in the eigenbasis, in any sector."""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from qtrajfw.api import (
    Complexes,
    Dynamics,
    Eigenbasis,
    Exposure,
    Floats,
    InputError,
    Operator,
    Sector,
    Stepper,
    Waves,
)
from qtrajfw_propagators.spectral.resolution import Resolution
from qtrajfw_propagators.spectral.tables import EigenTable


class SpectralStepper(Stepper):
    def __init__(self, dynamics: Dynamics, T_f: float, resolution: Resolution) -> None:
        super().__init__(dynamics)
        self._T_f = T_f
        self._pace = resolution.pace
        self._basis = Eigenbasis(dynamics, resolution.states)
        self._tables: dict[Sector, EigenTable] = {}

    def table(self, sector: Sector) -> EigenTable:
        if sector not in self._tables:
            self._tables[sector] = EigenTable(self._basis, sector, self._T_f, self._pace)
        return self._tables[sector]

    def require_fit(self, exposure: Exposure) -> None:
        """The tables count their temperatures from T_f."""
        if exposure.T_f != self._T_f:
            raise InputError(
                f"these paths have T_f={exposure.T_f:g}, and the problem's pilot has {self._T_f:g}"
            )
        self.dynamics.require_sound(exposure)

    def advance(self, waves: Waves, exposure: Exposure, stop: Floats) -> Waves:
        self.require_fit(exposure)
        advanced = np.empty_like(waves.u)
        for sector, rows in waves.by_sector():
            u = waves.u[rows]
            plan = self._pace.plan(exposure, waves.path[rows], waves.time[rows], stop[rows])
            self.table(sector).follow(plan, u)
            advanced[rows] = u
        return replace(waves, u=advanced, time=stop)

    def encode(self, u: NDArray[Any], sector: Sector) -> Complexes:
        return self._basis.encode(u, sector)

    def apply(self, operator: Operator, u: Complexes, target: Sector, source: Sector) -> Complexes:
        product = np.zeros_like(u)
        for matrix, coefficient in operator.terms.items():
            term = u @ self._basis.project(matrix, target, source).T
            product += np.reshape(coefficient, (-1, 1)) * term
        return product
