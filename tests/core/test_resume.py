"""Runs that are killed, repeated or out of disk."""

import errno
import os
import re
import shutil
import signal
import subprocess
from pathlib import Path

import numpy as np
import psutil
import pytest

import qtrajfw
import samples
from qtrajfw import api
from qtrajfw.errors import describe
from servers import background
from support import QUIET, ROOT, cli, run, tracked_runs, wait_until

JOB = ("paths=120000", "hydra.run.dir=out")
BATCHES = 36


def saved():
    return len(list(Path("out").glob("checkpoint/point*.npz")))


@pytest.mark.slow
def test_sigkill_at_several_moments_loses_only_the_batches_in_flight():
    kept = 0
    for moment in (1, 8, 20, BATCHES - 3):
        with background("qtrajfw", *JOB, *QUIET) as process:
            wait_until(lambda: saved() >= moment)  # noqa: B023
            workers = process.children(recursive=True)
            process.kill()
            assert not [p for p in psutil.wait_procs(workers, 10)[1] if p.status() != "zombie"]
        assert saved() >= max(kept, moment) and not Path("out/result.h5").exists()
        kept = saved()
    assert f"Resuming: {kept} of {BATCHES}" in cli(*JOB, *QUIET).stderr
    np.testing.assert_allclose(qtrajfw.load("out").survival, run(JOB[0]).survival, atol=1e-12)


@pytest.mark.slow
@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_stops_the_workers_and_marks_the_run_killed(stop):
    options = {"stderr": subprocess.PIPE, "text": True, "start_new_session": True}
    with background("qtrajfw", "paths=2000000", "hydra.run.dir=out", **options) as process:
        wait_until(saved)
        family = process.children(recursive=True)
        os.killpg(process.pid, stop)
        said = process.communicate(timeout=60)[1]
        assert not [p for p in psutil.wait_procs(family, 10)[1] if p.status() != "zombie"]
    assert process.returncode == 128 + stop and "Traceback" not in said
    assert re.search("To resume.*hydra.run.dir=.*out", said)
    assert tracked_runs()[1]["paths=2000000"].info.status == "KILLED"


def fill_disk_at_the_result(monkeypatch):
    def no_space(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(os, "fsync", no_space)


@pytest.mark.slow
def test_a_full_disk_keeps_the_checkpoint_which_only_its_own_physics_may_use(monkeypatch, capsys):
    with monkeypatch.context() as patch, pytest.raises(OSError, match="No space") as full:
        fill_disk_at_the_result(patch)
        run("paths=48", directory="out")
    assert re.search("disk is full.*result.h5.*To resume", describe(full.value), re.DOTALL)
    assert [path.name for path in Path("out").iterdir()] == ["checkpoint"] and saved() == 12
    with pytest.raises(api.InputError, match=r"different physics: gamma \(-2.6 against -1"):
        run("paths=48 gamma=-1", directory="out")
    next(Path("out").glob("checkpoint/*.npz")).write_bytes(b"PK")
    with pytest.warns(api.RunWarning, match="damaged"):
        resumed = run("paths=48", directory="out")
    assert "Resuming: 11 of 12" in capsys.readouterr().err
    np.testing.assert_array_equal(resumed.survival, run("paths=48").survival)


def test_a_finished_result_is_not_overwritten():
    overrides = f"medium=histories medium.path={samples.write('t.csv', samples.HISTORY)}"
    run(overrides, directory="out")
    before = Path("out/result.h5").read_bytes()
    run(overrides, directory="out")
    with pytest.raises(api.InputError, match="finished, different result: kappa"):
        run(overrides, "kappa=upper", directory="out")
    samples.write("t.csv", samples.HISTORY.replace("0.42", "0.43"))
    with pytest.raises(api.InputError, match="finished, different result: medium.path"):
        run(overrides, directory="out")
    assert Path("out/result.h5").read_bytes() == before


def test_a_checkpoint_of_format_version_1_resumes(capsys):
    shutil.copytree(ROOT / "tests/stored/version1/checkpoint", "out/checkpoint")
    resumed = run("medium=bjorken medium.T0=0.22", directory="out")
    assert "Resuming: 1 of 1" in capsys.readouterr().err
    np.testing.assert_allclose(
        resumed.survival, run("medium=bjorken medium.T0=0.22").survival, rtol=1e-3
    )
