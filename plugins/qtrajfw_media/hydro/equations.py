"""Boost-invariant second-order hydrodynamics with shear, at one place. See docs/hydro.md.

`u` = (ux, uy) is the flow, and `shear` = (xx, xy, yy) the shear stress in the fluid's rest frame
over e + p. That frame is reached by a pure boost. In it the stress is traceless and orthogonal
to the flow by construction, and as a ratio it stays of order one in the vacuum too.
"""

from math import sqrt

from qtrajfw.api import HBARC, Floats
from qtrajfw_media.hydro.compiling import formula
from qtrajfw_media.hydro.matter import TERMS, Matter

Two = tuple[float, float]
Three = tuple[float, float, float]

_RELAXATION = 5.0  # tau_pi (e + p) / eta
_DELTA_PIPI = 4 / 3  # over tau_pi


@formula
def _polynomial(coefficients: Floats, coldest: float, q: float) -> Two:
    """Its value, and its derivative by ln e."""
    z = min(2 * (1 + coldest) / (1 + q) - 1, 1.0)
    value = slope = 0.0
    for k in range(TERMS):
        value, slope = value * z + coefficients[k], slope * z + value
    return value, slope * (z + 1) * q / (1 + q) * (-0.25 if q > coldest else 0.0)


@formula
def pressure_ratio(matter: Matter, q: float) -> float:
    """p / e, at e = q^4."""
    return _polynomial(matter.pressure, matter.coldest, q)[0]


@formula
def sound_speed_squared(matter: Matter, q: float) -> float:
    ratio, slope = _polynomial(matter.pressure, matter.coldest, q)
    return ratio + slope


@formula
def relaxation_time(matter: Matter, q: float) -> float:
    T = q * _polynomial(matter.temperature, matter.coldest, q)[0]
    low, high = matter.fading
    share = min(max((T - low) / (high - low), 0.0), 1.0)
    return _RELAXATION * matter.eta_over_s * share * share * (3 - 2 * share) * HBARC / T


@formula
def lorentz_factor(u: Two) -> float:
    return sqrt(1 + u[0] * u[0] + u[1] * u[1])


@formula
def shear_current(u: Two, gamma: float, shear: Three) -> Three:
    """Its components tau-tau, tau-x and tau-y in the laboratory."""
    x, y = shear[0] * u[0] + shear[1] * u[1], shear[1] * u[0] + shear[2] * u[1]
    along = x * u[0] + y * u[1]
    boost = along / (1 + gamma)
    return along, x + boost * u[0], y + boost * u[1]


@formula
def densities_and_fluxes(e: float, p: float, u: Two, shear: Three) -> tuple[Three, Three]:
    """T^{tau mu} and T^{x mu}, for mu = tau, x, y."""
    ux, uy = u
    gamma, enthalpy = lorentz_factor(u), e + p
    tt, tx, ty = shear_current(u, gamma, shear)
    boost = 1 / (1 + gamma)
    xx = shear[0] + boost * ux * (2 * tx - boost * tt * ux)
    xy = shear[1] + boost * (ux * ty + uy * (tx - boost * tt * ux))
    momentum = enthalpy * (gamma * ux + tx)
    return (
        (enthalpy * (gamma * gamma + tt) - p, momentum, enthalpy * (gamma * uy + ty)),
        (momentum, enthalpy * (ux * ux + xx) + p, enthalpy * (ux * uy + xy)),
    )


@formula
def longitudinal_pressure(e: float, p: float, shear: Three) -> float:
    return p - (e + p) * (shear[0] + shear[2])


@formula
def shear_rate(
    u: Two, shear: Three, sound: float, tau_pipi: float, du: tuple[Two, Two, Two], stretch: float
) -> Three:
    """d shear / d tau along the flow, without its relaxation. It is linear in `du`, the flow's
    derivatives by tau, x and y, and `stretch`, which is 1 / tau. `sound` is the speed squared."""
    (ux, uy), (xx, xy, yy), (by_tau, by_x, by_y) = u, shear, du
    gamma = lorentz_factor(u)
    boost = 1 / (1 + gamma)
    # Along the rest frame's axes, the derivative is d/dx + ux (d/dtau + boost u . grad), and so on.
    drift = ux * by_x[0] + uy * by_y[0], ux * by_x[1] + uy * by_y[1]
    common = by_tau[0] + boost * drift[0], by_tau[1] + boost * drift[1]
    dx = _in_rest_frame(u, boost / gamma, by_x[0] + ux * common[0], by_x[1] + ux * common[1])
    dy = _in_rest_frame(u, boost / gamma, by_y[0] + uy * common[0], by_y[1] + uy * common[1])
    theta = dx[0] + dy[1] + gamma * stretch
    sxx, sxy, syy = dx[0] - theta / 3, (dx[1] + dy[0]) / 2, dy[1] - theta / 3
    work = xx * sxx + 2 * xy * sxy + yy * syy + (xx + yy) * (sxx + syy)
    # The first part is -D ln(e + p), which the ratio brings.
    growth = (1 + sound) * (theta + work) - _DELTA_PIPI * theta
    # Thomas precession: the rest frame's axes turn as the fluid accelerates.
    turn = boost * (ux * (gamma * by_tau[1] + drift[1]) - uy * (gamma * by_tau[0] + drift[0]))
    drive, cross = 2 / _RELAXATION, xy * sxy - work / 3
    return (
        (growth * xx - drive * sxx - tau_pipi * (xx * sxx + cross) + 2 * turn * xy) / gamma,
        (
            growth * xy
            - drive * sxy
            - tau_pipi / 2 * ((xx + yy) * sxy + xy * (sxx + syy))
            + turn * (yy - xx)
        )
        / gamma,
        (growth * yy - drive * syy - tau_pipi * (yy * syy + cross) - 2 * turn * xy) / gamma,
    )


@formula
def _in_rest_frame(u: Two, factor: float, dux: float, duy: float) -> Two:
    along = factor * (u[0] * dux + u[1] * duy)
    return dux - along * u[0], duy - along * u[1]


@formula
def landau_matching(
    matter: Matter, density: Three, u: Two, shear: Three
) -> tuple[float, float, Two]:
    """q and p / e at a trial flow, and the flow that follows. The true one gives itself."""
    energy, mx, my = density
    gamma = lorentz_factor(u)
    e = energy - (mx * u[0] + my * u[1]) / gamma
    q = sqrt(sqrt(e))
    ratio = pressure_ratio(matter, q)
    p = ratio * e
    tt, tx, ty = shear_current(u, gamma, shear)
    t, x, y = energy + p - (e + p) * tt, mx - (e + p) * tx, my - (e + p) * ty
    norm = 1 / sqrt(t * t - x * x - y * y)
    return q, ratio, (norm * x, norm * y)
