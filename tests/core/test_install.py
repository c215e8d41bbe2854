"""Fresh environments outside the checkout."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from support import ROOT, SMALL_LATTICE, column, rows_of


def unprivileged():
    """Root may write anywhere, so it cannot show what a read-only folder does."""
    if os.geteuid() != 0:
        return []
    if shutil.which("setpriv") is None:
        pytest.skip("root needs setpriv to give up its right to write")
    return ["setpriv", "--bounding-set=-dac_override", "--inh-caps=-dac_override"]


@pytest.mark.slow
@pytest.mark.parametrize("source", ["wheel", "git"])
def test_an_installed_copy_runs_where_little_is_writable(source, tmp_path):
    python, home, empty = tmp_path / "env/bin/python", tmp_path / "home", tmp_path / "empty"
    subprocess.run([sys.executable, "-m", "venv", "env"], check=True)
    if source == "wheel":
        subprocess.run([python, "-m", "pip", "wheel", "-q", "--no-deps", ROOT], check=True)
    target = next(Path().glob("*.whl")) if source == "wheel" else f"git+file://{ROOT}"
    subprocess.run([python, "-m", "pip", "install", "-q", target], check=True)
    assert not list(Path("env").rglob("*example*/gubser.py"))
    home.mkdir()
    empty.mkdir()

    def locked_run(*words):
        env = {"PATH": os.environ["PATH"], "HOME": str(home)}
        subprocess.run(["chmod", "-R", "a-w", "env", home], check=True)
        try:
            assert subprocess.run(
                [*unprivileged(), "touch", home / "x"], capture_output=True
            ).returncode
            subprocess.run(
                [*unprivileged(), python.with_name("qtrajfw"), *words],
                cwd=empty,
                env=env,
                check=True,
            )
        finally:
            subprocess.run(["chmod", "-R", "u+w", "env", home], check=True)

    locked_run("hydra.run.dir=main")
    assert (empty / "main/raa_npart.png").exists() and (empty / "mlflow.db").exists()
    assert column(rows_of(empty / "main/raa_npart.csv"))[0] == pytest.approx(0.2636, abs=0.007)

    subprocess.run([python, "-m", "pip", "install", "-q", ROOT / "plugins/example"], check=True)
    locked_run(
        *(
            "-m",
            "order=screened",
            "medium=bjorken",
            "medium.T0=0.25",
            *SMALL_LATTICE,
            "figures=false",
        ),
        *("propagator=spectral,cpu,scipy", "evolution=jumps", "evolution.trajectories=40"),
        *("evolution.timeline_trajectories=0", "hydra.sweep.dir=example"),
    )
    rows = rows_of(empty / "example/sweep_survival.csv")
    values, errors = (column(rows, key).reshape(3, -1) for key in ("value", "error"))
    assert (np.abs(values - values[2]) <= 4 * np.hypot(errors, errors[2]) + 0.005 * values[2]).all()
    gains = [rows_of(empty / f"example/{job}/regeneration.csv") for job in range(3)]
    for rows in gains:
        np.testing.assert_allclose(
            column(rows, "no_jumps"), column(gains[2], "no_jumps"), atol=2e-4, rtol=5e-3
        )
