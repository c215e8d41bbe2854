"""The default inference against direct runs, another seed, and data whose truth is known."""

import sys
import tempfile
from dataclasses import replace
from pathlib import Path

import cloudpickle
import numpy as np
import pytest
from scipy import stats

import qtrajfw
from qtrajfw import api
from qtrajfw.config.changes import Changes
from qtrajfw.measurements.comparison import predict
from qtrajfw.measurements.likelihood import Forecast, Likelihood
from qtrajfw.studies.forward.model import Model
from qtrajfw.studies.inference import study
from qtrajfw.studies.inference.emulator import EmulatedLikelihood
from qtrajfw.studies.inference.inverse_problem import Choices, InverseProblem
from qtrajfw.studies.inference.sampling import Sampler
from qtrajfw.studies.inference.variations import VARIATIONS
from qtrajfw.studies.prediction.source import shipped
from qtrajfw.studies.priors import from_unit_cube
from support import QUIET, column

pytestmark = pytest.mark.posterior
cloudpickle.register_pickle_by_value(sys.modules[__name__])  # workers cannot import it

PSEUDO_SETS, BY_DIRECT_RUNS, AT_POSITIVE_GAMMA = 60, 11, 3


def inferred(choices=None, **settings):
    with tempfile.TemporaryDirectory() as directory:
        changes = Changes.of(QUIET, **settings)
        return study.infer(changes, choices or Choices(), Path(directory)).posterior


@pytest.fixture(scope="module")
def posterior():
    return inferred()


def fitted(posterior):
    return [one for one in posterior.measured if one.is_fitted]


def direct_runs(posterior, points, choices=None, **settings):
    """The fitted data, from the evolution itself on other paths."""
    measured = fitted(posterior)

    def values(records):
        return np.concatenate([predict(records[m.number], m.data, "ncoll").value for m in measured])

    requests = InverseProblem.of(
        Changes.of(QUIET, seed=7, **settings), choices or Choices()
    ).requests
    named = [dict(zip(posterior.priors, one, strict=True)) for one in points.tolist()]
    with api.create("executor", "local").start() as workers:
        found = sorted(
            Model(requests, {}, workers).direct(named, values, "Direct runs"),
            key=lambda one: one[0],
        )
    for point, (_, _, said) in zip(named, found, strict=True):
        print(*(f"at {point}: {message}\n" for message in said), end="")
    return np.array([one for _, one, _ in found])


def some_draws(posterior, count):
    return np.random.default_rng(0).choice(posterior.pooled, count)


def assert_agree_with_direct_runs(posterior, points, choices=None, **settings):
    errors = posterior.likelihood.error
    predicted = posterior.emulator.only(len(errors))(points).value
    misses = (direct_runs(posterior, points, choices, **settings) - predicted) / errors
    for values, own in zip(points, misses, strict=True):
        print(f"at {values.round(3)}: at most {np.abs(own).max():.3f} of a datum's error")
    print(f"rms {np.sqrt((misses**2).mean()):.3f} over {len(errors)} points")
    assert np.abs(misses).max() < 0.2


def test_the_shipped_draws_are_those_of_this_code(posterior):
    draws = shipped().values
    for name, ours in posterior.draws.items():
        test = stats.ks_2samp(draws[name], ours.ravel())
        print(f"{name}: their distributions differ by {test.statistic:.3f}")
        assert test.pvalue > 0.001
    best = np.array([[one[0] for one in draws.values()], list(posterior.best.values())])
    logs = EmulatedLikelihood.of(posterior.emulator, posterior.likelihood)(best)
    assert logs[0] == pytest.approx(logs[1], abs=0.5)


def test_another_sampler_seed_gives_the_same_medians_and_modes(posterior):
    other = inferred(Choices(sampler_seed=1))
    for one, two in zip(posterior.intervals(), other.intervals(), strict=True):
        shift = abs(one["median"] - two["median"]) / (one["high_68"] - one["low_68"])
        print(f"{one['parameter']}: {shift:.3f} of the 68 % width")
        assert 0 < shift < 0.1


def test_another_sampler_seed_gives_two_modes_the_same_weights():
    choices = VARIATIONS["gamma_power"].choices
    first, second = (inferred(choices._replace(sampler_seed=seed)).modes for seed in (0, 1))
    print(first, second, sep="\n")
    assert len(first) == len(second) == 2
    weights = [
        column(sorted(one, key=lambda row: row["gamma"]), "weight") for one in (first, second)
    ]
    assert weights[0] == pytest.approx(weights[1], abs=0.05)


def test_direct_runs_at_ten_draws_agree_with_their_predictions(posterior):
    assert_agree_with_direct_runs(posterior, some_draws(posterior, 10))


