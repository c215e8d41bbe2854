"""The graph of jumps: the blocks of a density matrix, and the channels that link them."""

from typing import NamedTuple

import numpy as np

from qtrajfw.api import Color, Complexes, Dynamics, Floats, Operator, Sector, Tridiagonal

_ANY_T = 0.3  # GeV: an order has the same channels at each


class Link(NamedTuple):
    """The jumps of a `channel` out of the block `source`, into the block `target`."""

    source: int
    target: int
    channel: int


class Coefficients(NamedTuple):
    """An operator as `values` [T, term] times the fixed `matrices`."""

    matrices: tuple[Tridiagonal, ...]
    values: Complexes


class JumpGraph:
    """Block 0 holds what has not jumped of a start in the sector `first`. Then there is a block
    for each sector up to `l_max` that jumps lead to, so those hold exactly what jumps add.
    Jumps past `l_max` are left out, and their norm is lost."""

    def __init__(self, dynamics: Dynamics, first: Sector, l_max: int) -> None:
        l_max += max(first.ell - 1, 0)  # the cuts are set for S and P waves
        moves = {color: dynamics.channels(color, 1, [_ANY_T]) for color in Color}
        self.sectors, self.links = [first], list[Link]()
        self.block_of: dict[Sector, int] = {}
        for source, (color, ell) in enumerate(self.sectors):  # the list grows meanwhile
            for channel, move in enumerate(moves[color]):
                if 0 <= (sector := Sector(move.color, ell + move.delta_ell)).ell <= l_max:
                    if sector not in self.block_of:
                        self.block_of[sector] = len(self.sectors)
                        self.sectors.append(sector)
                    self.links.append(Link(source, self.block_of[sector], channel))

    def operators(self, dynamics: Dynamics, T: Floats) -> list[Coefficients]:
        """H_eff of each block, and then the jump operator of each link. T = 0 is the vacuum."""
        ells = 1 + max(sector.ell for sector in self.sectors)
        ell, T = np.repeat(np.arange(ells), len(T)), np.tile(T, ells)
        hot = np.where(T > 0, T, T.max() or _ANY_T)

        def by_ell(operator: Operator) -> list[Coefficients]:
            values = operator.coefficients(len(T)).reshape(ells, len(T) // ells, -1)
            return [Coefficients(tuple(operator.terms), own) for own in values]

        own = [by_ell(dynamics.hamiltonian(color, ell, T)) for color in Color]
        jumps = [
            [by_ell((T > 0) * channel.jump) for channel in dynamics.channels(color, ell, hot)]
            for color in Color
        ]
        sources = [(self.sectors[link.source], link.channel) for link in self.links]
        return [own[color][ell] for color, ell in self.sectors] + [
            jumps[color][channel][ell] for (color, ell), channel in sources
        ]
