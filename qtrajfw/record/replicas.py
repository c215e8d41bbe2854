"""The independent parts of each point's sample, whose scatter gives its errors."""

import numpy as np

from qtrajfw.physics.units import Floats, Ints


class Replicas:
    """A replica is one scramble or event of one seed or, without either, a single path."""

    def __init__(
        self, point: Ints, seed: Ints, scramble: Ints | None, weight: Floats | None = None
    ) -> None:
        self._of_path = np.arange(len(point))
        if scramble is not None:
            seeds, which = np.unique(seed, return_inverse=True)
            label = (point * len(seeds) + which) * (scramble.max() + 1) + scramble
            self._of_path = np.unique(label, return_inverse=True)[1]
        sizes = np.bincount(self._of_path, weight)
        self._point = np.zeros(len(sizes), dtype=np.int64)
        self._point[self._of_path] = point
        self._share = sizes / np.bincount(point, weight)[self._point]
        self.counts = np.bincount(self._point)  # at each point
        # Bessel's correction, for unequal sizes. A point with one replica has no scatter.
        freedom = 1 - np.bincount(self._point, self._share**2)
        self._correction = (1 / np.where(freedom > 0, freedom, np.inf))[self._point]

    def variance(self, rows: Ints, terms: Floats) -> float:
        """Of the sum of `terms`, which belong to these `rows`; the other paths add 0."""
        sums = np.bincount(self._of_path[rows], terms, len(self._share))
        expected = self._share * np.bincount(self._point, sums)[self._point]
        return float(self._correction @ (sums - expected) ** 2)
