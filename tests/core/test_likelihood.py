"""The one likelihood, against dense covariance matrices."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

import qtrajfw
import samples
from qtrajfw.errors import collected_warnings
from qtrajfw.measurements.catalogue import read_measurements
from qtrajfw.measurements.data_set import DataSet, Datum, Description
from qtrajfw.measurements.likelihood import Forecast, Likelihood
from qtrajfw.observables.analysis import Cuts

MEASURED, VALUE = np.array([0.45, 0.38, 0.21, 0.5, 0.3]), np.array([0.5, 0.3, 0.2, 0.6, 0.33])
STAT, SYS = np.array([0.03, 0.05, 0.02, 0.04, 0]), np.array([0.04, 0.03, 0.05, 0.02, 0.03])
MARKED = np.array([0, 0, 0.03, -0.01, 0])
VARIANCE = np.array([1e-4, 4e-4, 0, 1e-3, 1e-5])
SHIFTS = np.array([[0.01, 0.02, -0.01, 0, 0], [0, 0.01, 0.03, 0.02, 0.01]])
FORECAST = Forecast(VALUE, VARIANCE, SHIFTS)


def two_sets(correlation):
    rows = zip(MEASURED, STAT, SYS, MARKED, strict=True)
    points = [Datum(0, Cuts(), y, (a, a), (b, b), False, (("lumi", c),)) for y, a, b, c in rows]
    sets = [DataSet(Description(), points[:2]), DataSet(Description(global_rel=0.2), points[2:])]
    return [replace(one, correlation=correlation) for one in sets]


def covariance(correlation):
    second, rest = np.array([0, 0, 1, 1, 1]), np.sqrt(SYS**2 - MARKED**2)
    within = np.where(np.eye(5), 1, correlation * (second[:, None] == second))
    shared = np.vstack([SHIFTS, 0.2 * VALUE * second, MARKED])
    return np.diag(STAT**2 + VARIANCE) + within * np.outer(rest, rest) + shared.T @ shared


@pytest.mark.parametrize("correlation", [0, 0.5, 1])
def test_with_symmetric_errors_it_is_a_multivariate_normal(correlation):
    likelihood, residual = Likelihood(two_sets(correlation)), VALUE - MEASURED
    exact = stats.multivariate_normal(VALUE, covariance(correlation)).logpdf(MEASURED)
    assert likelihood.log(FORECAST) == pytest.approx(exact)
    assert likelihood.chi2(FORECAST) == pytest.approx(
        residual @ np.linalg.solve(covariance(correlation), residual)
    )
    batch = Forecast(*(np.array([one, one]) for one in FORECAST))
    free = Likelihood(two_sets(0.3)).log(batch, np.array([correlation, 0.9]))
    assert free[0] == pytest.approx(exact) != free[1]


def test_a_points_likelihood_is_that_given_the_others():
    pulls, logs = Likelihood(two_sets(0.7)).given_the_others(FORECAST)
    whole = covariance(0.7)
    for point, others in enumerate(~np.eye(5, dtype=bool)):
        rest = whole[others][:, others]
        marginal = stats.multivariate_normal(VALUE[others], rest).logpdf(MEASURED[others])
        assert logs[point] == pytest.approx(
            stats.multivariate_normal(VALUE, whole).logpdf(MEASURED) - marginal
        )
        slope = np.linalg.solve(rest, whole[others, point])
        mean = VALUE[point] + slope @ (MEASURED - VALUE)[others]
        width = np.sqrt(whole[point, point] - slope @ whole[others, point])
        assert pulls[point] == pytest.approx((mean - MEASURED[point]) / width)


def test_simulated_data_have_its_covariance():
    count, whole = 20_000, covariance(0.7)
    batch = Forecast(*(np.broadcast_to(one, (count, *one.shape)) for one in FORECAST))
    data = Likelihood(two_sets(0.7)).simulated(batch, np.random.default_rng(0))
    errors = np.sqrt((np.outer(whole.diagonal(), whole.diagonal()) + whole**2) / count)
    assert (np.abs(np.cov(data.T) - whole) < 4 * errors).all()


def test_with_asymmetric_errors_it_is_normalised_and_is_what_data_are_simulated_from():
    likelihood = Likelihood(
        [DataSet(Description(), [Datum(0, Cuts(), 0, (0.1, 0.04), (0, 0), False)])]
    )
    count, step = 20_000, 1e-4
    forecast = Forecast(np.zeros((count, 1)), np.full((count, 1), 1e-4), np.zeros((count, 0, 1)))
    data = likelihood.simulated(forecast, np.random.default_rng(0))
    likelihood.measured = step * (np.arange(count)[:, None] - count / 2 + 0.5)
    density = np.exp(likelihood.log(forecast)) * step
    assert density.sum() == pytest.approx(1, abs=1e-5)
    mean = density @ likelihood.measured[:, 0]
    assert mean < -0.04 and abs(data.mean() - mean) < 4 * data.std() / np.sqrt(count)


def test_the_correlation_is_a_setting_of_any_result(small_run):
    samples.write(
        "mine.csv", "npart,state,raa,stat,sys\n100,1S,0.7,0.02,0.1\n200,1S,0.6,0.03,0.2\n"
    )
    result, words = qtrajfw.load(small_run), ["data.bundled=false", "data.files=mine.csv"]
    model = result.frame("comparison", words)
    residual = (model.value - model.measured).to_numpy()
    whole = np.diag(model.error**2 + model.plus**2) + 0.8 * 0.1 * 0.2 * np.eye(2)[::-1]
    (row,) = result.table("chi2", [*words, "data.correlation=0.8"])
    assert row["chi2"] == pytest.approx(residual @ np.linalg.solve(whole, residual))


HEPDATA = """\
independent_variables:
- header: {name: NPART}
  values: [{value: 100}, {value: 200}]
dependent_variables:
- header: {name: RAA}
  values:
  - value: 0.5
    errors:
    - {symerror: 0.01, label: stat}
    - {symerror: 0.03, label: sys}
    - {symerror: 0.04, label: LABEL}
  - value: 0.4
    errors:
    - {symerror: 0.01, label: stat}
    - {symerror: 0.03, label: sys}
    - {asymerror: {plus: -0.02, minus: 0.02}, label: LABEL}
"""


@pytest.mark.parametrize(
    ("label", "is_shared"),
    [
        ("sys,corr", True),
        ("correlated", True),
        ("T_AA", True),
        ("sys,uncorrelated", False),
        ("sys, partially correlated", False),
    ],
)
def test_an_error_that_the_source_marks_as_correlated_is_shared_with_its_sign(label, is_shared):
    samples.write("table.yaml", HEPDATA.replace("LABEL", f"'{label}'"))
    with collected_warnings(quietly=True):
        sets = read_measurements(Path("table.yaml"), Description(state="1S"))
    whole = np.diag([0.001 + 0.04**2, 0.001 + 0.02**2]) - is_shared * 0.04 * 0.02 * np.eye(2)[::-1]
    residual = np.array([0.05, 0.03])
    forecast = Forecast(np.array([0.5, 0.4]) + residual, np.zeros(2), np.zeros((0, 2)))
    assert Likelihood(sets).chi2(forecast) == pytest.approx(
        residual @ np.linalg.solve(whole, residual)
    )
