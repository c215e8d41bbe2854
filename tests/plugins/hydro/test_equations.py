"""The solver against closed forms, ordinary differential equations and covariant tensors."""

import numba
import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.interpolate import CubicSpline

from qtrajfw import api
from qtrajfw_media.hydro import equations, state
from qtrajfw_media.hydro.density import Density
from qtrajfw_media.hydro.fireball import table_of
from qtrajfw_media.hydro.fluid import Fluid
from qtrajfw_media.hydro.initial import lumpy_profile, smooth_profile
from qtrajfw_media.hydro.matter import Matter

METRIC = np.diag([-1.0, 1, 1, 1])
FREEDOM = 13.9 / api.HBARC**3  # e / T^4


def axes_of(u):
    """The flow and the rest frame's axes [a, mu], after a pure boost."""
    gamma, u = np.sqrt(1 + u @ u), np.append(u, 0)
    boost = np.block([[gamma, u], [u[:, None], np.eye(3) + np.outer(u, u) / (1 + gamma)]])
    return boost[0], boost[1:]


def in_laboratory(u, shear):
    (xx, xy, yy), axes = shear, axes_of(u)[1]
    return axes.T @ np.array([[xx, xy, 0], [xy, yy, 0], [0, 0, -xx - yy]]) @ axes


def test_the_fit_is_the_equation_of_state():
    T, e, p = api.hotqcd_table()
    matter = Matter.hotqcd(0.1)
    assert matter.T(e) == pytest.approx(T, rel=2e-4) and matter.p(e) == pytest.approx(p, rel=1.2e-3)
    assert matter.e(T[700]) == pytest.approx(e[700], rel=1e-3)


@pytest.mark.parametrize("seed", range(4))
def test_the_equations_are_the_covariant_ones(seed):
    """With flow and stress in any direction, which no exact solution has."""
    random, sound, tau, coupling = np.random.default_rng(seed), 0.27, 1.7, 10 / 7
    u, du, shear = random.normal(size=2), random.normal(size=(3, 2)), random.normal(size=3) / 6
    own = tuple(u), tuple(shear), tuple(map(tuple, du))
    rate, (densities, fluxes) = _compiled(*own, sound, coupling, 1 / tau)
    flow, stress = axes_of(u)[0], in_laboratory(u, shear)
    whole = 1.3 * (np.outer(flow, flow) + stress) + 0.3 * METRIC
    assert np.array([densities, fluxes]) == pytest.approx(whole[:2, :3])

    def derivative(function, step=1e-6):
        return (function(step) - function(-step)) / (2 * step)

    gradient = np.zeros((4, 4))  # d_mu u^nu
    gradient[:3] = [derivative(lambda s, one=one: axes_of(u + s * one)[0]) for one in du]
    gradient[3, 3] = flow[0] / tau
    across, theta = METRIC + np.outer(flow, flow), np.trace(gradient)

    def traceless(tensor):
        own = across @ METRIC @ (tensor + tensor.T) @ METRIC @ across / 2
        return own - across * np.trace(own @ METRIC) / 3

    sigma, acceleration = traceless(METRIC @ gradient), flow[:3] @ du
    change = derivative(
        lambda s: in_laboratory(u + s * acceleration, shear + s * flow[0] * np.array(rate))
    )
    of_enthalpy = -(1 + sound) * (theta + np.trace(stress @ METRIC @ sigma @ METRIC))
    wanted = -2 / 5 * sigma - 4 / 3 * theta * stress - coupling * traceless(stress @ METRIC @ sigma)
    assert traceless(change) + of_enthalpy * stress == pytest.approx(wanted, abs=1e-7)


@numba.njit
def _compiled(u, shear, du, sound, coupling, stretch):
    rate = equations.shear_rate(u, shear, sound, coupling, du, stretch)
    return rate, equations.densities_and_fluxes(1.0, 0.3, u, shear)


