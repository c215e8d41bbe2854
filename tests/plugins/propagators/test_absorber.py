"""The survival without jumps, as `full` and `lindblad` take it: with no echo of the wall."""

import numpy as np
import pytest

from probe_histories import PROBES, TAU
from qtrajfw import api
from qtrajfw_evolutions.absorber import without_echo
from qtrajfw_propagators.spectral import convergence
from support import dynamics_of, survival_of

REHEATED = api.Exposure(api.Histories.of((TAU, PROBES["twice"]), (TAU, PROBES["late"])), 0.19, 0.6)
TOLERANCE = {"rtol": 5e-3, "atol": 2e-4}


def in_box(length, points_per_length=16, dt=0.01):
    return dynamics_of(points=points_per_length * length - 1, length=length, dt=dt, kappa=0.01)


def opened(dynamics):
    return without_echo(api.Problem(dynamics, [], REHEATED, 2)).dynamics


@pytest.fixture(scope="module")
def in_open_space():
    return survival_of("cpu", in_box(400), REHEATED)


def test_at_weak_coupling_the_wall_would_matter(in_open_space):
    assert survival_of("cpu", in_box(40), REHEATED)[0, 4] > 3 * in_open_space[0, 4]


@pytest.mark.parametrize("propagator", ["scipy", "cpu", "cupy"])
def test_the_absorber_gives_what_a_box_ten_times_as_long_does(propagator, in_open_space, shim):
    shim()
    ours = survival_of(propagator, opened(in_box(40)), REHEATED)
    np.testing.assert_allclose(ours, in_open_space, **TOLERANCE)


def test_spectral_absorbs_as_the_lattice_does():
    dynamics = opened(in_box(40, dt=0.001))
    ours, exact = (survival_of(name, dynamics, REHEATED) for name in ("spectral", "cpu"))
    np.testing.assert_allclose(ours, exact, **TOLERANCE)


def test_where_spectral_has_no_basis_the_lattice_takes_over(monkeypatch, in_open_space):
    monkeypatch.setattr(convergence, "_LARGEST_TABLE", 1)
    with pytest.warns(api.RunWarning, match="comes from propagator=cpu"):
        ours = survival_of("spectral", opened(in_box(40)), REHEATED)
    np.testing.assert_allclose(ours, in_open_space, **TOLERANCE)


def test_a_small_lattice_keeps_its_wall():
    small = in_box(20)
    assert opened(small) is small
