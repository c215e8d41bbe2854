"""Step matrices exp(-i h H_eff(T)), as polynomials in T, and their use on a batch of waves."""

from abc import ABC, abstractmethod
from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from qtrajfw.api import Complexes, Eigenbasis, Floats, Sector
from qtrajfw_propagators.spectral.plan import Drift, Steps
from qtrajfw_propagators.spectral.resolution import Resolution

_TERMS = 4
_NODES = np.cos(np.pi * (np.arange(_TERMS) + 0.5) / _TERMS)
_NODES_TO_POWERS = np.linalg.inv(np.vander(_NODES, increasing=True))


class StepTable(ABC):
    """Waves are rows, so a step is u @ sum_k x^k matrices(panel)[level, k]."""

    def __init__(self) -> None:
        self._panels: dict[int, NDArray[Any]] = {}

    @abstractmethod
    def _build(self, panel: int) -> NDArray[Any]: ...

    @abstractmethod
    def drift(self, u: Complexes, duration: Floats) -> Complexes:
        """Each row of `u`, evolved in vacuum."""

    def matrices(self, panel: int) -> NDArray[Any]:
        if panel not in self._panels:
            self._panels[panel] = np.ascontiguousarray(self._build(panel))
        return self._panels[panel]

    def follow(self, plan: Iterable[Steps | Drift], u: Complexes, backward: bool = False) -> None:
        """Evolve `u` in place; `backward` applies the transposed steps."""
        for move in plan:
            if isinstance(move, Drift):
                u[move.rows] = self.drift(u[move.rows], move.duration)
                continue
            matrices = self.matrices(move.panel)[move.level]
            waves = u.take(move.rows, axis=0).view(matrices.dtype)
            terms = (waves @ (matrices.mT if backward else matrices)).view(np.float64)
            total = terms[-1]
            x = np.repeat(move.x, total.shape[1]).reshape(total.shape)  # faster than broadcasting
            for term in terms[-2::-1]:
                total *= x
                total += term
            u[move.rows] = total.view(np.complex128)


class EigenTable(StepTable):
    """Steps in the eigenbasis of one sector."""

    def __init__(
        self, basis: Eigenbasis, sector: Sector, T_f: float, resolution: Resolution
    ) -> None:
        super().__init__()
        self.basis = basis
        self._sector = sector
        self._T_f = T_f
        self._resolution = resolution

    def drift(self, u: Complexes, duration: Floats) -> Complexes:
        distinct, which = np.unique(duration, return_inverse=True)
        phases = np.exp(-1j * np.outer(distinct, self.basis.energies(self._sector)))
        return np.asarray(u * phases[which])

    def _build(self, panel: int) -> Complexes:
        from scipy.linalg import expm

        T = self._T_f * np.exp((panel + (_NODES + 1) / 2) * self._resolution.panel_width)
        hamiltonians = self.basis.hamiltonians(self._sector, T)
        ladder = [expm(-1j * self._resolution.tick * hamiltonians.mT)]
        for _ in range(self._resolution.halvings):
            ladder.append(ladder[-1] @ ladder[-1])
        at_nodes = np.array(ladder).view(np.float64)
        powers = _NODES_TO_POWERS @ at_nodes.reshape(len(ladder), _TERMS, -1)
        return np.asarray(powers.reshape(at_nodes.shape).view(np.complex128))


def table_bytes(resolution: Resolution, T_f: float, peak: float) -> float:
    """The memory of one sector's table, up to the temperature `peak`."""
    panels = 1 + np.log(peak / T_f) // resolution.panel_width
    return float(16 * resolution.states**2 * _TERMS * (resolution.halvings + 1) * panels)
