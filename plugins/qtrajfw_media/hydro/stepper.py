"""One stage of the midpoint rule, a row of cells at a time.

Energy and momentum change by the fluxes, and by the work of the longitudinal expansion. The shear
stress depends on the change of the flow within the step, so both are found together. That keeps
the scheme of second order in time.
"""

from qtrajfw.api import Floats
from qtrajfw_media.hydro.compiling import entry, formula, loop
from qtrajfw_media.hydro.equations import (
    Three,
    Two,
    landau_matching,
    longitudinal_pressure,
    lorentz_factor,
    relaxation_time,
    shear_rate,
    sound_speed_squared,
)
from qtrajfw_media.hydro.fluxes import Fluxes, copy_rim, fluxes_in_x, fluxes_in_y, outflow
from qtrajfw_media.hydro.matter import Matter
from qtrajfw_media.hydro.state import ENERGY, GHOSTS, MX, MY, RATIO, UX, UY, XX, XY, YY, Q

_BY_UX, _BY_UY = 3, 6  # so far after the shear, the scratch has its derivatives by the flow
SCRATCH = (4, 12)
_TOLERANCE, _MOST_ITERATIONS = 1e-4, 100

Step = Three  # the time of the rates, the length of the step, and the size of a cell


@formula
def _three(row: Floats, k: int, j: int) -> Three:
    return row[k, j], row[k + 1, j], row[k + 2, j]


@formula
def _gradient(state: Floats, k: int, i: int, j: int, cell: float) -> Two:
    x, y = state[i + 1, k, j] - state[i - 1, k, j], state[i, k, j + 1] - state[i, k, j - 1]
    return x / (2 * cell), y / (2 * cell)


@loop
def _conserve(start: Floats, row: Floats, fluxes: Fluxes, step: Step, out: Floats) -> None:
    """The new energy and momentum of a row."""
    tau, length, cell = step
    for column in range(row.shape[1] - 2 * GHOSTS):
        j = column + GHOSTS
        e = row[Q, j] ** 4
        work = longitudinal_pressure(e, row[RATIO, j] * e, _three(row, XX, j))
        out[ENERGY, j] = start[ENERGY, j] - length * (tau * outflow(fluxes, ENERGY, j, cell) + work)
        out[MX, j] = start[MX, j] - length * tau * outflow(fluxes, MX, j, cell)
        out[MY, j] = start[MY, j] - length * tau * outflow(fluxes, MY, j, cell)


@formula
def _carried(state: Floats, i: int, j: int, k: int, v: Two, fluxes: Fluxes, cell: float) -> float:
    slope = _gradient(state, k, i, j, cell)
    return v[0] * slope[0] + v[1] * slope[1] + outflow(fluxes, k, j, cell)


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
        fluxes_in_x(state, i + 1, above)
        if i < GHOSTS:
            continue
        fluxes_in_y(state, i, sideways)
        fluxes, step, row = (below, above, sideways), (times[1], times[2] - times[0], cell), out[i]
        _conserve(start[i], state[i], fluxes, step, known)
        _relax(start[i], state, i, fluxes, step, matter, known)
        _guess(known, state[i], row)
        for _ in range(_MOST_ITERATIONS):
            if not _improve(known, times[2], matter, row):
                break
        else:
            return i
    copy_rim(out)
    return 0
