"""What a training depends on, as a key for the cache.

It sees an order, a kappa or an initial condition only through the numbers that they give. The key
holds those numbers, so it changes with any code or setting that changes the model.
"""

import hashlib
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from qtrajfw.api import Dynamics, Floats, Start
from qtrajfw_evolutions.graph import JumpGraph

_HIGHEST_L = 64


def fingerprint(family: Sequence[Dynamics], start: Start, T: Floats) -> bytes:
    own, package = family[0], Path(__file__).parents[1]
    graph = JumpGraph(own, start.sector, _HIGHEST_L)
    described = own.pair.mass, own.states.size, own.pair.lattice, graph.links, np.__version__
    digest = hashlib.sha256(repr((described, start.sector)).encode())
    for file in sorted([*package.glob("*.py"), *package.glob("full/*.py")]):
        digest.update(file.read_bytes())
    arrays: list[ArrayLike] = [own.states.u, start.u, start.weights]
    for dynamics in family:
        operators = graph.operators(dynamics, np.append(0, T))
        arrays += [one.values for one in operators]
        arrays += [one.bands for one in {m: 0 for each in operators for m in each.matrices}]
    for array in arrays:
        digest.update(np.ascontiguousarray(array).tobytes())
    return digest.digest()
