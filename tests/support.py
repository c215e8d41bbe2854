"""What many tests need."""

import csv
import os
import socket
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pytest

import qtrajfw
import samples
from qtrajfw import api
from qtrajfw.tools.cli import main as tools_main

ROOT = Path(__file__).parents[1]
SAMPLES = ROOT.parent / "shared" / "samples"
needs_samples = pytest.mark.skipif(
    not SAMPLES.is_dir(), reason="other programs' sample files are not here"
)
QUIET = ("tracking=none", "figures=false")
SMALL_LATTICE = ("lattice.points=192", "lattice.length=20", "lattice.dt=0.005")


def run(*overrides, directory=None):
    directory = directory or tempfile.mkdtemp(dir=".")
    words = [word for one in overrides for word in ([one] if "[" in one else one.split())]
    return qtrajfw.run([*QUIET, "executor.workers=1", f"hydra.run.dir={directory}", *words])


def cli(*words, module="qtrajfw", env=None, expect=0):
    done = subprocess.run(
        [sys.executable, "-m", module, *map(str, words)],
        capture_output=True,
        text=True,
        env=env,
        timeout=900,
    )
    assert done.returncode == expect, done.stdout + done.stderr
    assert "Traceback" not in done.stderr, done.stderr
    return done


def tool(*words):
    tools_main([str(word) for word in words])


def refusal(capsys, *words):
    """What a tool says when it refuses."""
    with pytest.raises(SystemExit) as stop:
        tool(*words)
    assert stop.value.code == 2
    return capsys.readouterr().err


def install(package, site):
    pip = [sys.executable, "-m", "pip", "install", "--quiet", "--no-deps", "--no-build-isolation"]
    subprocess.run([*pip, "--no-index", "--target", str(site), str(package)], check=True)


def with_package(name, source):
    samples.write(f"site/{name}.py", source)
    samples.write(f"site/{name}-1.0.dist-info/METADATA", f"Name: {name}\nVersion: 1.0\n")
    samples.write(f"site/{name}-1.0.dist-info/entry_points.txt", f"[qtrajfw]\n{name} = {name}\n")
    return os.environ | {"PYTHONPATH": str(Path("site").absolute())}


def rows_of(path):
    with open(path, newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


def reference(name):
    return rows_of(ROOT / "tests" / "reference" / f"{name}.csv")


def references_with_jumps():
    """Each with the relative tolerance of its five states."""
    positive = np.array([0.005, 0.005, 0.005, 0.04, 0.04])
    return [
        row | {"tolerance": float(row["tolerance"]) if "tolerance" in row else positive}
        for name in ("with_jumps", "positive_gamma")
        for row in reference(name)
    ]


def states_of(row):
    return np.array([float(row[state]) for state in api.STATES])


def column(rows, key="value"):
    return np.array([float(row[key]) for row in rows])


def assert_gives_its_table(stored):
    """Versions 1 and 2 had only the scatter for an error, which is too small with few paths."""
    result, written = qtrajfw.load(stored), rows_of(stored / "raa_npart.csv")
    errors = column(result.table("raa_npart"), "error")
    assert (errors > column(written, "error") - 1e-9).all()
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("qtrajfw.observables.selection.least_variance_of_mean", lambda *_: 0)
        rows = result.table("raa_npart")
    for key in ("value", "error"):
        np.testing.assert_allclose(column(rows, key), column(written, key), atol=1e-9)


def dynamics_of(order="nlo", points=2048, length=40.0, dt=0.001, kappa="central", gamma=-2.6):
    pair = api.Pair(lattice=api.Lattice(points, length, dt))
    kappa = api.create("kappa", kappa) if isinstance(kappa, str) else api.ConstantKappa(kappa)
    order = api.create("order", order) if isinstance(order, str) else order
    return api.Dynamics(pair, order, kappa, gamma)


def survival_of(propagator, dynamics, exposure, pilot=None, paths=1):
    starts = api.create("initial", "gaussian").starts(dynamics.pair)
    problem = api.Problem(dynamics, starts, pilot or exposure, paths)
    return api.create("propagator", propagator).no_jump_solver(problem)(exposure)


def dense(operator):
    lower, diagonal, upper = operator.bands()[0]
    return np.diag(diagonal) + np.diag(lower[1:], -1) + np.diag(upper[:-1], 1)


def free_port():
    with socket.socket() as listener:
        listener.bind(("127.0.0.1", 0))
        return listener.getsockname()[1]


def wait_until(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.02)


def tracked_runs(uri="sqlite:///mlflow.db", experiment="qtrajfw"):
    """The client, and the runs by name."""
    from mlflow import MlflowClient

    client = MlflowClient(uri.replace("///mlflow", f"///{Path.cwd()}/mlflow"))
    runs = client.search_runs([client.get_experiment_by_name(experiment).experiment_id])
    return client, {run.info.run_name: run for run in runs}
