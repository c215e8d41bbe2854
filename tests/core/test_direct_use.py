"""The types of `qtrajfw.api` refuse what the command line refuses."""

from dataclasses import dataclass, replace

import numpy as np
import pytest

import qtrajfw
from qtrajfw import api
from support import QUIET, dynamics_of, survival_of

TAU = np.linspace(0.6, 1.2, 500)
T = 0.3 * (0.6 / TAU) ** (1 / 3)
SMALL = dynamics_of(points=192, length=20, dt=0.005)


def spoilt(values, value):
    return np.where(np.arange(len(values)) == 77, value, values)


def exposure_of(T=T, T_f=0.19, tau_med=0.6):
    return api.Exposure(api.Histories.of((TAU, T)), T_f, tau_med)


@pytest.mark.parametrize(
    ("tau", "T", "message"),
    [
        (TAU, spoilt(T, np.nan), "history 1, node 77 .*T must be finite"),
        (TAU, spoilt(T, -0.2), "node 77 .*not negative"),
        (spoilt(TAU, np.inf), T, "node 77 .*tau must be finite"),
        (TAU[::-1], T[::-1], "node 1 .*tau does not increase"),
        (spoilt(TAU, 0.61), T, "node 77 .*tau does not increase"),
        (TAU, 1000 * T, "must be in GeV"),
        (TAU, T[1:], "one T for each tau"),
    ],
    ids=range(7),
)
def test_broken_histories(tau, T, message):
    with pytest.raises(api.InputError, match=message):
        api.Histories.of(([2.0, 3.0], [0.3, 0.2]), (tau, T))


def test_histories_may_jump_be_empty_and_diverge_before_they_act():
    histories = api.Histories.of(
        ([], []), ([1e-6, 0.5, 1, 1, 2], [30, 0.4, 0.4, 0.3, 0.3]), ([], [])
    )
    assert api.Exposure(histories, 0.19, 0.6).peak == 0.4
    with pytest.raises(api.InputError, match="must be in GeV"):
        api.Exposure(histories, 0.19, 0)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: api.Histories(TAU, T, np.array([400])), "counts that add up"),
        (lambda: exposure_of(T_f=190), "T_f"),
        (lambda: exposure_of(tau_med=np.nan), "tau_med"),
        (lambda: api.Exposure(api.Histories.of((1e4 * TAU, T)), 0.19, 0.6), "stays above T_f"),
        (lambda: api.Conditions(T_f=190), "T_f"),
        (lambda: api.Conditions(seed=-1), "seed"),
        (lambda: api.ConstantKappa(1e9), "kappa must be at most"),
        (lambda: replace(SMALL, gamma=np.nan), "gamma"),
        (lambda: replace(SMALL, kappa=4), "ConstantKappa"),
        (lambda: api.Pair(mass=4730), "mass"),
        (lambda: api.Pair(mass="4.7"), "mass must be a number"),
        (lambda: api.Decays(np.eye(9) + 26.45 * np.eye(9, k=1), np.ones(9)), "between 0 and 1"),
        (lambda: api.Decays(np.eye(9), np.full(9, np.nan)), "cross sections"),
        (
            lambda: api.FixedEnsemble([api.Point()], [(api.Paths.unknown(2), api.Histories.of())]),
            "each path",
        ),
        (
            lambda: api.Problem(
                SMALL, api.create("initial", "gaussian").starts(api.Pair()), exposure_of(), 1
            ),
            "each lattice point",
        ),
    ],
    ids=range(15),
)
def test_broken_values(make, message):
    with pytest.raises(api.InputError, match=message):
        make()


class Falling(api.Kappa):
    def __call__(self, T):
        return 40 * (0.31 - T)


@pytest.mark.parametrize("propagator", ["spectral", "cpu", "scipy"])
def test_a_kappa_is_refused_where_it_turns_negative_and_only_there(propagator):
    dynamics = replace(SMALL, kappa=Falling())
    assert survival_of(propagator, dynamics, exposure_of())[0, 0] < 1
    for pilot in (None, exposure_of()):
        with pytest.raises(api.InputError, match="kappa is negative.*at 0.31"):
            survival_of(propagator, dynamics, exposure_of(1.5 * T), pilot)


@pytest.mark.parametrize(
    ("propagator", "other"), [("spectral", {"T_f": 0.25}), ("cpu", {"tau_med": 0.3})]
)
def test_paths_must_have_the_thresholds_that_the_solver_was_made_for(propagator, other):
    with pytest.raises(api.InputError, match=next(iter(other))):
        survival_of(propagator, SMALL, exposure_of(**other), exposure_of())


def test_a_plugins_medium_is_checked_too():
    @dataclass(frozen=True)
    class Backwards(api.UniformMedium):
        def history(self, conditions):
            return TAU[::-1], T[::-1]

    with pytest.raises(api.InputError, match="tau does not increase"):
        qtrajfw.run(list(QUIET), medium=Backwards())
