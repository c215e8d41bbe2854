"""Galerkin projection of the unreduced equation on an orthonormal basis Q.

Q L Q^T cannot let the norm grow faster than L does. L is linear in the coefficients of H_eff and
in products of those of a jump, and few samples span these: five at NLO, whatever kappa(T) and
gamma(T) are. So only those are projected (an affine decomposition).
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from qtrajfw.api import Complexes, Dynamics, Floats
from qtrajfw_evolutions.blocks import BlockEquation
from qtrajfw_evolutions.generator import Generator, Singles, aligned
from qtrajfw_evolutions.graph import JumpGraph

_NEGLIGIBLE = 1e-7  # what the samples may miss of a coefficient, beside its largest value


class Projection(NamedTuple):
    """The `generators` of the `samples` of the coefficients, which are in units of `scales`.
    `entry` takes block 0 into the basis, and `readout` gives the gains. `rates` and `modes` are
    those of the start in vacuum."""

    generators: Singles
    samples: Floats
    scales: Floats
    entry: Singles
    readout: Floats
    rates: Complexes
    modes: Complexes

    def weights(self, graph: JumpGraph, dynamics: Dynamics, T: Floats) -> tuple[Floats, bool]:
        """Those of the generators at each T, and whether their sum is the generator there."""
        wanted = coefficients(graph, dynamics, T)
        if wanted.shape[1] != len(self.scales):
            return np.zeros(0), False
        wanted /= self.scales
        weights = np.linalg.lstsq(self.samples.T, wanted.T)[0].T.astype(float)
        return weights, bool(np.abs(weights @ self.samples - wanted).max() < 100 * _NEGLIGIBLE)


def coefficients(graph: JumpGraph, dynamics: Dynamics, T: Floats) -> Floats:
    """All that the generator is linear in, as an array [T, coefficient]. T = 0 is the vacuum."""
    # The vacuum alone would have fewer terms.
    operators = graph.operators(dynamics, np.append(T, T.max() or 0.3))
    own, jumps = operators[: len(graph.sectors)], operators[len(graph.sectors) :]
    products = [np.einsum("ti,tj->tij", one.values, one.values.conj()) for one in jumps]
    columns = [one.values for one in own] + [one.reshape(len(one), -1) for one in products]
    return np.hstack([np.ones((len(T) + 1, 1)), *columns])[:-1].view(float)


def project(
    equation: BlockEquation, basis: Singles, family: Sequence[Dynamics], T: Floats
) -> Projection:
    """For these temperatures, the vacuum, and any dynamics that the `family` spans."""
    from scipy.linalg import qr

    from qtrajfw_evolutions import kernel

    def projected(generator: Generator) -> Singles:
        images = aligned(*basis.shape)
        for image, row in zip(images, basis, strict=True):
            kernel.apply(image, row, *generator)
        return basis @ images.T

    T = np.append(0, T)
    samples = np.vstack([coefficients(equation.graph, one, T) for one in family])
    scales = np.where(samples.any(axis=0), np.abs(samples).max(axis=0), 1)
    samples /= scales
    triangle, order = qr(samples.T, mode="r", pivoting=True)
    chosen = order[: np.count_nonzero(np.abs(np.diag(triangle)) > _NEGLIGIBLE)]
    places = [(dynamics, one) for dynamics in family for one in T[:, None]]
    return Projection(
        np.array([projected(next(equation.generators(*places[k]))) for k in chosen]),
        samples[chosen],
        scales,
        basis[:, : equation.sizes[0] ** 2],
        basis @ equation.projectors().T * equation.start.weights,
        *equation.vacuum_modes(),
    )
