"""The blocks of the density matrix, the jumps between them, and their operators' coefficients."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from qtrajfw.api import (
    STATE_ELLS,
    Color,
    Complexes,
    Dynamics,
    Floats,
    InputError,
    Operator,
    Sector,
    Start,
    Tridiagonal,
)

HIGHEST_L = 63  # the cut of the finest grade at the greatest depth


class Link(NamedTuple):
    """The jumps of a `channel` out of the block `source`, into the block `target`."""

    source: int
    target: int
    channel: int


class Terms:
    """The fixed matrices of H_eff and of the jumps, in all these dynamics at these T."""

    def __init__(self, family: Sequence[Dynamics], T: Floats) -> None:
        hamiltonians, jumps = [], []
        for dynamics in family:
            for color in Color:
                hamiltonian, channels = _operators(dynamics, color, T, HIGHEST_L)
                hamiltonians.append(hamiltonian)
                jumps += channels
        self.hamiltonian = list({matrix: 0 for one in hamiltonians for matrix in one.terms})
        self.jump = list({matrix: 0 for one in jumps for matrix in one.terms})
        self.moves = {
            color: [(one.color, one.delta_ell) for one in family[0].channels(color, 1, T)]
            for color in Color
        }

    def coefficients(
        self, dynamics: Dynamics, color: Color, T: Floats, l_max: int
    ) -> Iterator[Complexes]:
        """Those of H_eff and then of each channel, as arrays [l, T, term]."""
        hamiltonian, channels = _operators(dynamics, color, T, l_max)
        yield _table(hamiltonian, self.hamiltonian, (l_max + 1, len(T)))
        for jump in channels:
            yield _table(jump, self.jump, (l_max + 1, len(T)))


def _operators(
    dynamics: Dynamics, color: Color, T: Floats, l_max: int
) -> tuple[Operator, list[Operator]]:
    ell, T = np.repeat(np.arange(l_max + 1), len(T)), np.tile(T, l_max + 1)
    jumps = [channel.jump for channel in dynamics.channels(color, ell, T)]
    return dynamics.hamiltonian(color, ell, T), jumps


def _table(operator: Operator, terms: list[Tridiagonal], shape: tuple[int, int]) -> Complexes:
    if not set(operator.terms) <= set(terms):
        raise InputError(
            "evolution=full needs an order whose fixed matrices are the same at every "
            "temperature, and this one's are not. Use evolution=jumps"
        )
    table = np.zeros((shape[0] * shape[1], len(terms)), dtype=np.complex128)
    table[:, [terms.index(matrix) for matrix in operator.terms]] = operator.coefficients(len(table))
    return table.reshape(*shape, len(terms))


class Network:
    """A block for what has not jumped of each start, and then one for each sector up to `l_max`
    that jumps lead to. The later blocks hold exactly what jumps add."""

    def __init__(self, terms: Terms, starts: Sequence[Start], l_max: int) -> None:
        l_max += max(0, *(start.sector.ell - 1 for start in starts))  # the cuts are set for l <= 1
        self.terms, self.starts, self.l_max = terms, starts, l_max
        self.sectors = [start.sector for start in starts]
        block_of: dict[Sector, int] = {}
        self.links: list[Link] = []
        for source, (color, ell) in enumerate(self.sectors):  # the list grows meanwhile
            for channel, (after, delta_ell) in enumerate(terms.moves[color]):
                if 0 <= (sector := Sector(after, ell + delta_ell)).ell <= l_max:
                    if sector not in block_of:
                        block_of[sector] = len(self.sectors)
                        self.sectors.append(sector)
                    self.links.append(Link(source, block_of[sector], channel))
        self.sources, self.targets, _ = np.array(self.links, dtype=int).reshape(-1, 3).T
        # The block of each of the five states, or 0 where no jump leads there
        self.homes = np.array([block_of.get(Sector(Color.SINGLET, ell), 0) for ell in STATE_ELLS])

    def coefficients(self, dynamics: Dynamics, T: Floats) -> tuple[Complexes, Complexes]:
        """Those of H_eff [block, T, term], and of the jump operators [link, T, term]."""
        tables = {c: list(self.terms.coefficients(dynamics, c, T, self.l_max)) for c in Color}
        sources = [(self.sectors[link.source], link.channel) for link in self.links]
        return (
            np.array([tables[color][0][ell] for color, ell in self.sectors]),
            np.array([tables[color][1 + channel][ell] for (color, ell), channel in sources]),
        )
