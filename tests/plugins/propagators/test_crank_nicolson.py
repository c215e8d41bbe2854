import os
import subprocess
import sys

import numpy as np
import pytest
from scipy.linalg import expm

from qtrajfw import api
from ragged import assert_agrees_with_scipy
from support import ROOT, dense, dynamics_of


@pytest.mark.parametrize("propagator", ["scipy", "cpu"])
def test_it_converges_at_second_order_in_the_step(propagator):
    steps, errors = [0.02, 0.01, 0.005], []
    exposure = api.Exposure(api.Histories.of(([0, 1], [0.3, 0.3])), 0.19, 0)
    for dt in steps:
        dynamics = dynamics_of(points=100, length=15.0, dt=dt)
        start = api.create("initial", "gaussian", width=2.0).starts(dynamics.pair)[1]
        stepper = api.create("propagator", propagator).lattice_stepper(dynamics)
        exact = expm(-1j * dense(dynamics.hamiltonian(*start.sector, 0.3))) @ start.u
        errors.append(
            np.linalg.norm(stepper.advance(stepper.begin([start]), exposure, np.ones(1)).u - exact)
        )
    assert np.polyfit(np.log(steps), np.log(errors), 1)[0] == pytest.approx(2, abs=0.1)


@pytest.mark.parametrize("points", [33, 128, 255])
@pytest.mark.parametrize("order", ["lo", "nlo"])
def test_cpu_agrees_with_scipy(order, points):
    assert_agrees_with_scipy("cpu", order, points, count=21)


@pytest.mark.slow
def test_cpu_runs_without_wide_vectors(tmp_path):
    env = os.environ | {
        "NUMBA_CPU_NAME": "generic",
        "NUMBA_CACHE_DIR": str(tmp_path),
        "PYTHONPATH": str(ROOT / "tests"),
    }
    code = "import ragged; ragged.assert_agrees_with_scipy('cpu', 'nlo', 33, 11)"
    subprocess.run([sys.executable, "-c", code], env=env, check=True)
