"""The default inference against direct runs, another seed, and data whose truth is known."""

import sys
import tempfile
from dataclasses import dataclass, replace
from pathlib import Path

import cloudpickle
import numpy as np
import pytest
from scipy import stats

from qtrajfw import api
from qtrajfw.config.changes import Changes
from qtrajfw.config.request import Request
from qtrajfw.errors import collected_warnings
from qtrajfw.interfaces.executor import InProcess
from qtrajfw.pipeline.setup import Setup
from qtrajfw.studies.inference import study
from qtrajfw.studies.inference.likelihood import Likelihood
from qtrajfw.studies.inference.priors import from_unit_cube
from qtrajfw.studies.inference.question import USUAL_COLLISIONS, Choices
from qtrajfw.studies.inference.sampling import Sampler
from qtrajfw.studies.inference.survey import EmulatedLikelihood
from support import QUIET

pytestmark = pytest.mark.posterior
cloudpickle.register_pickle_by_value(sys.modules[__name__])  # workers cannot import it

PSEUDO_SETS, BY_DIRECT_RUNS = 100, 3


def inferred(**choices):
    with tempfile.TemporaryDirectory() as directory:
        return study.infer(Changes.of(QUIET), Choices(**choices), Path(directory)).posterior


@pytest.fixture(scope="module")
def posterior():
    return inferred()


def fitted_sets(posterior):
    return [one.data for one in posterior.measured if one.is_fitted]


@dataclass(frozen=True)
class Prepared(api.Evolution):
    solver: api.Solver

    def prepare(self, problem, propagator):
        return self.solver


def run_directly(names, sets, values):
    """The fitted data, from ordinary runs with a seed of their own."""
    place, rows = dict(zip(names, values.tolist(), strict=True)), {}
    changes = Changes.of(QUIET, evolution="full", seed=7, paths=24_576, **place)
    solver = None
    for collision in USUAL_COLLISIONS:  # the training for the hottest medium serves the others too
        request = Request.of(changes + Changes.of(collision=collision))
        setup = Setup.of(request.settings(), InProcess())
        solver = solver or setup.settings.evolution.prepare(setup.problem, setup.propagator)
        own = replace(setup, settings=replace(setup.settings, evolution=Prepared(solver)))
        with collected_warnings() as said:
            record = own.evolve(InProcess())
        assert not said, f"at {place}"
        for row in request.presentation().tables(record)["comparison"]:
            rows[row["data_set"], row["state"], row["x"]] = row["value"]
    return np.array([rows[one.name, one.about.state, at.x] for one in sets for at in one.points])


def on_workers(function, count):
    with api.create("executor", "local").start() as workers:
        found = dict(workers.map(function, range(count)))
    return np.array([found[number] for number in range(count)])


def direct_runs(posterior, places):
    names, sets = list(posterior.priors), fitted_sets(posterior)
    return on_workers(lambda number: run_directly(names, sets, places[number]), len(places))


def test_another_sampler_seed_gives_the_same_medians(posterior):
    for one, other in zip(posterior.intervals(), inferred(sampler_seed=1).intervals(), strict=True):
        shift = abs(one["median"] - other["median"]) / (one["high_68"] - one["low_68"])
        print(f"{one['parameter']}: {shift:.3f} of the 68 % width")
        assert 0 < shift < 0.1


def test_direct_runs_at_ten_draws_agree_with_their_predictions(posterior):
    places = np.random.default_rng(0).choice(posterior.pooled, 10)
    errors = Likelihood(fitted_sets(posterior)).error
    predicted = posterior.emulator.only(len(errors))(places).value
    misses = (direct_runs(posterior, places) - predicted) / errors
    for values, own in zip(places, misses, strict=True):
        print(f"at {values.round(3)}: at most {np.abs(own).max():.3f} of a datum's error")
    print(f"rms {np.sqrt((misses**2).mean()):.3f}")
    assert np.abs(misses).max() < 0.2


def with_noise(sets, values, random):
    """As the real data's: a shared factor for each set, and each point's own errors."""
    values = iter(values)
    for one in sets:
        factor, points = 1 + (one.about.global_rel or 0) * random.normal(), []
        for datum in one.points:
            pull, (plus, minus) = random.normal(), np.hypot(datum.stat, datum.sys)
            noise = pull * (minus if pull > 0 else plus)  # the side that faces the truth
            points.append(datum._replace(value=factor * next(values) + noise))
        yield replace(one, points=points)


def test_the_intervals_cover_the_truth_as_often_as_they_should(posterior):
    random, sets = np.random.default_rng(0), fitted_sets(posterior)
    truths = from_unit_cube(posterior.priors, random.random((PSEUDO_SETS, len(posterior.priors))))
    # At a large kappa with gamma near 0, a direct run takes several minutes.
    truths = truths[np.argsort(truths[:, list(posterior.priors).index("gamma")] > -1, stable=True)]
    emulated = posterior.emulator.only(sum(len(one.points) for one in sets))(truths)
    values = emulated.value.copy()
    values[:BY_DIRECT_RUNS] = direct_runs(posterior, truths[:BY_DIRECT_RUNS])
    pulls = ((values - emulated.value) / emulated.error)[:BY_DIRECT_RUNS]
    print(f"direct runs at\n{truths[:BY_DIRECT_RUNS].round(3)}")
    print(f"miss the emulator by at most {np.abs(pulls).max(axis=1).round(1)} of its errors")

    pseudo = [list(with_noise(sets, one, random)) for one in values]

    def ranks_of(number):
        likelihood = EmulatedLikelihood.of(posterior.emulator, Likelihood(pseudo[number]))
        draws = Sampler(posterior.priors, likelihood, 1000)([number]).values
        return (draws < truths[number]).mean(axis=0)

    ranks = on_workers(ranks_of, PSEUDO_SETS)
    print(f"the posterior below the truth, for the direct runs:\n{ranks[:BY_DIRECT_RUNS].round(2)}")
    for level in (0.68, 0.95):
        covered = (np.abs(ranks - 0.5) < level / 2).sum(axis=0)
        print(f"{level:.0%}: {dict(zip(posterior.priors, covered.tolist(), strict=True))}")
        low, high = stats.binom.interval(0.997, PSEUDO_SETS, level)
        assert ((low <= covered) & (covered <= high)).all()
    assert (np.abs(ranks[:BY_DIRECT_RUNS] - 0.5) < 0.499).all()
