import numpy as np
import pytest
from scipy import stats

import samples
from qtrajfw import api
from qtrajfw.config.changes import Changes
from qtrajfw.config.request import Request
from qtrajfw.interfaces.executor import InProcess
from qtrajfw.measurements.data_set import DataSet, Datum, Description
from qtrajfw.observables.analysis import Cuts
from qtrajfw.physics.exposure import cut_to
from qtrajfw.pipeline.batches import Job
from qtrajfw.pipeline.setup import Setup
from qtrajfw.studies.inference.likelihood import Forecast, Likelihood
from qtrajfw.studies.inference.nodes import Node, NodeEvolver
from qtrajfw.studies.inference.posterior import Posterior
from qtrajfw.studies.inference.priors import Prior, given_priors
from qtrajfw.studies.inference.process import Process
from qtrajfw.studies.inference.sampling import Chain, Sampler
from support import SMALL_LATTICE


def test_cut_histories_act_the_same_under_lower_thresholds():
    random = np.random.default_rng(0)
    curves = [(np.sort(random.uniform(0, 8, n)), random.uniform(0.12, 0.3, n)) for n in range(40)]
    histories = api.Histories.of(*curves)
    own, cut = (
        api.Exposure(histories, 0.2, 0.7),
        api.Exposure(cut_to(histories, 0.2, 0.7), 0.17, 0.2),
    )
    assert np.bincount(own.spans.path).max() > 3
    for ours, theirs in zip(cut.spans, own.spans, strict=True):
        assert ours == pytest.approx(theirs)
    path, time = np.arange(40)[:, None], random.uniform(0, 45, 500)
    assert cut.temperature(path, time) == pytest.approx(own.temperature(path, time))


def test_a_node_gives_what_a_run_at_its_place_gives_on_the_same_paths():
    request = Request.of(Changes.of([*SMALL_LATTICE, "collision=auau200"], paths=96))
    widest = {"T_f": 0.17, "tau_med": 0.25, "medium.T_scale": 1.09}
    shared = {"kappa": 2.5, "kappa_power": 1.2, "gamma": -1.0}
    place = shared | {"T_f": 0.2, "tau_med": 0.7, "medium.T_scale": 0.96}
    evolver = NodeEvolver([Setup.of(request.changed(widest).settings(), InProcess())], widest)
    found = evolver(Node("no jumps", 0, [place, shared | widest]))["no_jumps"][0]

    setup = Setup.of(request.changed(place).settings(), InProcess())
    job = Job(setup.population.ensemble, None, setup.settings.conditions)
    solver = setup.propagator.no_jump_solver(setup.problem)
    direct = np.concatenate([solver(job.exposure(point, 16 * 8, 8)[1]) for point in range(12)])
    assert np.ptp(direct) > 0.9 and found == pytest.approx(direct, abs=3e-4, rel=5e-3)


def data_set(values, plus, minus, shared=None):
    rows = zip(values, plus, minus, strict=True)
    points = [Datum(0, Cuts(), value, sides, (0, 0), False) for value, *sides in rows]
    return DataSet(Description(global_rel=shared), points)


def test_with_symmetric_errors_the_likelihood_is_a_multivariate_normal():
    errors, value = np.array([0.03, 0.05, 0.02, 0.04]), np.array([0.5, 0.3, 0.2, 0.6])
    measured, variance = np.array([0.45, 0.38, 0.21, 0.5]), np.array([1e-4, 4e-4, 0, 1e-3])
    shifts = np.array([[0.01, 0.02, -0.01, 0], [0, 0.01, 0.03, 0.02]])
    sets = [
        data_set(measured[:1], *[errors[:1]] * 2),
        data_set(measured[1:], *[errors[1:]] * 2, 0.2),
    ]
    scaling = 0.2 * value * [0, 1, 1, 1]
    covariance = np.diag(errors**2 + variance) + shifts.T @ shifts + np.outer(scaling, scaling)
    ours = Likelihood(sets).log(Forecast(value[None], variance[None], shifts[None]))
    assert ours == pytest.approx([stats.multivariate_normal(value, covariance).logpdf(measured)])


