"""The Kurganov-Tadmor scheme with the midpoint rule, a row of cells at a time.

A state is an array [x, quantity, y], with `GHOSTS` cells on each side that copy the rim. Energy
and momentum change by fluxes through the cells' faces, and by the work of the longitudinal
expansion. The shear stress depends on the change of the flow within the step, so both are found
together. That keeps the scheme of second order in time.
"""

from qtrajfw.api import Floats
from qtrajfw_media.hydro.compiling import entry, formula, loop
from qtrajfw_media.hydro.equations import (
    Three,
    Two,
    densities_and_fluxes,
    landau_matching,
    longitudinal_pressure,
    lorentz_factor,
    relaxation_time,
    shear_rate,
    sound_speed_squared,
)
from qtrajfw_media.hydro.matter import Matter

# tau T^{tau mu}, the shear, the flow, e^(1/4) and p / e
ENERGY, MX, MY, XX, XY, YY, UX, UY, Q, RATIO = range(10)
QUANTITIES = 10
_BY_UX, _BY_UY = 3, 6  # so far after the shear, the scratch has its derivatives by the flow
SCRATCH = (4, 12)
GHOSTS = 2
_LIMITER = 1.8  # of the generalised minmod
_TOLERANCE, _MOST_ITERATIONS = 1e-4, 100

Stencil = tuple[int, int, int, int]  # a face's row and column, and the way to the next cell
Fluxes = tuple[Floats, Floats, Floats]  # of a row: through its lower, upper and side faces
Step = Three  # the time of the rates, the length of the step, and the size of a cell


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
def _fluxes_in_x(state: Floats, i: int, out: Floats) -> None:
    for j in range(state.shape[2] - 2 * GHOSTS):
        _flux(state, (i, j + GHOSTS, 1, 0), (UX, UY, XX, YY), out)


@loop
def _fluxes_in_y(state: Floats, i: int, out: Floats) -> None:
    for j in range(state.shape[2] - 2 * GHOSTS + 1):
        _flux(state, (i, j + GHOSTS, 0, 1), (UY, UX, YY, XX), out)


@formula
def _three(row: Floats, k: int, j: int) -> Three:
    return row[k, j], row[k + 1, j], row[k + 2, j]


@formula
def _gradient(state: Floats, k: int, i: int, j: int, cell: float) -> Two:
    x, y = state[i + 1, k, j] - state[i - 1, k, j], state[i, k, j + 1] - state[i, k, j - 1]
    return x / (2 * cell), y / (2 * cell)


@formula
def _outflow(fluxes: Fluxes, k: int, j: int, cell: float) -> float:
    below, above, sideways = fluxes
    return (above[k, j] - below[k, j] + sideways[k, j + 1] - sideways[k, j]) / cell


@loop
def _conserve(start: Floats, row: Floats, fluxes: Fluxes, step: Step, out: Floats) -> None:
    """The new energy and momentum of a row."""
    tau, length, cell = step
    for column in range(row.shape[1] - 2 * GHOSTS):
        j = column + GHOSTS
        e = row[Q, j] ** 4
        work = longitudinal_pressure(e, row[RATIO, j] * e, _three(row, XX, j))
        out[ENERGY, j] = start[ENERGY, j] - length * (
            tau * _outflow(fluxes, ENERGY, j, cell) + work
        )
        out[MX, j] = start[MX, j] - length * tau * _outflow(fluxes, MX, j, cell)
        out[MY, j] = start[MY, j] - length * tau * _outflow(fluxes, MY, j, cell)


@formula
def _carried(state: Floats, i: int, j: int, k: int, v: Two, fluxes: Fluxes, cell: float) -> float:
    slope = _gradient(state, k, i, j, cell)
    return v[0] * slope[0] + v[1] * slope[1] + _outflow(fluxes, k, j, cell)


