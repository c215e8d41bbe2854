"""What a training depends on, as a key for the cache.

It sees an order, a kappa or an initial condition only through the numbers that they give. The key
holds those numbers, so it changes with any code or setting that changes the model.
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from qtrajfw.api import Dynamics, Floats, Start, array_digest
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
