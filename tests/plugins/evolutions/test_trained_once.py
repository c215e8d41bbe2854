"""The cache of trained models, and the studies that share one."""

import errno
import json
import os
import shutil
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pytest

import qtrajfw
from qtrajfw import api
from qtrajfw.files import cache
from qtrajfw.record.earlier import REVISION
from support import QUIET, SMALL_LATTICE, cli, column, dynamics_of, rows_of, run, tool

SMALL = ("evolution=full", "T_f=0.33", "paths=240", *SMALL_LATTICE)


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.setattr(cache, "cache_folder", lambda: tmp_path / "cache" / "qtrajfw")
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
    monkeypatch.setattr(cache, "_in_memory", {})
    return tmp_path / "cache" / "qtrajfw"


def trainings(capsys):
    return capsys.readouterr().err.count("Training the model")


@pytest.mark.slow
def test_another_seed_trains_nothing_and_a_spoilt_cache_changes_nothing(folder, capsys):
    first = run(*SMALL).survival
    assert trainings(capsys) == 2
    run(*SMALL, "seed=7")
    np.testing.assert_array_equal(run(*SMALL).survival, first)
    assert trainings(capsys) == 0

    *_, coarse, fine = sorted(folder.glob("*.arrays"), key=lambda file: file.stat().st_size)
    shutil.copy(coarse, fine)  # whole, but of another key
    content = bytearray(coarse.read_bytes())
    content[len(content) // 2] ^= 1
    coarse.write_bytes(content)
    np.testing.assert_array_equal(run(*SMALL).survival, first)
    assert trainings(capsys) == 2

    (folder / "notes.txt").write_text("not ours")
    tool("cache", "--clear")
    assert [file.name for file in folder.iterdir()] == ["notes.txt"]
    np.testing.assert_array_equal(run(*SMALL, "evolution.cache=false").survival, first)
    assert [file.name for file in folder.iterdir()] == ["notes.txt"]


def test_an_unwritable_cache_costs_only_time(folder):
    folder.parent.write_text("a file, where the folder should be")
    with pytest.warns(api.RunWarning, match="cache cannot be written"):
        assert api.Cache(1e9).fetch(b"key", lambda: {"x": np.arange(3)})["x"].tolist() == [0, 1, 2]
    assert api.Cache(1e9).fetch(b"key", dict)["x"].tolist() == [0, 1, 2]  # from memory


def test_the_limit_drops_what_was_used_longest_ago(folder):
    made, limited = [], api.Cache(20_000)

    def fetch(key):
        for file in folder.glob("*.arrays"):  # coarse clocks would not tell the uses apart
            os.utime(file, (0, file.stat().st_mtime - 10))
        limited.fetch(key, lambda: made.append(key) or {"x": np.zeros(1000)})

    for key in (b"a", b"b", b"a", b"c", b"a", b"b"):
        fetch(key)
    assert made == [b"a", b"b", b"c", b"b"]
    assert sum(file.stat().st_size for file in folder.iterdir()) <= 20_000


@pytest.mark.slow
def test_an_order_whose_code_changes_gets_a_new_model(capsys):
    nlo = api.create("order", "nlo")

    @dataclass(frozen=True)
    class Edited(type(nlo)):
        def potential(self, pair, bath, color, ell):
            return factor * super().potential(pair, bath, color, ell)

    dynamics = replace(dynamics_of(points=96, length=24), order=Edited())
    exposure = api.Exposure(api.Histories.of(([0, 1], [0.3, 0.3])), 0.19, 0.6)
    starts = api.create("initial", "gaussian").starts(dynamics.pair)
    counts = []
    for factor in (1.0, 1.0, 1.001):  # noqa: B007
        problem = api.Problem(dynamics, starts, exposure, 1)
        api.create("evolution", "full", tolerance=0.1).prepare(
            problem, api.create("propagator", "spectral")
        )
        counts.append(trainings(capsys))
    assert counts == [2, 0, 2]


@pytest.mark.slow
def test_a_killed_run_resumes_with_or_without_the_cache(monkeypatch, capsys):
    def no_space(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    with monkeypatch.context() as patch, pytest.raises(OSError, match="No space"):
        patch.setattr(os, "fsync", no_space)
        run(*SMALL, directory="out")
    next(Path("out").glob("checkpoint/point0*.npz")).unlink()
    resumed = run(*SMALL, "evolution.cache=false", directory="out")
    assert "Resuming: 11 of 12" in capsys.readouterr().err
    whole = run(*SMALL)
    np.testing.assert_array_equal(resumed.survival, whole.survival)
    np.testing.assert_array_equal(resumed.truncation, whole.truncation)


@pytest.mark.parametrize("evolution", ["full", "lindblad"])
def test_a_checkpoint_of_the_earlier_method_is_kept_and_refused(evolution):
    words = f"evolution={evolution} medium=bjorken kappa=0 T_f=0.4", *SMALL_LATTICE
    physics = json.loads(run(*words).provenance["physics"])
    assert physics.pop(REVISION) == 2
    (manifest := Path("out/checkpoint/manifest.json")).parent.mkdir(parents=True)
    manifest.write_text(json.dumps({"version": 1, "physics": physics}))
    with pytest.raises(api.InputError, match=f"another method of evolution={evolution}"):
        run(*words, directory="out")
    assert manifest.exists()


@pytest.mark.slow
def test_a_sweep_trains_once_and_its_jobs_agree_with_runs_of_their_own():
    swept = ("kappa=lower,upper", "gamma=-3,-1")
    said = cli("-m", *SMALL, *swept, *QUIET, "hydra.sweep.dir=sweep").stderr
    assert said.count("Training the model") == 2
    job, own = qtrajfw.load("sweep/3"), run(*SMALL, "kappa=upper gamma=-1")
    assert job.config["evolution"]["gamma_range"] == [-3, -1]
    gains = [one.survival - one.no_jumps for one in (job, own)]
    np.testing.assert_allclose(*gains, rtol=0.02, atol=5e-4)


@pytest.mark.slow
def test_a_fit_trains_once():
    scan = ("--gamma", "-4", "-1", "4")
    done = cli("fit", "out", "evolution=full", "paths=2400", *QUIET, *scan, module="qtrajfw.tools")
    assert done.stderr.count("Training the model") == 2
    assert -4 < column(rows_of("out/fit.csv"), "best")[0] < -1
    assert Path("out/best/regeneration.csv").exists()


@pytest.mark.slow
def test_dask_gives_the_same_result():
    local = run(*SMALL, "evolution.cache=false")
    cli(*SMALL, *QUIET, "executor=dask", "hydra.run.dir=out")
    np.testing.assert_allclose(qtrajfw.load("out").survival, local.survival, atol=1e-9)