@loop
def _relax(
    start: Floats, state: Floats, i: int, fluxes: Fluxes, step: Step, matter: Matter, out: Floats
) -> None:
    """The new shear of a row, as a linear function of its new flow."""
    (tau, length, cell), row, still = step, state[i], (0.0, 0.0)
    for column in range(state.shape[2] - 2 * GHOSTS):
        j = column + GHOSTS
        q, u, shear = row[Q, j], (row[UX, j], row[UY, j]), _three(row, XX, j)
        gamma, sound, coupling = lorentz_factor(u), sound_speed_squared(matter, q), matter.tau_pipi
        dux, duy = _gradient(state, UX, i, j, cell), _gradient(state, UY, i, j, cell)
        du, v = (still, (dux[0], duy[0]), (dux[1], duy[1])), (u[0] / gamma, u[1] / gamma)
        rate = shear_rate(u, shear, sound, coupling, du, 1 / tau)
        by_ux = shear_rate(u, shear, sound, coupling, ((1.0, 0.0), still, still), 0.0)
        by_uy = shear_rate(u, shear, sound, coupling, ((0.0, 1.0), still, still), 0.0)
        # A rational exp(-1 / slow) keeps a short relaxation time stable, and 0 ideal.
        slow = gamma * relaxation_time(matter, q) / length
        norm = slow / (slow * slow + slow + 0.5)
        decay = norm * slow, norm * (slow + 0.5)
        xx = length * (rate[0] - _carried(state, i, j, XX, v, fluxes, cell)), by_ux[0], by_uy[0]
        xy = length * (rate[1] - _carried(state, i, j, XY, v, fluxes, cell)), by_ux[1], by_uy[1]
        yy = length * (rate[2] - _carried(state, i, j, YY, v, fluxes, cell)), by_ux[2], by_uy[2]
        _store_shear(start, XX, j, decay, xx, out)
        _store_shear(start, XY, j, decay, xy, out)
        _store_shear(start, YY, j, decay, yy, out)


@formula
def _store_shear(start: Floats, k: int, j: int, decay: Two, change: Three, out: Floats) -> None:
    (kept, gained), (known, by_ux, by_uy) = decay, change
    out[k, j] = kept * start[k, j] + gained * (known - by_ux * start[UX, j] - by_uy * start[UY, j])
    out[k + _BY_UX, j], out[k + _BY_UY, j] = gained * by_ux, gained * by_uy


@loop
def _guess(known: Floats, latest: Floats, row: Floats) -> None:
    for column in range(row.shape[1] - 2 * GHOSTS):
        j = column + GHOSTS
        row[ENERGY, j], row[MX, j], row[MY, j] = _three(known, ENERGY, j)
        row[UX, j], row[UY, j] = 2 * latest[UX, j] - row[UX, j], 2 * latest[UY, j] - row[UY, j]


@formula
def _shear_at(known: Floats, j: int, ux: float, uy: float) -> Three:
    at_rest = _three(known, XX, j)
    by_ux, by_uy = _three(known, XX + _BY_UX, j), _three(known, XX + _BY_UY, j)
    return (
        at_rest[0] + by_ux[0] * ux + by_uy[0] * uy,
        at_rest[1] + by_ux[1] * ux + by_uy[1] * uy,
        at_rest[2] + by_ux[2] * ux + by_uy[2] * uy,
    )


@loop
def _improve(known: Floats, tau: float, matter: Matter, row: Floats) -> int:
    """One iteration for the flow of a `row`. It returns the number of unsettled cells."""
    unsettled = 0
    for column in range(row.shape[1] - 2 * GHOSTS):
        j = column + GHOSTS
        ux, uy = row[UX, j], row[UY, j]
        density = known[ENERGY, j] / tau, known[MX, j] / tau, known[MY, j] / tau
        shear = _shear_at(known, j, ux, uy)
        row[Q, j], row[RATIO, j], u = landau_matching(matter, density, (ux, uy), shear)
        row[UX, j], row[UY, j] = u
        # With the shear of the new flow, the errors of successive steps cancel.
        row[XX, j], row[XY, j], row[YY, j] = _shear_at(known, j, u[0], u[1])
        unsettled += not abs(u[0] - ux) + abs(u[1] - uy) < _TOLERANCE * (1 + ux * ux + uy * uy)
    return unsettled


@formula
def _copy_rim(state: Floats) -> None:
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


@entry
def stage(
    start: Floats,
    state: Floats,
    out: Floats,
    times: Three,
    cell: float,
    matter: Matter,
    scratch: Floats,
) -> int:
    """From `start` to `out`, at the rates of `state`. `times` are those of the three, in that
    order. `out` may be `start`, and it must hold the state of half a step before `state`.

    It returns 0, or the first row in which it finds no flow.
    """
    rows = len(state)
    below, above, sideways, known = scratch[0], scratch[1], scratch[2], scratch[3]
    for i in range(GHOSTS - 1, rows - GHOSTS):
        below, above = above, below
        _fluxes_in_x(state, i + 1, above)
        if i < GHOSTS:
            continue
        _fluxes_in_y(state, i, sideways)
        fluxes, step, row = (below, above, sideways), (times[1], times[2] - times[0], cell), out[i]
        _conserve(start[i], state[i], fluxes, step, known)
        _relax(start[i], state, i, fluxes, step, matter, known)
        _guess(known, state[i], row)
        for _ in range(_MOST_ITERATIONS):
            if not _improve(known, times[2], matter, row):
                break
        else:
            return i
    _copy_rim(out)
    return 0
