import numpy as np
import pytest
from scipy import stats

import samples
from qtrajfw import api
from qtrajfw.studies.priors import given_priors


def test_priors_are_read_in_each_form():
    text = """
    kappa: {low: 1, high: 1e1, log: true}
    gamma: [-3, 0]
    T_f: {mean: 0.19, width: 0.01, low: 0.18}
    cnm:
      q0: [0.05, 0.09]
    medium: {T_scale: {mean: 1, width: 2e-2}}
    """
    priors = given_priors(samples.write("priors.yaml", text))
    expected = {
        "kappa": stats.loguniform(1, 10),
        "gamma": stats.uniform(-3, 3),
        "cnm.q0": stats.uniform(0.05, 0.04),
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
        ("order.screening: [1, 2]\norder: {screening: [1, 3]}", "order.screening is given twice"),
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
