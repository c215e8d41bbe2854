"""States follow the order's vacuum."""

from dataclasses import dataclass

import numpy as np
import pytest
from scipy.special import ai_zeros

import qtrajfw
from qtrajfw import api, testing
from support import QUIET, SMALL_LATTICE, column, run

NLO = api.create("order", "nlo")
OFF = ["medium=static", "medium.duration=1", "kappa=0", "gamma=0", *QUIET, *SMALL_LATTICE]


@dataclass(frozen=True)
class Cornell(api.Order):
    """NLO on another vacuum, as a plugin of the first release would write it."""

    a: float = 0.409
    sigma: float = 0.21
    screening: float = 0.0

    def vacuum(self, pair, color, ell):
        r = pair.lattice.radii
        V = -self.a * np.exp(-self.screening * r) / r + self.sigma * r
        return pair.lattice.d2(ell) / pair.mass + pair.lattice.multiply(V)

    def potential(self, pair, bath, color, ell):
        return NLO.potential(pair, bath, color, ell)

    def channels(self, pair, bath, color, ell):
        return NLO.channels(pair, bath, color, ell)


class Mixture(api.InitialCondition):
    """Two sizes, normalised together, and written with the Coulomb states in mind."""

    def starts(self, pair):
        r, starts = pair.lattice.radii, []
        for ell in (0, 1):
            waves = [r ** (ell + 1) * np.exp(-r / size) for size in (0.2, 0.4)]
            waves /= np.linalg.norm(waves, axis=1, keepdims=True)
            total = ((waves @ pair.coulomb_states().T) ** 2).sum(axis=0)
            sector = api.Sector(api.Color.SINGLET, ell)
            starts += [api.Start(sector, u, (ell == api.STATE_ELLS) / total) for u in waves]
        return starts


def states_of(order, points=2048, length=40.0):
    pair = api.Pair(lattice=api.Lattice(points, length))
    return api.Dynamics(pair, order, api.ConstantKappa(0), 0).states


def quick(**settings):
    return qtrajfw.run(OFF, **settings, executor={"workers": 1})


@pytest.mark.parametrize(
    "settings", [{"propagator": "cpu"}, {"propagator": "cpu", "initial": Mixture()}, {}]
)
def test_a_cornell_vacuum_with_no_medium_gives_a_survival_of_one(settings):
    assert quick(order=Cornell(), **settings).survival[0] == pytest.approx(1, abs=1e-6)


def test_an_eigenstate_stays_itself():
    populations = quick(order=Cornell(), initial={"name": "coulomb", "state": "2S"}).survival[0]
    assert populations == pytest.approx([0, 1, 0, 0, 0], abs=1e-6)


@pytest.mark.parametrize(("initial", "expected"), [("gaussian", 1), ("coulomb", [1, 0, 0, 0, 0])])
def test_starts_that_were_made_for_a_bare_pair_follow_too(initial, expected):
    pair = api.Pair(lattice=api.Lattice(192, 20.0, 0.005))
    exposure = api.Exposure(api.Histories.of(([0, 1], [0.3, 0.3])), 0.19, 0.2)
    dynamics = api.Dynamics(pair, Cornell(), api.ConstantKappa(0), 0)
    problem = api.Problem(dynamics, api.create("initial", initial).starts(pair), exposure, 1)
    survival = api.create("propagator", "cpu").no_jump_solver(problem)(exposure)
    assert survival[0] == pytest.approx(expected, abs=1e-6)


@pytest.mark.slow
def test_the_three_ways_with_jumps_agree_on_another_vacuum():
    def gain(evolution, **settings):
        own = {"order": Cornell(), "kappa": 4, "gamma": -1, "evolution": evolution}
        rows = quick(**own, **settings).table("regeneration")
        return column(rows, "gain"), column(rows, "gain_error")

    exact, _ = gain("lindblad")
    sampled, error = gain("jumps", **{"evolution.trajectories": 400})
    assert exact.min() > 1e-4 and gain("full")[0] == pytest.approx(exact, rel=0.03)
    assert (np.abs(sampled - exact) < 4 * error + 0.02 * exact).all()


def test_the_s_states_of_a_linear_potential_lie_at_the_zeros_of_airy():
    energies = -ai_zeros(3)[0] * (0.21**2 / 4.73) ** (1 / 3)
    assert states_of(Cornell(a=0)).masses[:3] == pytest.approx(2 * 4.73 + energies, abs=5e-5)


def test_a_coulomb_vacuum_keeps_its_analytic_states_and_a_run_records_the_masses():
    same = Cornell(a=api.C_F * api.Pair().alpha_s, sigma=0)
    assert np.array_equal(states_of(same).u, api.Pair().coulomb_states())
    run("medium=static medium.duration=0.1", *SMALL_LATTICE, directory="a")
    expected = [2 * 4.73 - 4.73 * (4 / 3 * 0.467989 / (2 * n)) ** 2 for n in (1, 2, 3, 2, 3)]
    assert column(qtrajfw.load("a").table("masses"), "mass") == pytest.approx(expected)


@pytest.mark.parametrize(
    ("order", "length", "message"),
    [
        (Cornell(0.6, 0, screening=0.25), 40, "does not bind the 3S and 2P"),
        (Cornell(), 6.5, "box does not hold the 3S"),
        (Cornell(409, 210), 40, "the 1S of this vacuum has collapsed"),
    ],
)
def test_a_state_that_is_not_there_is_refused_by_name(order, length, message):
    with pytest.raises(api.InputError, match=message):
        states_of(order, 1024, length)


def test_the_suite_passes_such_an_order_and_fails_one_with_other_states(monkeypatch):
    suite = testing.OrderSuite()
    suite.option = Cornell()
    suite.test_survival_is_one_without_a_medium()
    monkeypatch.setattr(api.Dynamics, "states", states_of(NLO))
    with pytest.raises(AssertionError, match="with no medium, the survival is"):
        suite.test_survival_is_one_without_a_medium()
