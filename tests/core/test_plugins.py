"""Third-party packages, and the conformance suites."""

import re
from dataclasses import dataclass, replace

import numpy as np
import pytest

import qtrajfw
from qtrajfw import api, testing
from support import QUIET, ROOT, SMALL_LATTICE, cli, column, rows_of, with_package

TOOLS = {"module": "qtrajfw.tools"}
TINY = ("medium=static", "medium.duration=0.1", *QUIET)


@pytest.mark.slow
def test_the_example_shows_up_takes_overrides_and_works_in_a_sweep(with_example):
    helped = cli("--help", env=with_example).stdout
    assert all(name in helped for name in ("gubser", "screened", "power_law"))
    assert re.search("order.strength=0.25 +of the screening", helped)
    listed = cli("plugins", env=with_example, **TOOLS).stdout
    assert "qtrajfw-example 0.1.0" in listed and "Debye" in listed
    words = ("+experiment=gubser", "order.strength=0,0.3", "paths=60", "executor.workers=2", *QUIET)
    cli("-m", *words, "hydra.sweep.dir=out", env=with_example)
    plain, screened = (qtrajfw.load(f"out/{job}") for job in (0, 1))
    assert screened.provenance["version.qtrajfw-example"] == "0.1.0"
    assert not np.allclose(plain.survival, screened.survival, rtol=0.02)


def test_the_example_passes_its_conformance_suites(with_example):
    tests = ROOT / "plugins/example/tests"
    assert (
        " passed" in cli(tests, "-p", "no:cacheprovider", module="pytest", env=with_example).stdout
    )


@pytest.mark.slow
def test_the_examples_order_agrees_on_all_propagators_and_with_jumps(with_example):
    base = ("-m", "order=screened", "medium=bjorken", "medium.T0=0.26", *SMALL_LATTICE, *QUIET)
    cli(*base, "propagator=spectral,cpu,scipy", "hydra.sweep.dir=heff", env=with_example)
    spectral, cpu, scipy = column(rows_of("heff/sweep_survival.csv")).reshape(3, -1)
    np.testing.assert_allclose(cpu, scipy, atol=1e-9)
    np.testing.assert_allclose(spectral, scipy, atol=2e-4, rtol=5e-3)
    jumps = ("evolution=jumps", "evolution.trajectories=200", "evolution.timeline_trajectories=0")
    cli(*base, *jumps, "propagator=spectral,cpu", "hydra.sweep.dir=jumps", env=with_example)
    values, errors = (
        column(rows_of("jumps/sweep_survival.csv"), k).reshape(2, -1) for k in ("value", "error")
    )
    assert (np.ptp(values, axis=0) < 4 * np.hypot(*errors) + 0.005 * cpu).all() and (
        values > cpu
    ).all()


def test_a_broken_plugin_stops_only_the_runs_that_need_it():
    env = with_package("broken", "import a_library_that_is_missing")
    assert "a_library_that_is_missing" in cli("plugins", env=env, **TOOLS).stdout
    cli(*TINY, env=env)
    assert "broken" in cli(*TINY, "order=theirs", env=env, expect=2).stderr


@pytest.mark.slow
def test_two_plugins_with_one_name_are_both_named():
    env = with_package(
        "rival",
        "from qtrajfw.api import create, hookimpl\n"
        "@hookimpl\ndef qtrajfw_orders():\n    return {'lo': type(create('order', 'nlo'))}\n",
    )
    for done in (
        cli(*TINY, "order=lo", env=env, expect=2),
        cli("plugins", env=env, expect=2, **TOOLS),
    ):
        assert "order=lo is offered by both qtrajfw" in done.stderr and "rival" in done.stderr


@dataclass(frozen=True)
class WrongWidth(type(api.create("order", "nlo"))):
    """One width is 2 % off."""

    def channels(self, *arguments):
        first, *others = super().channels(*arguments)
        return [first._replace(width=1.02 * first.width), *others]


class InMeV(api.UniformMedium):
    """Temperatures in MeV."""

    def history(self, conditions):
        return np.array([0.6, 5.0]), np.array([425.0, 200.0])


class Renormalising(api.Propagator):
    """Throws the lost norm away."""

    def lattice_stepper(self, dynamics):
        class Stepper(type(api.create("propagator", "scipy").lattice_stepper(dynamics))):
            def advance(self, *arguments):
                waves = super().advance(*arguments)
                return replace(waves, u=waves.u / np.sqrt(waves.norms())[:, None])

        return Stepper(dynamics)


@pytest.mark.parametrize(
    ("suite", "option", "message"),
    [
        (testing.OrderSuite, WrongWidth(), "differs from C.dagger C"),
        (testing.MediumSuite, InMeV(), "must be in GeV"),
        (testing.PropagatorSuite, Renormalising(), "renormalising"),
    ],
)
def test_the_suites_reject_broken_plugins(suite, option, message):
    checks = type("Checks", (suite,), {"option": option})()
    with pytest.raises(AssertionError, match=message):
        for name in (name for name in vars(suite) if name.startswith("test_")):
            getattr(checks, name)()