def test_so_do_two_that_heat_a_pair_strongly(posterior):
    """With a flat kappa and gamma > 0, a model trained on usual paths alone misses by 0.4."""
    points = [[4.06, 0.187, 0.243, 0.196, 0.305, 1.056], [4.35, 0.327, 0.459, 0.173, 0.397, 0.977]]
    assert_agree_with_direct_runs(posterior, np.array(points))


def test_so_do_five_with_cold_matter_and_protons():
    _, settings, choices = VARIATIONS["cnm_ppb"]
    posterior = inferred(choices, **settings)
    assert_agree_with_direct_runs(posterior, some_draws(posterior, 5), choices, **settings)


def test_a_prediction_matches_direct_runs_in_another_collision_and_other_bins():
    words = [*QUIET, "collision=oo5360", "bins.pt=[0,3,7,15,40]", "bins.centrality=[0,20,60,90]"]
    found = qtrajfw.predict(words)
    for index in np.random.default_rng(0).choice(len(draws := found.table("draws")), 10):
        direct = qtrajfw.run(words, **draws[index], evolution="full", spectrum="pp", seed=7)
        used = []
        for name in ("raa_npart", "raa_pt", "raa_centrality", "double_ratio_pt", "survival"):
            exact, theirs = (column(direct.table(name), key) for key in ("value", "error"))
            allowed = 3 * np.hypot(column(found.table(name), "error"), theirs) + 0.02 * exact
            used.append((np.abs(found.at_draws(name)[index] - exact) / allowed).max())
        print(f"draw {index} uses {np.round(used, 2)} of what is allowed")
        assert max(used) < 1


def with_noise(posterior, values, random):
    """The fitted sets, as they might have been measured."""
    exact = Forecast(values, 0 * values, np.zeros((0, len(values))))
    noisy = iter(posterior.likelihood.simulated(exact, random))
    return [
        replace(one.data, points=[at._replace(value=next(noisy)) for at in one.data.points])
        for one in fitted(posterior)
    ]


def ranks_of(posterior, truths, values, random):
    """The share of the posterior below each truth, for pseudo-data around these values."""
    pseudo = [with_noise(posterior, one, random) for one in values]
    priors, emulator = posterior.priors, posterior.emulator

    def ranks(number):
        likelihood = EmulatedLikelihood.of(emulator, Likelihood(pseudo[number]))
        draws = Sampler(priors, likelihood, 1000, 400)([number]).values
        return (draws < truths[number]).mean(axis=0)

    with api.create("executor", "local").start() as workers:
        found = dict(workers.map(ranks, range(len(truths))))
    return np.array([found[number] for number in range(len(truths))])


def assert_cover(ranks, names):
    for level in (0.68, 0.95):
        covered = (np.abs(ranks - 0.5) < level / 2).sum(axis=0)
        print(f"{level:.0%} of {len(ranks)}: {dict(zip(names, covered.tolist(), strict=True))}")
        low, high = stats.binom.interval(0.997, len(ranks), level)
        assert ((low <= covered) & (covered <= high)).all()


def test_the_intervals_cover_the_truth_as_often_as_they_should(posterior):
    random, names = np.random.default_rng(0), list(posterior.priors)
    truths = from_unit_cube(posterior.priors, random.random((PSEUDO_SETS, len(names))))
    is_positive = truths[:, names.index("gamma")] > 0
    direct = [
        *np.flatnonzero(is_positive)[:AT_POSITIVE_GAMMA],
        *np.flatnonzero(~is_positive)[: BY_DIRECT_RUNS - AT_POSITIVE_GAMMA],
    ]
    emulated = posterior.emulator.only(len(posterior.likelihood.error))(truths)
    values = emulated.value.copy()
    values[direct] = direct_runs(posterior, truths[direct])
    pulls = ((values - emulated.value) / emulated.error)[direct]
    ranks = ranks_of(posterior, truths, values, random)
    for truth, pull, rank in zip(truths[direct], pulls, ranks[direct], strict=True):
        print(f"at {truth.round(2)}: off by {np.abs(pull).max():.1f} errors; ranks {rank.round(2)}")
    assert_cover(ranks, names)
    assert_cover(ranks[direct], names)


def test_a_direct_run_gives_back_a_setting_outside_the_usual_six():
    choices = VARIATIONS["gamma_power"].choices
    posterior, random = inferred(choices), np.random.default_rng(0)
    truths = random.choice(posterior.pooled, 1)
    ranks = ranks_of(posterior, truths, direct_runs(posterior, truths, choices), random)
    print(f"{list(posterior.priors)} at {truths.round(2)}: ranks {ranks.round(2)}")
    assert (np.abs(ranks - 0.5) < 0.499).all()
