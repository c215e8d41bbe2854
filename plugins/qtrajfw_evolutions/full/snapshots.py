"""Snapshots of the unreduced equation, and their proper orthogonal decomposition."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from qtrajfw.api import Dynamics, Exposure, Floats
from qtrajfw_evolutions.blocks import BlockEquation
from qtrajfw_evolutions.full.threads import in_threads
from qtrajfw_evolutions.generator import Singles, aligned
from qtrajfw_evolutions.krylov import Krylov
from qtrajfw_evolutions.steps import Steps

STEP = 2.5  # 1/GeV: snapshots only have to span the space, and their history may be any
KRYLOV_TOLERANCE = 5e-4  # a larger one leaves noise in them, which takes up many directions
_NEAR_THE_ENDS = np.array([0.3, 1.2])  # 1/GeV: the states change fastest there
_FEWEST_STEPS = 11
_SMALLEST_EIGENVALUE = 1e-12  # beside the largest: below it a direction is rounding noise
_COLUMNS = 4096  # that are held in double precision at once


class Snapshots(NamedTuple):
    """The state along a history, and the projectors evolved back along it, as rows.

    With both in the basis, the error of a result is the product of their two errors. So the
    squared length of each is its norm times that of the other."""

    forward: Singles
    adjoint: Singles

    def thinned(self) -> "Snapshots":
        """At every other time, from where each begins: many histories overlap enough."""
        by_time = self.adjoint.reshape(len(self.forward), -1, self.forward.shape[1])
        return Snapshots(self.forward[::2].copy(), np.concatenate(by_time[::-2]))


def snapshots(
    equation: BlockEquation, dynamics: Dynamics, histories: Exposure, path: int
) -> Snapshots:
    first, last = histories.first[path], histories.last[path]
    near = _NEAR_THE_ENDS[_NEAR_THE_ENDS < (last - first) / 2]
    steps = Steps.along(
        dynamics,
        histories,
        path,
        min(STEP, (last - first) / _FEWEST_STEPS),
        stops=[*(first + near), *(last - near)],
    )
    krylov = Krylov(equation.length, KRYLOV_TOLERANCE)
    projectors = list(equation.projectors()[equation.start.weights != 0])
    forward = np.array([*equation.evolve(dynamics, steps, [equation.entering(first)], krylov)])
    adjoint = np.array([*equation.evolve(dynamics, steps, projectors, krylov, adjoint=True)][::-1])
    x, y = (np.linalg.norm(one, axis=2, keepdims=True) + 1e-15 for one in (forward, adjoint))
    forward *= np.sqrt(np.linalg.norm(y, axis=1, keepdims=True) / x)
    adjoint *= np.sqrt(x / y)
    return Snapshots(forward[:, 0], adjoint.reshape(-1, equation.length))


def reduced_basis(found: Sequence[Snapshots], size: int, threads: int = 1) -> Singles:
    """Orthonormal rows, from the most important on: the modes of the two kinds in turn.

    In one decomposition of both, a mode would tie the bound states to far-off outgoing waves,
    whose norm is many thousand times the result's. Its errors would be large and erratic."""
    from scipy.linalg import qr

    kinds = in_threads(lambda kind: pod_modes(kind, size // 2), zip(*found, strict=True), threads)
    turns = np.argsort(np.concatenate([np.arange(len(one)) for one in kinds]), kind="stable")
    columns = qr(np.vstack(kinds)[turns].T, mode="economic", overwrite_a=True)[0]
    basis = aligned(*columns.T.shape)
    basis[:] = columns.T
    return basis


def pod_modes(snapshots: Sequence[Singles], most: int) -> Singles:
    """The leading singular vectors, by the method of snapshots."""
    length = snapshots[0].shape[1]
    parts = [slice(first, first + _COLUMNS) for first in range(0, length, _COLUMNS)]

    def columns(part: slice) -> Floats:
        return np.vstack([one[:, part] for one in snapshots], dtype=float)

    values, vectors = np.linalg.eigh(sum(one @ one.T for one in map(columns, parts)))
    kept = np.flatnonzero(values > _SMALLEST_EIGENVALUE * values[-1])[::-1][:most]
    mixtures = (vectors[:, kept] / np.sqrt(values[kept])).T
    return np.hstack([(mixtures @ columns(part)).astype(np.float32) for part in parts])
