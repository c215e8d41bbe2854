"""A function of r and T as a short sum of coefficients of T times fixed functions of r."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from qtrajfw.errors import InputError
from qtrajfw.physics.lattice import Lattice
from qtrajfw.physics.operators import Operator
from qtrajfw.physics.units import Complexes, Floats

Function = Callable[[Floats, Floats], Complexes]  # of r and T: an array [T, r]

_TEMPERATURES = 96  # that it is built from. It is checked between them.
_MOST_TERMS = 40
_GOAL = 1e-3  # of the tolerance
_NEAR_THE_BEST = 1.5  # where the goal is out of reach, fewer terms do if their error is so near
_WEIGHT_OF_THE_BOX = 1e-3  # beside that of a bound state
_CONTINUED_FROM = np.array([1, 0.5, 0])  # shares of the way down to a T that is a third lower


@dataclass(frozen=True)
class Expansion:
    """f(r, T) = sum_k f(r_k, T) g_k(r), with the `radii` r_k and the real `shapes` g_k.

    It holds from `coldest` to `hottest` within `error`: the rms over r, in any bound state.
    """

    function: Function
    radii: Floats
    shapes: list[Operator]
    coldest: float
    hottest: float
    error: float

    @classmethod
    def of(
        cls,
        function: Function,
        lattice: Lattice,
        states: Floats,
        ends: tuple[float, float],
        tolerance: float,
    ) -> Expansion:
        """An interpolative decomposition: pivoting picks the radii that tell the most."""
        from scipy.linalg import qr, solve_triangular

        T = np.geomspace(*ends, 2 * _TEMPERATURES - 1)
        weight = np.sqrt((states**2).max(axis=0) + _WEIGHT_OF_THE_BOX / lattice.points)
        weighted = function(lattice.radii, T) * weight
        seen = np.vstack([weighted[::2].real, weighted[::2].imag])
        triangle, order = qr(seen, mode="r", pivoting=True)
        triangle = triangle[:, np.argsort(order)]

        def shapes(count: int) -> Floats:
            return np.asarray(solve_triangular(triangle[:count, order[:count]], triangle[:count]))

        misses = [np.linalg.norm(weighted, axis=1)]
        most = min(_MOST_TERMS, int(np.count_nonzero(np.diag(triangle[:, order]))))
        while len(misses) <= most and misses[-1].max() > _GOAL * tolerance:
            expanded = weighted[:, order[: len(misses)]] @ shapes(len(misses))
            misses.append(np.linalg.norm(weighted - expanded, axis=1))
        errors = np.max(misses, axis=1)
        if errors.min() > tolerance:
            raise InputError(
                f"the expansion cannot follow this potential: {most} terms miss it by "
                f"{errors[-1]:.2g} GeV at T = {T[misses[-1].argmax()]:.3g} GeV, and the order's "
                f"tolerance is {tolerance:g}. Smooth any noise, and any step or kink whose r moves "
                "with T, or raise the tolerance"
            )
        count = int(np.argmax(errors <= min(_NEAR_THE_BEST * errors.min(), tolerance)))
        rows = shapes(count) * weight[order[:count], None] / weight if count else []
        operators = [lattice.multiply(row) for row in rows]
        return cls(function, lattice.radii[order[:count]], operators, *ends, float(errors[count]))

    def __call__(self, T: Floats) -> Operator:
        """Above `hottest` it goes on as a parabola, for propagators that fit polynomials in T."""
        if not self.shapes:
            return Operator()
        flat = np.ravel(T)
        values = self.function(self.radii, np.clip(flat, self.coldest, self.hottest))
        if (is_beyond := flat > self.hottest).any():
            values[is_beyond] = self._continued(flat[is_beyond])
        columns = values.T.reshape(-1, *np.shape(T))
        return sum((c * one for c, one in zip(columns, self.shapes, strict=True)), Operator())

    def _continued(self, T: Floats) -> Complexes:
        reach = min(self.hottest / 3, self.hottest - self.coldest) or self.hottest
        known = np.maximum(self.hottest - reach * _CONTINUED_FROM, self.coldest)
        powers = np.linalg.solve(np.vander(_CONTINUED_FROM), self.function(self.radii, known))
        return np.vander((self.hottest - T) / reach, len(powers)) @ powers
