"""gamma as a function of T, and its screening at large distances."""

import numpy as np
import pytest

import qtrajfw
from qtrajfw import api
from qtrajfw.config.sweeps import shared_ends
from support import QUIET, SMALL_LATTICE, dense, dynamics_of, run

STATIC = "medium=static medium.T=0.3 medium.duration=0.5"
WORDS = [*QUIET, *SMALL_LATTICE, "executor.workers=1"]


@pytest.mark.parametrize(
    "method",
    [
        *(f"propagator={name}" for name in ("spectral", "cpu", "scipy")),
        "evolution=lindblad",
        pytest.param(
            "evolution=jumps evolution.trajectories=4 evolution.timeline_trajectories=0",
            marks=pytest.mark.slow,
        ),
        pytest.param("evolution=full", marks=pytest.mark.slow),
    ],
)
def test_at_one_temperature_a_power_or_a_function_is_a_number(method):
    words = [*WORDS, *STATIC.split(), *method.split(), "order.screening=0.5"]
    number = qtrajfw.run(words, gamma=-2 * 0.25 / 0.3).survival
    for gamma in {"gamma": -2, "gamma_power": 1}, {"gamma": lambda T: -0.5 / float(T)}:
        np.testing.assert_allclose(qtrajfw.run(words, **gamma).survival, number, rtol=3e-3)
    for other in {"gamma": -2}, {"gamma": -2 * 0.25 / 0.3, "order.screening": None}:
        assert qtrajfw.run(words, **other).survival != pytest.approx(number, rel=0.01)


@pytest.mark.parametrize("order", ["lo", "nlo"])
@pytest.mark.parametrize(("color", "factor"), [(api.Color.SINGLET, 1), (api.Color.OCTET, 7 / 16)])
def test_screening_replaces_r_squared_in_the_gamma_term_alone(order, color, factor):
    plain, screened = (
        dynamics_of(api.create("order", order, screening=length), points=64, gamma=0.5)
        for length in (None, 1.0)
    )
    r, length = plain.pair.lattice.radii, 1 / api.HBARC
    shape = 2 * length**2 * (1 - np.exp(-(r**2) / (2 * length**2))) - r**2
    change = dense(screened.hamiltonian(color, 1, 0.3)) - dense(plain.hamiltonian(color, 1, 0.3))
    np.testing.assert_allclose(change, np.diag(factor * 0.5 * 0.3**3 / 2 * shape), atol=1e-12)


def test_a_function_is_named_in_the_result_and_tells_runs_apart():
    words = [*WORDS, "medium=bjorken", "figures=true", "hydra.run.dir=out"]
    assert "Python object" in qtrajfw.run(words, gamma=lambda T: -T).config["gamma"]
    with pytest.raises(api.InputError, match="different result.*gamma"):
        qtrajfw.run(words, gamma=lambda T: -2 * T)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"gamma": lambda T: np.where(T > 0.3, np.nan, 1.0)}, "gamma is not finite"),
        ({"gamma": lambda T: -1e9 * T}, "gamma is absurdly large"),
        ({"gamma": lambda T: 1j * T}, "gamma must give one real number"),
        ({"gamma": object()}, "gamma takes a number or a function"),
        ({"gamma_power": 11}, "gamma_power must be at most"),
        ({"order.screening": 0}, "order.screening"),
    ],
)
def test_bad_values_are_named(settings, message):
    with pytest.raises(api.InputError, match=message):
        qtrajfw.run([*WORDS, "medium=bjorken"], **settings)


def test_at_their_defaults_the_new_keys_do_not_tell_runs_apart():
    physics = run(STATIC, *SMALL_LATTICE).provenance["physics"]
    assert "gamma_power" not in physics and "screening" not in physics


def test_a_sweep_over_the_power_shares_one_range():
    assert shared_ends([], [-2], [], [0, 1]) == (None, (-2.7, -1.0))
