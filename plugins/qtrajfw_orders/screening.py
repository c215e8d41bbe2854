"""The gamma term, which may be screened at large distances."""

import numpy as np

from qtrajfw.api import HBARC, Lattice, Operator, require_number


def require_screening(screening: float | None) -> None:
    if screening is not None:
        require_number("order.screening (fm)", screening, at_least=1e-3, at_most=1e6)


def screened_r2(lattice: Lattice, screening: float | None) -> Operator:
    """r^2, or 2 r_s^2 (1 - exp(-r^2 / (2 r_s^2))) for a `screening` length r_s in fm."""
    if screening is None:
        return lattice.r2
    plateau = 2 * (screening / HBARC) ** 2
    return lattice.multiply(-plateau * np.expm1(-(lattice.radii**2) / plateau))
