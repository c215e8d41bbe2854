"""What a trained model depends on, as a key for the cache.

Training sees an order, a kappa or an initial condition only through the numbers that they give.
The key holds those numbers, so it changes with any code or setting that changes the model.
"""

import hashlib
import inspect
import platform
from collections.abc import Iterator, Sequence
from functools import cache
from pathlib import Path

import numpy as np

from qtrajfw.api import Color, Dynamics, Eigenbasis, Floats, Operator, Start
from qtrajfw_evolutions import density
from qtrajfw_evolutions.density import Array
from qtrajfw_evolutions.full.echo import echo_time
from qtrajfw_evolutions.full.network import HIGHEST_L, Terms


def fingerprint(
    terms: Terms, family: Sequence[Dynamics], starts: Sequence[Start], T: Floats
) -> bytes:
    digest = hashlib.sha256(_tools() + repr((terms.moves, [s.sector for s in starts])).encode())
    for array in _numbers(terms, family, starts, T):
        digest.update(repr((array.shape, array.dtype)).encode() + array.tobytes())
    return digest.digest()


def _numbers(
    terms: Terms, family: Sequence[Dynamics], starts: Sequence[Start], T: Floats
) -> Iterator[Array]:
    pair, ells = family[0].pair, np.arange(HIGHEST_L + 1)
    yield from (family[0].states.u, np.array([Eigenbasis.natural_size(pair), echo_time(pair)]))
    yield from (np.asarray(array) for start in starts for array in (start.u, start.weights))
    yield from (matrix.bands for matrix in (*terms.hamiltonian, *terms.jump))
    for color in Color:
        vacuum = family[0].vacuum(color, ells)
        yield from (vacuum.coefficients(len(ells)), *(matrix.bands for matrix in vacuum.terms))
        for dynamics in family:
            yield from terms.coefficients(dynamics, color, T, HIGHEST_L)


@cache
def _tools() -> bytes:
    """Our own code, and what decides how its products are rounded."""
    import scipy.linalg
    from threadpoolctl import threadpool_info

    files = sorted(Path(__file__).parent.glob("*.py"))
    files += [Path(inspect.getfile(one)) for one in (density, Eigenbasis, Operator)]
    kernels = {one.get("architecture", "") for one in threadpool_info()} - {""}
    tools = (np.__version__, scipy.__version__, platform.machine(), sorted(map(str, kernels)))
    return b"".join(file.read_bytes() for file in files) + repr(tools).encode()
