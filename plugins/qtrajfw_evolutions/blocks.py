"""The Lindblad equation of one start, with no reduction: a density matrix for each colour and l."""

from collections.abc import Iterator, Sequence
from itertools import pairwise

import numpy as np

from qtrajfw.api import STATE_ELLS, Color, Complexes, Dynamics, Floats, Sector, Start
from qtrajfw_evolutions.basis import RadialBasis
from qtrajfw_evolutions.generator import Generator, Singles, as_real, generators, scale_of
from qtrajfw_evolutions.graph import JumpGraph
from qtrajfw_evolutions.krylov import Krylov
from qtrajfw_evolutions.steps import Steps


class BlockEquation:
    """A state is the blocks of the graph end to end, in single precision."""

    def __init__(self, basis: RadialBasis, start: Start) -> None:
        self.basis, self.start = basis, start
        self.graph = JumpGraph(basis.dynamics, start.sector, basis.truncation.l_max)
        self.sizes = np.array([basis.size(sector) for sector in self.graph.sectors])
        self.length = int(self.sizes @ self.sizes)

    def blocks(self, x: Singles) -> list[Singles]:
        """Views of each block of one state, or of several."""
        edges = pairwise(np.append(0, np.cumsum(self.sizes**2)))
        return [
            x[..., first:end].reshape(*x.shape[:-1], n, n)
            for (first, end), n in zip(edges, self.sizes, strict=True)
        ]

    def generators(
        self, dynamics: Dynamics, T: Floats, adjoint: bool = False
    ) -> Iterator[Generator]:
        """The `dynamics` may have another kappa and gamma than those of the basis."""
        operators = self.graph.operators(dynamics, T)
        return generators(self.graph, self.basis, operators, adjoint)

    def evolve(
        self,
        dynamics: Dynamics,
        steps: Steps,
        states: Sequence[Singles],
        krylov: Krylov,
        adjoint: bool = False,
    ) -> Iterator[Sequence[Singles]]:
        """The states at each time. The `adjoint` takes observables back from the last one."""
        yield states
        order = slice(None, None, -1 if adjoint else 1)
        each = self.generators(dynamics, steps.T[order], adjoint)
        for duration, generator in zip(np.diff(steps.times)[order], each, strict=False):
            states = [krylov.advance(generator, x, duration) for x in states]
            yield states

    def vacuum_modes(self) -> tuple[Complexes, Complexes]:
        """Rates, and rows that decay at them. The start in vacuum is their sum."""
        sector, basis = self.start.sector, self.basis
        terms = basis.dynamics.vacuum(*sector).terms.items()
        vacuum = sum(c * basis.project(matrix, sector, sector) for matrix, c in terms)
        rates, modes = np.linalg.eig(1j * vacuum + basis.damping(sector))
        wave = basis.encode(self.start.u, sector) / np.sqrt(scale_of(sector))
        return rates, (modes * np.linalg.solve(modes, wave)).T

    def entering(self, time: float) -> Singles:
        """The state after so long in vacuum."""
        unjumped = in_vacuum(*self.vacuum_modes(), np.array([time]))[0]
        return np.pad(unjumped, (0, self.length - len(unjumped)))

    def projectors(self, has_jumped: bool = True) -> Singles:
        """Their products with a state are the five populations, of the part that has jumped or of
        the part that has not."""
        rows = np.zeros((len(STATE_ELLS), self.length), dtype=np.float32)
        homes = self.graph.block_of if has_jumped else {self.start.sector: 0}
        for row, u, ell in zip(rows, self.basis.dynamics.states.u, STATE_ELLS, strict=True):
            if (sector := Sector(Color.SINGLET, int(ell))) in homes:
                wave = self.basis.encode(u, sector)
                self.blocks(row)[homes[sector]][...] = scale_of(sector) * np.outer(wave, wave)
        return rows


def in_vacuum(rates: Complexes, modes: Complexes, times: Floats) -> Singles:
    """Block 0 at each of the times, as a row."""
    waves = np.exp(-np.outer(times, rates)) @ modes
    blocks = as_real(waves[:, :, None] * waves[:, None, :].conj())
    return blocks.reshape(len(times), len(rates) ** 2).astype(np.float32)