def test_with_asymmetric_and_shared_errors_it_is_still_normalised_over_the_data():
    likelihood = Likelihood([data_set([0, 0], [0.1, 0.03], [0.04, 0.06], 0.15)])
    value, step = np.array([0.5, 0.4]), 0.004
    offsets = step * (np.arange(-250, 250) + 0.5)
    likelihood.measured = value + np.stack(np.meshgrid(offsets, offsets), -1).reshape(-1, 2)
    ones = np.ones((len(likelihood.measured), 2))
    density = np.exp(likelihood.log(Forecast(value * ones, 1e-4 * ones, 0.02 * ones[:, None])))
    assert density.sum() * step**2 == pytest.approx(1, abs=1e-4)


@pytest.mark.slow
def test_the_sampler_finds_and_weighs_a_narrow_mode_beside_a_broad_one():
    narrow = stats.multivariate_normal([1, 1, -3], 0.03**2)
    broad = stats.multivariate_normal([5, 1, 0], [0.5, 0.04, 0.04])
    priors = {"kappa": Prior(0.5, 10), "kappa_power": Prior(0, 2), "gamma": Prior(-4, 1)}
    chain = Sampler(
        priors,
        lambda x: np.logaddexp(np.log(0.3) + narrow.logpdf(x), np.log(0.7) + broad.logpdf(x)),
    )([1])
    share = (chain.values[:, 2] < -1.5).mean()
    assert abs(share - 0.3) < 4 * np.sqrt(0.3 * 0.7 / len(chain.values))
    assert chain.log_evidence == pytest.approx(-np.log(95), abs=0.06) and chain.is_complete


def test_chains_that_disagree_are_said_not_to_have_converged():
    def faults(shift, evidence=0.0, is_complete=True):
        values = np.random.default_rng(0).normal(size=(2, 2000, 1))
        chains = [Chain(values[0], np.zeros(2000), 0.0, True)]
        chains.append(Chain(values[1] + shift, np.zeros(2000), evidence, is_complete))
        posterior = Posterior({"gamma": Prior(-9, 9)}, chains, [], None)
        return " ".join(posterior.faults_of_the_sampler())

    assert faults(0) == "" and "R-hat" in faults(0.6)
    assert "evidences differ" in faults(0, 1.0) and "ran out" in faults(0, is_complete=False)


def places_of_nodes(count, random):
    """Each node has one gamma, and eight tau_med."""
    columns = random.uniform(-4, 1, (count, 1)), random.random((count, 8))
    return np.stack(np.broadcast_arrays(*columns), -1)


def smooth(places):
    gamma, tau = np.moveaxis(places, -1, 0)
    return 0.5 + 0.1 * np.sin(gamma) + 0.05 * np.cos(4 * tau)


def test_a_process_knows_its_error_at_new_places_and_where_it_is_large():
    def truth(places):
        gamma, tau = np.moveaxis(places, -1, 0)
        wiggles = 0.03 * np.sin(40 * gamma) * (gamma > 0)  # too fine for the nodes
        return (
            np.stack([0.5 + 0.1 * gamma + 0.1 * tau**2, 0.3 + 0.02 * gamma**2], -1)
            + wiggles[..., None]
        )

    random = np.random.default_rng(1)
    places = places_of_nodes(30, random)
    noisy = truth(places) + 0.002 * random.normal(size=(30, 8, 2))
    process = Process.through(["gamma", "tau_med"], places, noisy, 0.2)
    new = np.column_stack([random.uniform(-4, 1, 2000), random.random(2000)])
    forecast, is_rough = process(new), new[:, 0] > 0.1
    pulls = (forecast.value - truth(new)) / forecast.error
    assert 0.4 < pulls[is_rough].std() < 1.5 and pulls[new[:, 0] < -1].std() < 1
    assert forecast.error[is_rough].mean() > 2 * forecast.error[new[:, 0] < -2].mean()
    needs = process.reducible_variance(new)
    assert needs[is_rough].mean() > 4 * needs[new[:, 0] < -2].mean()


