"""Absurd numbers, long work, and what the machine allows."""

import itertools
import os
import resource
import signal
import subprocess
import sys
import tracemalloc
from pathlib import Path

import numpy as np
import pytest

import samples
from qtrajfw import api, machine, terminal
from qtrajfw.pipeline import duration
from support import ROOT, SMALL_LATTICE, dynamics_of, run


@pytest.mark.parametrize(
    "how", ["some_together", pytest.param("each_alone", marks=pytest.mark.slow)]
)
def test_absurd_numbers_end_with_a_result_or_one_message(how):
    done = subprocess.run(
        [sys.executable, ROOT / "tests/absurd.py", how],
        capture_output=True,
        text=True,
        env=os.environ | {"OPENBLAS_NUM_THREADS": "1"},
    )
    assert done.returncode == 0, done.stdout[-300:] + done.stderr[-3000:]
    assert len(done.stdout.splitlines()) >= 25


@pytest.mark.parametrize(
    ("overrides", "message"),
    [
        ("lattice.points=500000", "lattice.points"),
        ("evolution=jumps evolution.target_error=1e-9", "target_error must be at least"),
        ("evolution=jumps evolution.trajectories=1000000000", "trajectories must be at most"),
        ("evolution=jumps evolution.trajectories=1e8 paths=1e5", "one core about .* years"),
        ("propagator=scipy lattice.dt=1e-6 paths=1e6", "one core about .* years"),
        (f"bins.pt={list(range(1002))}", "at most 1001 edges"),
        (f"bins.pt=[{'1,' * 10**6}2]", "more than 2000 entries"),
        ("collision.sigma_nn=6760", r"sigma_nn \(mb\) must be at most"),
        ("collision.A=2 collision.sigma_nn=200", "more than a whole nucleus"),
        ("alpha_s=1e-300", "alpha_s must be at least"),
        ("initial=coulomb mass=1000 alpha_s=5", "cannot hold the bound states"),
    ],
    ids=range(11),
)
def test_what_could_never_end_is_refused(overrides, message):
    with pytest.raises(api.InputError, match=message):
        run(overrides)


def test_a_goal_that_is_out_of_reach_is_refused_after_the_first_round(monkeypatch):
    monkeypatch.setattr(duration, "perf_counter", itertools.count(step=10).__next__)
    words = "medium=static medium.duration=0.3 evolution=jumps evolution.trajectories=200"
    with pytest.raises(api.InputError, match="target_error=1e-08 would take about .* years"):
        run(words, *SMALL_LATTICE, "evolution.timeline_trajectories=0 evolution.target_error=1e-8")


def test_hours_of_work_are_announced_before_they_begin(capsys, monkeypatch):
    def stop(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr("qtrajfw.pipeline.setup.Setup.evolve", stop)
    for words, is_long in [("paths=12", False), ("paths=200000", True)]:
        with pytest.raises(KeyboardInterrupt):
            run("propagator=cpu", words)
        assert ("hours on one core" in capsys.readouterr().err) == is_long


def test_the_pace_of_any_plugin_gives_an_estimate(capsys, monkeypatch):
    times = iter([0, 10, 20, 30])
    monkeypatch.setattr(duration, "perf_counter", lambda: next(times))
    estimate = duration.TimeEstimate()
    estimate.update(4, 4000)
    estimate.update(8, 4000)
    assert capsys.readouterr().err.splitlines() == [
        "An estimate: at this pace, this run takes about 2.8 hours more"
    ]
    with pytest.raises(api.InputError, match="years"):
        estimate.update(12, 10**8)


def test_the_eigenbasis_of_a_fine_lattice_takes_no_square_array():
    basis = api.Eigenbasis(dynamics_of(points=30_000), 8)
    tracemalloc.start()
    energies = basis.energies(api.Sector(api.Color.SINGLET, 0))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    np.testing.assert_allclose(
        energies[:2] * [1, 4], -basis.dynamics.pair.binding_energy, rtol=1e-4
    )
    assert peak < 2e8


@pytest.fixture
def cgroups(monkeypatch):
    monkeypatch.setattr(machine, "_OWN_GROUPS", Path("own"))
    monkeypatch.setattr(machine, "_GROUPS", Path("groups"))
    monkeypatch.setattr("loky.cpu_count", lambda: 64)
    monkeypatch.delenv("SLURM_CPUS_PER_TASK", raising=False)


@pytest.mark.parametrize(
    "files",
    [
        {
            "own": "0::/job/step\n",
            "groups/job/memory.max": "700000000\n",
            "groups/job/step/memory.max": "max\n",
            "groups/job/cpu.max": "max 100000\n",
            "groups/job/step/cpu.max": "250000 100000\n",
        },
        {
            "own": "4:memory:/job/step\n3:cpu,cpuacct:/job\n0::/\n",
            "groups/memory/job/step/memory.limit_in_bytes": "700000000\n",
            "groups/memory/other/memory.limit_in_bytes": "5\n",
            "groups/cpu/job/cpu.cfs_quota_us": "300000\n",
            "groups/cpu/job/cpu.cfs_period_us": "100000\n",
            "groups/cpu/cpu.cfs_quota_us": "-1\n",
            "groups/cpu/cpu.cfs_period_us": "100000\n",
        },
    ],
    ids=["version 2", "version 1"],
)
def test_the_own_cgroup_counts(cgroups, files):
    for name, text in files.items():
        samples.write(name, text)
    assert (machine.usable_memory.__wrapped__(), api.allotted_cores()) == (7e8, 3)


@pytest.mark.parametrize("kind", [resource.RLIMIT_AS, resource.RLIMIT_DATA, resource.RLIMIT_RSS])
def test_rlimits_and_slurm_count(cgroups, monkeypatch, kind):
    monkeypatch.setattr(
        resource, "getrlimit", lambda asked: (5 * 10**8 if asked == kind else -1, -1)
    )
    monkeypatch.setenv("SLURM_CPUS_PER_TASK", "5")
    assert (machine.usable_memory.__wrapped__(), api.allotted_cores()) == (5e8, 5)


def test_what_windows_lacks_is_guarded(monkeypatch):
    unlink = Path.unlink

    def unless_held(path, **options):
        if path.name == ".lock":
            raise PermissionError(13, "in use", str(path))
        unlink(path, **options)

    monkeypatch.setattr(Path, "unlink", unless_held)
    assert run("medium=static medium.duration=0.1", *SMALL_LATTICE).survival.max() < 1.5
    monkeypatch.delattr(signal, "SIGPIPE")
    monkeypatch.setattr(os, "dup2", lambda *_: None)
    monkeypatch.setitem(sys.modules, "resource", None)
    with pytest.raises(SystemExit, match="141"), terminal.command():
        raise BrokenPipeError
    assert machine.usable_memory.__wrapped__() > 0
