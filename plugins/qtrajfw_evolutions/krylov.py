"""exp(t G) x by Arnoldi's method, whose cost grows only as the root of the stiffness."""

import numpy as np

from qtrajfw.api import Floats, InputError
from qtrajfw_evolutions.generator import Generator, Singles, aligned

_MOST_VECTORS, _USUAL_VECTORS = 40, 26


class Krylov:
    """Each step may be off by `tolerance` times the norm. `products` counts the work."""

    def __init__(self, length: int, tolerance: float) -> None:
        self._vectors, self._tolerance = aligned(_MOST_VECTORS + 1, length), tolerance
        self._last, self.products = (12, 0.5), 0  # so many vectors sufficed for so long a step

    def advance(self, generator: Generator, x: Singles, duration: float) -> Singles:
        while duration > 1e-12 and (norm := np.linalg.norm(x.astype(float))) > 1e-30:
            np.divide(x, np.float32(norm), out=self._vectors[0])
            count, length = self._last
            step = duration / np.ceil(duration / length * (count / _USUAL_VECTORS) ** 1.4)
            weights, step = self._step(generator, step, int(0.92 * count * (step / length) ** 0.7))
            x = (norm * weights).astype(np.float32) @ self._vectors[: len(weights)]
            duration, self._last = duration - step, (len(weights), step)
        return x

    def _step(self, generator: Generator, duration: float, expected: int) -> tuple[Floats, float]:
        """The weights of the vectors, after as much of the duration as they can cover."""
        from scipy.linalg import expm

        from qtrajfw_evolutions import kernel

        hessenberg = np.zeros((_MOST_VECTORS + 1, _MOST_VECTORS + 1))
        done, m = 0, max(expected, 3)
        while True:
            kernel.arnoldi(self._vectors, hessenberg, done, m, *generator)
            self.products += m - done
            if not np.isfinite(hessenberg).all():
                raise InputError("the evolution gave nan or inf: check the order, kappa and gamma")
            # The last column is zero, so the last weight is the integral of the residual.
            with np.errstate(over="ignore", invalid="ignore"):
                weights = expm(duration * hessenberg[: m + 1, : m + 1])[:, 0]
            if abs(weights[-1]) < self._tolerance:
                return weights[:-1], duration
            if m == _MOST_VECTORS:
                duration *= 0.7
            done, m = m, min(m + 2 + m // 12, _MOST_VECTORS)
