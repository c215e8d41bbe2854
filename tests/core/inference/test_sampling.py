import numpy as np
import pytest
from scipy import stats

from qtrajfw.studies.inference.modes import modes_of
from qtrajfw.studies.inference.posterior import Posterior
from qtrajfw.studies.inference.sampling import Chain, Sampler
from qtrajfw.studies.priors import Prior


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
    assert abs(share - 0.3) < 4 * np.sqrt(0.3 * 0.7 / chain.effective)
    assert 2000 <= chain.effective < len(np.unique(chain.values, axis=0))
    assert chain.log_evidence == pytest.approx(-np.log(95), abs=0.06) and chain.is_complete


def test_chains_that_disagree_are_said_not_to_have_converged():
    def faults(shift, evidence=0.0, is_complete=True, effective=2000):
        values = np.random.default_rng(0).normal(size=(2, 2000, 1))
        chains = [Chain(values[0], np.zeros(2000), 0.0, True, effective)]
        chains.append(Chain(values[1] + shift, np.zeros(2000), evidence, is_complete, effective))
        posterior = Posterior({"gamma": Prior(-9, 9)}, chains, [], None)
        return " ".join(posterior.faults_of_the_sampler())

    assert faults(0) == "" and "R-hat" in faults(0.6)
    assert "evidences differ" in faults(0, 1.0) and "ran out" in faults(0, is_complete=False)
    assert "ESS 600" in faults(0, effective=300)  # the 4,000 draws would pass for independent


@pytest.mark.parametrize(
    ("sizes", "weights"),
    [
        ((8000, 0), [1]),
        ((6000, 2000), [0.75, 0.25]),
        ((100, 7900), [0.9875, 0.0125]),
        ((7990, 10), [1]),
    ],
)
def test_modes_are_found_and_weighed(sizes, weights):
    random = np.random.default_rng(0)
    gamma = np.append(random.normal(0.3, 0.15, sizes[0]), random.normal(-3.2, 0.4, sizes[1]))
    modes = modes_of({"kappa": random.random(8000), "gamma": gamma})
    assert [one.mean() for one in modes] == pytest.approx(weights)


def test_the_noise_of_a_flat_posterior_makes_no_modes():
    assert len(modes_of({"T_f": np.random.default_rng(0).random(2000).repeat(2)})) == 1
