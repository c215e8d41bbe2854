"""Interpolation on [-1, 1]."""

import numpy as np

from qtrajfw.physics.units import Floats


def chebyshev_nodes(count: int) -> tuple[Floats, Floats]:
    """The nodes, and the matrix that takes values at them to the coefficients of 1, x, x^2, ..."""
    nodes = np.cos(np.pi * (np.arange(count) + 0.5) / count)
    return nodes, np.asarray(np.linalg.inv(np.vander(nodes, increasing=True)), dtype=float)
