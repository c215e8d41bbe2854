"""The modes of a posterior along gamma, or along its first parameter if gamma is fixed."""

from collections.abc import Mapping
from itertools import pairwise

import numpy as np
from scipy.ndimage import gaussian_filter1d

from qtrajfw.physics.units import Bools, Floats

_BINS, _SMOOTHING = 100, 2.0  # the second is in bins
_VALLEY = 0.5  # of the lower peak: the density between two modes falls below that
_LIGHTEST = 0.005  # share of the posterior: less counts to the mode beside it


def modes_of(columns: Mapping[str, Floats]) -> list[Bools]:
    """Which of the draws each has, from the heaviest on."""
    draws = columns["gamma" if "gamma" in columns else next(iter(columns))]
    counts, edges = np.histogram(draws, _BINS)
    density = gaussian_filter1d(counts.astype(float), _SMOOTHING)
    is_dip = (density[1:-1] < density[:-2]) & (density[1:-1] <= density[2:])
    cuts = [0, *(np.flatnonzero(is_dip) + 1).tolist(), _BINS]
    while len(cuts) > 2:
        parts = [slice(*own) for own in pairwise(cuts)]
        peaks = np.array([density[own].max() for own in parts])
        weights = np.array([counts[own].sum() for own in parts]) / counts.sum()
        depths = density[cuts[1:-1]] / np.minimum(peaks[:-1], peaks[1:])
        depths += np.minimum(weights[:-1], weights[1:]) < _LIGHTEST
        if depths.max() < _VALLEY:
            break
        del cuts[1 + depths.argmax()]
    which = np.digitize(draws, edges[cuts[1:-1]])
    return sorted((which == number for number in range(len(cuts) - 1)), key=lambda one: -one.sum())