def test_noisy_data_do_not_blur_a_precise_datum_beside_them():
    random = np.random.default_rng(1)
    places = places_of_nodes(30, random)
    noise = np.array([1e-4, *[0.02] * 7])
    noisy = smooth(places)[..., None] + noise * random.normal(size=(30, 8, 8))
    process = Process.through(["gamma", "tau_med"], places, noisy, 0.2)
    new = np.column_stack([random.uniform(-3.5, 0.5, 500), random.random(500)])
    misses = np.sqrt(((process(new).value - smooth(new)[:, None]) ** 2).mean(axis=0))
    assert misses[0] < noise[1] / 20 and (misses[1:] < noise[1:] / 2).all()


@pytest.mark.parametrize("count", [15, 60])
def test_the_noise_that_more_nodes_would_average_out_is_known(count):
    random = np.random.default_rng(1)
    places = places_of_nodes(count, random)
    noisy = smooth(places)[..., None] + 0.02 * random.normal(size=(count, 8, 12))
    process = Process.through(["gamma", "tau_med"], places, noisy, 0.2)
    new = np.column_stack([random.uniform(-3.5, 0.5, 500), random.random(500)])
    missed = np.sqrt(((process(new).value - smooth(new)[:, None]) ** 2).mean())
    assert np.sqrt(process.reducible_variance(new).mean()) == pytest.approx(missed, rel=0.3)


def test_priors_are_read_in_each_form():
    text = """
    kappa: {low: 1, high: 1e1, log: true}
    gamma: [-3, 0]
    T_f: {mean: 0.19, width: 0.01, low: 0.18}
    medium: {T_scale: {mean: 1, width: 2e-2}}
    """
    priors = given_priors(samples.write("priors.yaml", text))
    expected = {
        "kappa": stats.loguniform(1, 10),
        "gamma": stats.uniform(-3, 3),
        "T_f": stats.truncnorm(-1, 3, 0.19, 0.01),
        "medium.T_scale": stats.truncnorm(-3, 3, 1, 0.02),
    }
    shares = np.linspace(0.01, 0.99, 9)
    for name, distribution in expected.items():
        values = priors[name].quantile(shares)
        assert values == pytest.approx(distribution.ppf(shares))
        assert np.ptp(priors[name].log_density(values) - distribution.logpdf(values)) < 1e-9


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "needs an entry for each parameter"),
        ("gama: [-1, 0]", "Did you mean gamma"),
        ("gamma: [0, -1]", "gamma.high must be greater than 0"),
        ("gamma: -1", "gamma needs \\[low, high\\]"),
        ("gamma: [-1, .nan]", "finite"),
        ("gamma: [-1, yes]", "must be a number"),
        ("gamma: {mean: -1, sigma: 1}", "sigma is not known"),
        ("gamma: {mean: -1}", "gamma needs"),
        ("gamma: {mean: -1, width: 0}", "width must be greater than 0"),
        ("gamma: {mean: 9, width: 0.1, low: -1, high: 0}", "far outside"),
        ("gamma: {low: -1, high: 1, log: true}", "low must be greater than 0"),
        ("gamma: [-1, 0]\ngamma: [-2, 0]", "line 2: gamma is given twice"),
        ("gamma: [-1, 0", "not valid YAML"),
    ],
)
def test_a_bad_prior_is_refused_by_name(text, message):
    with pytest.raises(api.InputError, match=f"priors.yaml.*{message}"):
        given_priors(samples.write("priors.yaml", text))