@pytest.mark.parametrize(("T0", "eta_over_s"), [(0.63, 0.159), (0.3, 0.3), (0.5, 0.01), (0.5, 0)])
def test_bjorken_flow(T0, eta_over_s):
    T, e, p = api.hotqcd_table()
    T_of, p_of = CubicSpline(e, T), CubicSpline(e, p)

    def rates(tau, now):
        e, pi = now
        enthalpy, slow = e + p_of(e), 5 * eta_over_s * api.HBARC / T_of(e)
        of_pi = (4 / 15 * enthalpy - 38 / 21 * pi) / tau - pi / slow if slow else 0
        return -(enthalpy - pi) / tau, of_pi

    e0 = float(np.interp(T0, T, e))
    exact = solve_ivp(rates, (0.25, 12), (e0, 0), "LSODA", dense_output=True, rtol=1e-9).sol
    fluid = Fluid(Density(np.full((4, 8), e0), (0, 0), 0.2), 0.25, Matter.hotqcd(eta_over_s))
    misses = []
    for tau in np.geomspace(0.27, 12, 50):
        fluid.advance_to(tau)
        if (wanted := T_of(exact(tau)[0])) > 0.15:
            misses.append(np.abs(fluid.matter.T(fluid.e) / wanted - 1).max())
    print(f"Bjorken, T0 = {T0}, eta/s = {eta_over_s}: {max(misses):.3%}")
    assert len(misses) > 20 and max(misses) < 0.002


def gubser(eta_over_s, tau_pipi):
    """T, the radial flow, and the longitudinal stress over e + p, at tau and r (q = 1/fm).
    arXiv:1006.0006 and 1307.6130; the term in tau_pipi is that of arXiv:1408.7048."""

    def rates(rho, now):
        T, pi = now
        source = (4 / 15 + tau_pipi / 3 * pi - 4 / 3 * pi**2) * np.tanh(rho)
        return T * (pi - 2) / 3 * np.tanh(rho), source - pi * T / (5 * eta_over_s)

    rho = np.linspace(-4, 4, 1601)
    states = np.array([1.2 / np.cosh(rho) ** (2 / 3), 0 * rho])
    # The published solution has no stress at rho = 0. With tau_pipi, that one's past is acausal.
    sides = [slice(None)] if tau_pipi else [slice(800, None), slice(800, None, -1)]
    for side in sides if eta_over_s else ():
        ends, start = rho[side][[0, -1]], states[:, side][:, 0]
        states[:, side] = solve_ivp(rates, ends, start, t_eval=rho[side], rtol=1e-10, atol=1e-12).y
    spline = CubicSpline(rho, states, axis=1)

    def at(tau, r):
        T, pi = spline(np.arcsinh((tau**2 - 1 - r**2) / (2 * tau)))
        return api.HBARC * T / tau, np.sinh(np.arctanh(2 * tau * r / (1 + tau**2 + r**2))), pi

    return at


def misses_of_gubser(eta_over_s, tau_pipi, cell):
    """The largest and the rms one in T, from 1 to 2 fm, where the rim has no say."""
    exact, axis = gubser(eta_over_s, tau_pipi), cell * np.arange(-4.8 / cell + 0.5, 4.8 / cell)
    place = np.pad(axis[:, None] + 1j * axis, state.GHOSTS, "edge")
    T, u, pi = exact(1.0, np.abs(place))
    grid = np.geomspace(1e-3, 2, 200)
    matter = Matter.of(grid, FREEDOM * grid**4, FREEDOM * grid**4 / 3, eta_over_s)
    matter = matter._replace(tau_pipi=tau_pipi, fading=(-2.0, -1.0))
    e, inside = FREEDOM * T**4, (slice(state.GHOSTS, -state.GHOSTS),) * 2
    fluid = Fluid(Density(e[inside], (axis[0], axis[0]), cell), 1.0, matter)
    flow, enthalpy = u * place / np.abs(place), 4 / 3 * e * (1 - pi / 2)
    momentum = enthalpy * np.sqrt(1 + u**2) * flow
    start = [e + enthalpy * u**2, momentum.real, momentum.imag, -pi / 2, 0 * pi, -pi / 2]
    fluid.state[:, : state.Q] = np.stack([*start, flow.real, flow.imag], axis=1)
    fluid.advance_to(2.0)
    r = np.abs(place[inside])
    miss = (matter.T(fluid.e) / exact(2.0, r)[0] - 1)[r < 3.5]
    return np.abs(miss).max(), np.sqrt(np.mean(miss**2))


