"""The Lindblad equation for one history, as a density matrix for each (colour, l)."""

from collections.abc import Iterator
from functools import partial
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from qtrajfw.api import (
    Color,
    Complexes,
    Dynamics,
    Eigenbasis,
    Exposure,
    Floats,
    Sector,
    chebyshev_nodes,
)
from qtrajfw_evolutions.density import runge_kutta, sandwich

_STAGE_WIDTH = 0.2  # in log T: within a stage, matrices are cubic polynomials in T
_NODES, _NODES_TO_POWERS = chebyshev_nodes(4)
_REFERENCE_T = 0.3  # GeV, at which a step has its nominal length
_FEWEST_STEPS = 8  # in each stay in the medium


class Step(NamedTuple):
    """Ends at `time`. `halves` are exp(-i H_eff h / 2) for its two halves, [sector, n, n], and
    `jumps` the operators at its start, middle and end, [link, n, n]; in vacuum there are none."""

    time: float
    length: float
    halves: tuple[Complexes, Complexes]
    jumps: tuple[NDArray[Any], ...]


class BlockEquation:
    """With `adjoint`, it takes an observable from the end of a history back to its start."""

    def __init__(self, dynamics: Dynamics, states: int, l_max: int, adjoint: bool = False) -> None:
        self.basis = Eigenbasis(dynamics, states)
        self.sectors = [Sector(color, ell) for color in Color for ell in range(l_max + 1)]
        self._dynamics, self._adjoint = dynamics, adjoint

    def advance(self, rho: Floats, step: Step) -> Floats:
        first, second = (partial(sandwich, half) for half in step.halves)
        if not step.jumps:
            return second(first(rho))
        jumps = [partial(self._jump, matrices) for matrices in step.jumps]
        return runge_kutta(rho, step.length, (first, second), jumps)

    def steps(self, exposure: Exposure, path: int, nominal: float) -> Iterator[Step]:
        stages = list(_stages(exposure, path, nominal))
        for times in [times[::-1] for times in stages[::-1]] if self._adjoint else stages:
            if exposure.is_hot(path, times[len(times) // 2]):
                yield from self._hot_steps(times, exposure.hot_temperature(path, times))
            else:
                length = abs(times[-1] - times[0])
                phases = [
                    np.diag(np.exp(-0.5j * length * self.basis.energies(s))) for s in self.sectors
                ]
                half = self._oriented(np.array(phases))
                yield Step(times[-1], length, (half, half), ())

    def _hot_steps(self, times: Floats, T: Floats) -> Iterator[Step]:
        """`times` has four entries for each step, and one more."""
        from scipy.linalg import expm

        length = abs(times[4] - times[0])
        centre, radius = (T.max() + T.min()) / 2, np.ptp(T) / 2 + 1e-9
        nodes = centre + radius * _NODES
        hamiltonians = np.stack([self.basis.hamiltonians(s, nodes) for s in self.sectors], axis=1)
        halves = self._oriented(expm(-0.5j * length * hamiltonians))
        jumps = self._oriented(self._jump_matrices(nodes))
        weights = np.vander((T - centre) / radius, len(nodes), increasing=True) @ _NODES_TO_POWERS

        def at(index: int, table: NDArray[Any]) -> NDArray[Any]:
            values = weights[index] @ table.reshape(len(nodes), -1).view(np.float64)
            return np.asarray(values.view(table.dtype).reshape(table.shape[1:]))

        end = at(0, jumps)
        for i in range(0, len(times) - 1, 4):
            start, middle, end = end, at(i + 2, jumps), at(i + 4, jumps)
            yield Step(
                times[i + 4], length, (at(i + 1, halves), at(i + 3, halves)), (start, middle, end)
            )

    def _jump_matrices(self, T: Floats) -> NDArray[Any]:
        """An array [T, link, n, n]. Jumps past the cut on l are left out, and their
        norm is lost."""
        links, matrices = [], []
        for source in self.sectors:
            for channel in self._dynamics.channels(*source, T):
                if (
                    target := Sector(channel.color, source.ell + channel.delta_ell)
                ) in self.sectors:
                    links.append((self.sectors.index(source), self.sectors.index(target)))
                    matrices.append(self.basis.matrices(channel.jump, len(T), target, source))
        self._sources, targets = np.transpose(links)[:: -1 if self._adjoint else 1]
        self._into = np.eye(len(self.sectors))[:, targets]
        stack = np.stack(matrices, axis=1)
        return stack if stack.imag.any() else stack.real

    def _jump(self, matrices: NDArray[Any], rho: Floats) -> Floats:
        moved = sandwich(matrices, rho[self._sources])
        return np.asarray((self._into @ moved.reshape(len(moved), -1)).reshape(rho.shape))

    def _oriented(self, matrices: NDArray[Any]) -> NDArray[Any]:
        return np.ascontiguousarray(matrices.conj().mT if self._adjoint else matrices)


def _stages(exposure: Exposure, path: int, nominal: float) -> Iterator[Floats]:
    """The times of each stretch of vacuum, and of each stretch of equal steps in the medium."""
    now, own = 0.0, exposure.spans.path == path
    for enter, leave in zip(exposure.spans.start[own], exposure.spans.end[own], strict=True):
        if enter > now:
            yield np.linspace(now, enter, 3)
        times = np.linspace(enter, leave, 2001)
        T = exposure.hot_temperature(path, times)
        travelled = np.cumsum(np.abs(np.diff(np.log(T), prepend=np.log(T[0])))) // _STAGE_WIDTH
        cuts = np.unique([0, *np.flatnonzero(np.diff(travelled)) + 1, len(times) - 1])
        for a, b in pairwise(cuts):
            scale = min(
                (_REFERENCE_T / T[a : b + 1].max()) ** 2, 1.5, (leave - enter) / 0.2 / _FEWEST_STEPS
            )
            count = int(np.ceil((times[b] - times[a]) / (nominal * scale)))
            yield np.linspace(times[a], times[b], 4 * count + 1)
        now = leave
