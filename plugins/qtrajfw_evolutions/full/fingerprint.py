"""What a training depends on, as a key for the cache.

It sees an order, a kappa or an initial condition only through the numbers that they give. The key
holds those numbers, so it changes with any code or setting that changes the model.
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from qtrajfw.api import Color, Dynamics, Floats, Start, array_digest
from qtrajfw_evolutions.graph import JumpGraph

_HIGHEST_L = 64


def fingerprint(family: Sequence[Dynamics], start: Start, T: Floats) -> bytes:
    own = family[0]
    graph = JumpGraph(own, start.sector, _HIGHEST_L)
    described = own.pair.mass, own.states.size, own.pair.lattice, graph.links, np.__version__
    arrays: list[ArrayLike] = [own.states.u, start.u, start.weights]
    for dynamics in family:
        operators = graph.operators(dynamics, np.append(0, T))
        arrays += [one.values for one in operators]
        arrays += [one.bands for one in {m: 0 for each in operators for m in each.matrices}]
    return repr((described, start.sector, array_digest(arrays))).encode()


def of_vacuum(dynamics: Dynamics, start: Start) -> str:
    """Equations in which it is the same have the same blocks, in the same basis."""
    links = JumpGraph(dynamics, start.sector, 2 + start.sector.ell).links
    bands = [dynamics.vacuum(color, ell).bands() for color in Color for ell in (0, 1)]
    return repr((dynamics.pair.lattice, start.sector, links, array_digest(bands)))


def of_matrices(dynamics: Dynamics, start: Start, T: Floats) -> str:
    """Equations in which this is the same too differ only in their coefficients."""
    operators = JumpGraph(dynamics, start.sector, 2 + start.sector.ell).operators(dynamics, T)
    bands = [matrix.bands for one in operators for matrix in one.matrices]
    return array_digest([start.u, start.weights, *bands])
