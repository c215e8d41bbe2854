"""The Lindblad equation in a radial basis for each block. A state is an array [block, n, n]."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from qtrajfw.api import Dynamics, Eigenbasis, Floats, Sector, Tridiagonal
from qtrajfw_evolutions.density import Array, Map, pure, sandwich
from qtrajfw_evolutions.full.network import Network
from qtrajfw_evolutions.full.threads import Spread

_TINY = 1e-12  # products of smaller entries would be subnormal, which can be very slow


@dataclass(frozen=True)
class Space:
    """Each block has vacuum eigenstates with `energies`, and a basis within their span: `lift`
    takes its coordinates to theirs, and `restrict` back. `waves` are the starts, in eigenstates.

    In the basis, `hamiltonian` and `jump` hold the network's terms, [block or link, term, n, n],
    `edge` the absorbing edge, and `finals` the five states.
    """

    ARRAYS = ("energies", "lift", "restrict", "waves", "hamiltonian", "edge", "jump", "finals")

    network: Network
    energies: Array
    lift: Array
    restrict: Array
    waves: Array
    hamiltonian: Array
    edge: Array
    jump: Array
    finals: Array

    @classmethod
    def of_eigenstates(cls, network: Network, basis: Eigenbasis, spread: Spread = map) -> Space:
        sectors, terms = network.sectors, network.terms

        def projected(matrices: list[Tridiagonal], target: Sector, source: Sector) -> list[Floats]:
            return [basis.project(matrix, target, source) for matrix in matrices]

        own = list(spread(partial(projected, terms.hamiltonian), sectors, sectors))
        ends = ([sectors[block] for block in end] for end in (network.targets, network.sources))
        states = zip(basis.dynamics.states.u, network.homes, strict=True)
        identity = np.broadcast_to(np.eye(basis.size), (len(sectors), basis.size, basis.size))
        return cls(
            network,
            energies=np.array([basis.energies(sector) for sector in sectors]),
            lift=identity,
            restrict=identity,
            waves=np.array([basis.encode(start.u, start.sector) for start in network.starts]),
            hamiltonian=np.array(own),
            edge=np.array([basis.edge(sector) for sector in sectors]),
            jump=np.array(list(spread(partial(projected, terms.jump), *ends))),
            finals=np.array([basis.encode(u, sectors[home]) * (home > 0) for u, home in states]),
        )

    def within(self, lift: Array, restrict: Array) -> Space:
        """From the space of eigenstates, the one with these smaller bases."""
        network = self.network
        return Space(
            network,
            self.energies,
            lift,
            restrict,
            self.waves,
            hamiltonian=restrict[:, None] @ self.hamiltonian @ lift[:, None],
            edge=restrict @ self.edge @ lift,
            jump=restrict[network.targets, None] @ self.jump @ lift[network.sources, None],
            finals=np.einsum("sij,si->sj", lift[network.homes].conj(), self.finals),
        )

    def operators(self, dynamics: Dynamics, T: Floats) -> tuple[Array, Array]:
        """H_eff [T, block, n, n], and the jump operators [T, link, n, n]."""
        own, linked = self.network.coefficients(dynamics, T)
        return _summed(own, self.hamiltonian) + self.edge, _summed(linked, self.jump)

    def jump_map(self, jumps: Array, adjoint: bool = False) -> Map:
        """The sum of C rho C^dagger. Its adjoint takes an observable back in time."""
        network = self.network
        sources, targets = (network.sources, network.targets)[:: -1 if adjoint else 1]
        into = np.eye(len(network.sectors), dtype=np.float32)[:, targets]
        each = block_map(jumps, adjoint)

        def jumped(state: Array) -> Array:
            moved = each(state.take(sources, axis=-3))
            return np.asarray((into @ moved.reshape(*moved.shape[:-2], -1)).reshape(state.shape))

        return jumped

    def vacuum_map(self, duration: float, adjoint: bool = False) -> Map:
        """Exact however long it lasts, as it goes through the eigenstates."""
        phases = np.exp(-1j * duration * self.energies)[:, None]
        return block_map(self.restrict * phases @ self.lift, adjoint)

    def entering(self, start: int, time: Floats | float) -> Array:
        """The block of a start that has been in vacuum until `time`, or one for each time."""
        phases = np.exp(-1j * np.multiply.outer(time, self.energies[start]))
        return self.scales[start] * pure(self.waves[start] * phases @ self.restrict[start].T)

    def initial(self, starts: Sequence[int], time: float) -> Array:
        state = np.zeros(self.edge.shape, dtype=np.float32)
        for start in starts:
            state[start] = self.entering(start, time)
        return state

    @cached_property
    def scales(self) -> Floats:
        """The norm of each start, such that its populations are about as large as survivals."""
        return np.array([start.weights.max() or 1.0 for start in self.network.starts])

    def observables(self, start: int) -> Array:
        """Their products with the state of a start are its gains: [state, block, n, n]."""
        weights = self.network.starts[start].weights / self.scales[start]
        rows = np.zeros((len(weights), *self.edge.shape), dtype=np.float32)
        rows[np.arange(len(rows)), self.network.homes] = weights[:, None, None] * pure(self.finals)
        return rows


def block_map(matrices: Array, adjoint: bool = False) -> Map:
    """A rho A^dagger in each block, in single precision."""
    matrices = matrices.conj().mT if adjoint else matrices
    kind = np.complex64 if np.iscomplexobj(matrices) else np.float32
    return partial(sandwich, flushed(matrices.astype(kind, order="C")))


def flushed(array: Array) -> Array:
    entries = array.view(np.float32)
    entries *= np.abs(entries) > _TINY
    return array


def _summed(coefficients: Array, terms: Array) -> Array:
    coefficients = coefficients if coefficients.imag.any() else coefficients.real
    matrices = coefficients @ terms.reshape(*terms.shape[:2], -1)
    return np.asarray(matrices.reshape(len(terms), -1, *terms.shape[2:]).swapaxes(0, 1))