@pytest.mark.parametrize(("eta_over_s", "tau_pipi"), [(0, 0.0), (0.2, 0.0), (0.2, 10 / 7)])
def test_gubser_flow_and_its_order_of_convergence(eta_over_s, tau_pipi):
    cells = (0.1, 0.05, 0.025)
    worst, rms = np.transpose([misses_of_gubser(eta_over_s, tau_pipi, one) for one in cells])
    order = np.polyfit(np.log(cells), np.log(rms), 1)[0]
    print(f"Gubser, {eta_over_s}, {tau_pipi:.2f}: worst {worst}, rms {rms}, order {order:.2f}")
    assert worst.max() < 0.01 and 1.8 < order < 3


@pytest.mark.parametrize("is_lumpy", [False, True])
def test_without_viscosity_entropy_is_conserved(is_lumpy):
    glauber = api.Glauber(api.Collision())
    profile = smooth_profile(glauber, 7, 0.2)
    if is_lumpy:
        profile = lumpy_profile(api.Event.draw(glauber, 7, 7, np.random.default_rng(1)), 0.2)
    e = np.pad(43 * profile.e, 40) + 1e-4  # nothing reaches the rim
    fluid = Fluid(Density(e, (0, 0), 0.2), 0.25, Matter.hotqcd(0))
    first, changes = fluid.entropy_current[0].sum(), []
    for tau in (0.5, 1, 2, 4, 6, 8, 10):
        fluid.advance_to(tau)
        changes.append(fluid.entropy_current[0].sum() / first - 1)
    print(f"entropy, lumpy {is_lumpy}: {np.round(changes, 4)}")
    assert fluid.matter.T(fluid.e).max() < 0.16 and np.abs(changes).max() < 0.005


def test_the_grid_keeps_ahead_of_the_fireball(monkeypatch):
    glauber, matter = api.Glauber(api.Collision()), Matter.hotqcd(0.159)
    event = api.Event.draw(glauber, 9, 9, np.random.default_rng(2))
    density = lumpy_profile(event, 0.2).scaled(150)
    usual = table_of(density, 0.25, matter)
    monkeypatch.setattr("qtrajfw_media.hydro.fireball._MARGIN", 6.0)
    wide = table_of(density, 0.25, matter)
    assert np.ptp(usual.x) > np.ptp(usual.x[(usual.T[0] > 1300).any(axis=(1, 2))]) + 8
    assert usual.T.shape == wide.T.shape and usual.x == pytest.approx(wide.x)
    assert np.abs(usual.T / wide.T - 1)[wide.T > 1500].max() < 1e-3
    for rim in (usual.T[:, 0], usual.T[:, -1], usual.T[:, :, 0], usual.T[:, :, -1]):
        assert (rim == 1300).all()


def test_a_failed_step_says_where_and_why():
    fluid = Fluid(Density(np.ones((16, 16)), (-1.5, -1.5), 0.2), 1.0, Matter.hotqcd(0.1))
    fluid.state[state.GHOSTS + 10, state.MX, state.GHOSTS + 5] = 2
    with pytest.raises(api.InputError, match="tau = 1 fm, near x = 0.5, y = -0.5 fm: no flow"):
        fluid.advance_to(2)
