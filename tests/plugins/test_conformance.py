"""The built-in options pass the suites that plugin authors use."""

from dataclasses import dataclass, replace

import pytest

import samples
from qtrajfw import api, registry, testing


def each_option(kind, settings=None, skip=()):
    @pytest.fixture(
        autouse=True, params=[name for name in registry.options(kind) if name not in skip]
    )
    def choose(self, request, _own_directory):
        own = (settings or {}).get(request.param, dict)()
        self.option = api.create(kind, request.param, **own)

    return choose


class TestOrders(testing.OrderSuite):
    choose = each_option("order", {"table": lambda: {"path": str(samples.cornell_table("V.csv"))}})


class TestKappas(testing.KappaSuite):
    choose = each_option("kappa")


class TestInitialConditions(testing.InitialConditionSuite):
    choose = each_option("initial")


class TestFeedDowns(testing.FeedDownSuite):
    choose = each_option(
        "feeddown", {"table": lambda: {"path": str(samples.write("t.csv", samples.FEED_DOWN))}}
    )


class TestColdMatter(testing.ColdMatterSuite):
    choose = each_option("cnm")


class TestMedia(testing.MediumSuite):
    choose = each_option(
        "medium",
        {
            "tabulated": lambda: {"path": str(samples.fine_npz("t"))},
            "histories": lambda: {"path": str(samples.archive("t"))},
        },
    )


class TestPropagators(testing.PropagatorSuite):
    choose = each_option("propagator", skip=["cupy"])  # test_cuda.py runs it through the shim


class TestEvolutions(testing.EvolutionSuite):
    choose = each_option("evolution", {"jumps": lambda: {"trajectories": 20}})


class TestExecutors(testing.ExecutorSuite):
    choose = each_option("executor")


class TestTrackers(testing.TrackerSuite):
    choose = each_option("tracking")


class TestReaders(testing.ReaderSuite):
    @pytest.fixture(autouse=True, params=list(registry.options("reader")))
    def choose(self, request, _own_directory):
        self.option = api.create("reader", request.param)
        path = getattr(samples, request.param.replace("qtrajfw", "hdf5"))("files/sample")
        self.sample = path.parent if request.param in ("cpu_vah", "music") else path


@dataclass(frozen=True)
class ScaledGain(api.Evolution):
    factor: float
    needs_jumps = True

    def prepare(self, problem, propagator):
        solver = api.create("evolution", "lindblad").prepare(problem, propagator)
        solve = solver.solve
        solver.solve = lambda *task: replace(one := solve(*task), gain=self.factor * one.gain)
        return solver


@pytest.mark.parametrize("factor", [0, 0.9, 1.1])
def test_an_evolution_with_a_wrong_gain_fails(factor):
    suite = testing.EvolutionSuite()
    suite.option = ScaledGain(factor)
    with pytest.raises(AssertionError, match="the gain is"):
        suite.test_the_gain_is_that_of_the_lindblad_equation()


@dataclass(frozen=True)
class Mixed(api.InitialCondition):
    """A singlet, and an octet that is worth so many of them."""

    singlet: float = 1.0

    def starts(self, pair):
        singlets, octets = (
            api.create("initial", "gaussian", color=color).starts(pair)
            for color in ("singlet", "octet")
        )
        return [one._replace(weights=self.singlet * one.weights) for one in singlets] + octets


def test_only_the_singlet_part_of_a_start_survives_in_vacuum():
    suite = testing.InitialConditionSuite()
    suite.option = Mixed()
    suite.test_survival_is_one_without_a_medium()
    suite.option = Mixed(0.0)
    with pytest.raises(AssertionError, match="survival of"):
        suite.test_survival_is_one_without_a_medium()
