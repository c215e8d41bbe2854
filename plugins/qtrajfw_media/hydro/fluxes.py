"""Kurganov and Tadmor's fluxes through the faces of a row of cells, and the grid's rim.

The shear stress is not conserved: its flux is only the damping of its jumps.
"""

from qtrajfw.api import Floats
from qtrajfw_media.hydro.compiling import formula, loop
from qtrajfw_media.hydro.equations import Two, densities_and_fluxes
from qtrajfw_media.hydro.state import ENERGY, GHOSTS, MX, QUANTITIES, RATIO, UX, UY, XX, XY, YY, Q

_LIMITER = 1.8  # of the generalised minmod

Stencil = tuple[int, int, int, int]  # a face's row and column, and the way to the next cell
Fluxes = tuple[Floats, Floats, Floats]  # of a row: through its lower, upper and side faces


@formula
def _slope(before: float, after: float) -> float:
    one, other, mean = _LIMITER * before, _LIMITER * after, (before + after) / 2
    return max(min(min(one, other), mean), 0.0) + min(max(max(one, other), mean), 0.0)


@formula
def _beside(state: Floats, k: int, face: Stencil) -> Two:
    """A quantity on the two sides of a face."""
    i, j, di, dj = face
    a, b = state[i - di - di, k, j - dj - dj], state[i - di, k, j - dj]
    c, d = state[i, k, j], state[i + di, k, j + dj]
    return b + _slope(b - a, c - b) / 2, c - _slope(c - b, d - c) / 2


@formula
def _flux(state: Floats, face: Stencil, across: tuple[int, int, int, int], out: Floats) -> None:
    """`across` names the flow and the stress across the face, and along it. No signal is faster
    than light, which sets the damping of jumps."""
    un, ut, nn, tt = across
    q, ratio = _beside(state, Q, face), _beside(state, RATIO, face)
    u, v = _beside(state, un, face), _beside(state, ut, face)
    a, b, c = _beside(state, nn, face), _beside(state, XY, face), _beside(state, tt, face)
    e = q[0] ** 4, q[1] ** 4
    left = densities_and_fluxes(e[0], ratio[0] * e[0], (u[0], v[0]), (a[0], b[0], c[0]))
    right = densities_and_fluxes(e[1], ratio[1] * e[1], (u[1], v[1]), (a[1], b[1], c[1]))
    j = face[1]
    out[ENERGY, j] = (left[1][0] + right[1][0] + left[0][0] - right[0][0]) / 2
    out[un - UX + MX, j] = (left[1][1] + right[1][1] + left[0][1] - right[0][1]) / 2
    out[ut - UX + MX, j] = (left[1][2] + right[1][2] + left[0][2] - right[0][2]) / 2
    out[nn, j], out[XY, j], out[tt, j] = (a[0] - a[1]) / 2, (b[0] - b[1]) / 2, (c[0] - c[1]) / 2


@loop
def fluxes_in_x(state: Floats, i: int, out: Floats) -> None:
    for j in range(state.shape[2] - 2 * GHOSTS):
        _flux(state, (i, j + GHOSTS, 1, 0), (UX, UY, XX, YY), out)


@loop
def fluxes_in_y(state: Floats, i: int, out: Floats) -> None:
    for j in range(state.shape[2] - 2 * GHOSTS + 1):
        _flux(state, (i, j + GHOSTS, 0, 1), (UY, UX, YY, XX), out)


@formula
def outflow(fluxes: Fluxes, k: int, j: int, cell: float) -> float:
    below, above, sideways = fluxes
    return (above[k, j] - below[k, j] + sideways[k, j + 1] - sideways[k, j]) / cell


@formula
def copy_rim(state: Floats) -> None:
    """Into the ghost cells, so that what reaches the rim flows out."""
    rows, _, columns = state.shape
    for k in range(XX, QUANTITIES):
        for ghost in range(GHOSTS):
            for i in range(GHOSTS, rows - GHOSTS):
                state[i, k, ghost] = state[i, k, GHOSTS]
                state[i, k, columns - 1 - ghost] = state[i, k, columns - 1 - GHOSTS]
        for ghost in range(GHOSTS):
            for j in range(columns):
                state[ghost, k, j] = state[GHOSTS, k, j]
                state[rows - 1 - ghost, k, j] = state[rows - 1 - GHOSTS, k, j]
