"""Runs with propagator=cupy: launches, workers, and what happens when a device fails."""

import os
import pickle
import re
import sys
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

import qtrajfw
import samples
from qtrajfw import api, testing
from qtrajfw.pipeline.checkpoint import Checkpoint
from ragged import assert_agrees_with_scipy
from servers import background, is_listening
from support import (
    QUIET,
    ROOT,
    SMALL_LATTICE,
    cli,
    dynamics_of,
    free_port,
    run,
    survival_of,
    tracked_runs,
    wait_until,
)

BRIEF = ("lattice.points=64", "lattice.length=12", "lattice.dt=0.05", "T_f=0.33")
THREE_BUNDLES = ("propagator=cupy", "paths=3600", *BRIEF, *QUIET, "hydra.run.dir=out")
LOGGING_CUPY = """
import os, sys, cupy_shim
class Logging(cupy_shim.FakeCupy):
    def note(self, launch):
        with open({log!r}, "a") as log:
            print(os.getpid(), launch.device, launch.blocks, file=log)
def edit(source, device):
    return source.replace("* pivot;", ";") if device == {broken} else source
sys.modules[__name__] = Logging(devices=3, edit=edit)
"""


@pytest.mark.parametrize(
    "limit", [{"free_bytes": 16 * 2048 * 10}, {"largest_array": 16 * 2048 * 8}]
)
def test_launches_fit_the_devices_memory(shim, limit):
    cupy = shim(**limit)
    assert_agrees_with_scipy("cupy", "nlo", 2048, count=20)
    assert 3 < max(launch.blocks for launch in cupy.launches) <= 8


def test_a_device_with_no_room_is_named(shim):
    shim(free_bytes=100)
    with pytest.raises(OSError, match="GPU 0 failed.*no room for one wave"):
        assert_agrees_with_scipy("cupy", "nlo", 255, count=2)


def test_the_launches_of_the_default_run_are_wide_and_short(shim):
    cupy = shim(most_computed=3)
    run("propagator=cupy kappa=upper tau_med=0.05")
    blocks, steps = np.array([(one.blocks, one.steps.sum()) for one in cupy.launches]).T
    assert steps.sum() > 1e8 and steps[blocks >= 200].sum() > 0.9 * steps.sum()
    assert steps.max() < 150_000 and max(one.steps.max() for one in cupy.launches) < 150


@pytest.mark.parametrize(
    "words",
    [
        "paths=36",
        pytest.param("paths=36 evolution=jumps evolution.trajectories=2", marks=pytest.mark.slow),
    ],
    ids=["heff", "jumps"],
)
def test_centrality_points_share_launches_and_keep_their_own_results(shim, words):
    cupy = shim()
    ours, theirs = (run(words, *BRIEF, f"propagator={name}") for name in ("cupy", "cpu"))
    assert ours.provenance["propagator"] == "cupy"
    np.testing.assert_allclose(ours.survival, theirs.survival, atol=1e-9, rtol=0)
    assert max(launch.blocks for launch in cupy.launches) > 12


@pytest.mark.slow
def test_they_do_with_the_full_equation_too(shim):
    cupy = shim()
    words = ("paths=36 evolution=full T_f=0.3", *SMALL_LATTICE)
    ours, theirs = (run(*words, f"propagator={name}") for name in ("cupy", "cpu"))
    np.testing.assert_allclose(ours.no_jumps, theirs.no_jumps, atol=1e-9, rtol=0)
    np.testing.assert_allclose(ours.survival, theirs.survival, atol=2e-4, rtol=0)
    assert max(launch.blocks for launch in cupy.launches) > 12


def test_a_checkpoint_has_a_file_for_each_point_and_resumes_from_any(shim, monkeypatch, capsys):
    shim()
    words, save = ("propagator=cupy paths=36", *BRIEF), Checkpoint.save

    def interrupted(self, batch, outcome):
        if batch.point == 5:
            raise KeyboardInterrupt
        save(self, batch, outcome)

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(Checkpoint, "save", interrupted)
        run(*words, directory="out")
    kept = [file.name for file in Path("out/checkpoint").glob("*.npz")]
    assert "point0_first0_size3_part0.npz" in kept
    resumed = run(*words, "propagator.device=0", directory="out")
    assert f"Resuming: {len(kept)} of 12" in capsys.readouterr().err
    np.testing.assert_allclose(resumed.survival, run(*words).survival, atol=1e-11, rtol=0)


def test_a_timeline_with_jumps(any_device):
    words = (
        "medium=static medium.duration=0.2 evolution=jumps evolution.trajectories=8",
        *SMALL_LATTICE,
    )
    ours, theirs = (
        run(*words, "evolution.timeline_trajectories=4", f"propagator={name}")
        for name in ("cupy", "cpu")
    )
    assert ours.provenance["propagator"] == "cupy"
    np.testing.assert_allclose(ours.timeline.value, theirs.timeline.value, atol=1e-9)
    with pytest.raises(api.InputError, match="GPUs are 0 to "):
        run("propagator=cupy propagator.device=1023")


def no_headers(source, device):
    raise RuntimeError("Failed to find CUDA headers.")


@pytest.mark.parametrize(
    ("edit", "cause"),
    [
        (no_headers, "GPU 0 failed .RuntimeError: Failed to find CUDA headers"),
        (lambda source, _: source + "}", "GPU 0 failed.*error"),
        (lambda source, _: source.replace("+ 0.5) * dt", "+ 1.5) * dt"), "wrong numbers"),
        (lambda source, _: source.replace("WARP / 2; dist", "WARP / 4; dist"), "wrong numbers"),
    ],
    ids=["no headers", "it does not compile", "a step late", "a wrong norm"],
)
def test_a_kernel_that_fails_its_check_does_no_work(shim, edit, cause):
    cupy = shim(edit=edit)
    with pytest.warns(api.RunWarning, match=f"CANNOT RUN HERE.*{cause}"):
        result = run("propagator=cupy medium=static medium.duration=0.2", *SMALL_LATTICE)
    assert result.provenance["propagator"] == "spectral" and len(cupy.launches) <= 1
    with pytest.raises(api.InputError, match=f"require_gpu=true, but.*{cause}"):
        run("propagator=cupy propagator.require_gpu=true medium=static", *SMALL_LATTICE)


def test_a_stepper_is_checked_again_on_another_device_or_machine(shim, monkeypatch):
    shim(devices=2, edit=lambda source, device: source.replace("* pivot;", ";", device))
    dynamics = dynamics_of("nlo", 64)
    exposure = api.Exposure(api.Histories.of(([0.6, 0.7], [0.4, 0.3])), 0.19, 0.6)
    stepper = api.create("propagator", "cupy").lattice_stepper(dynamics)
    waves = stepper.begin(api.create("initial", "gaussian").starts(dynamics.pair))
    stepper.advance(waves, exposure, waves.time + 0.01)
    with monkeypatch.context() as patch, pytest.raises(OSError, match="GPU 1 gives wrong numbers"):
        patch.setenv(api.WORKER_VARIABLE, "3")
        stepper.advance(waves, exposure, waves.time + 0.01)
    shim(edit=lambda source, _: source.replace("* pivot;", ";"))
    with pytest.raises(OSError, match="GPU 0 gives wrong numbers"):
        pickle.loads(pickle.dumps(stepper)).advance(waves, exposure, waves.time + 0.01)


def test_no_other_device_gets_a_context_and_the_users_own_stays_current(shim):
    words = ("propagator=cupy propagator.device=2 medium=static medium.duration=0.1", *BRIEF[:3])
    cupy = shim(devices=3)
    run(*words)
    assert cupy.contexts == {2}
    cupy.cuda.Device(1).use()
    cupy.asarray(np.ones(3))
    run(*words)
    assert cupy.current == 1 and {launch.device for launch in cupy.launches} == {2}


def test_histories_in_single_precision_reach_the_kernel_as_doubles(any_device):
    tau, T = np.float32([[0.6, 0.7], [0.4, 0.3]])
    exposure = api.Exposure(api.Histories(tau, T, np.int32([2])), 0.19, 0.6)
    ours, theirs = (
        survival_of(name, dynamics_of("nlo", 64, 12, 0.01), exposure) for name in ("cupy", "scipy")
    )
    np.testing.assert_allclose(ours, theirs, atol=1e-7, rtol=0)


def three_devices(broken=None):
    """An environment whose CuPy writes the process, device and blocks of each launch to a file."""
    log = Path("launches.txt").absolute()
    samples.write("site/cupy.py", LOGGING_CUPY.format(log=str(log), broken=broken))
    folders = os.pathsep.join(map(str, (Path("site").absolute(), ROOT / "tests")))
    return os.environ | {"PYTHONPATH": folders}


def logged_launches():
    return np.loadtxt("launches.txt", dtype=int, ndmin=2)


def assert_a_worker_on_each(devices):
    launches = logged_launches()
    pairs = np.unique(launches[:, :2], axis=0)
    assert sorted(pairs[:, 1]) == devices and len(set(pairs[:, 0])) == len(devices)
    assert len(set(launches[launches[:, 2] > 3, 0])) == len(devices)  # more than the check


@pytest.mark.slow
@pytest.mark.parametrize(
    ("words", "devices"),
    [
        ("executor=local", [0, 1, 2]),
        ("executor=dask", [0, 1, 2]),
        ("executor.workers=2", [0, 1]),
        ("executor=dask executor.workers=2", [0, 1]),
        ("propagator.device=2", [2]),
        ("propagator.device=2 executor.workers=2", [2, 2]),
    ],
)
def test_each_worker_keeps_to_one_device(words, devices):
    cli(*THREE_BUNDLES, *words.split(), env=three_devices())
    assert_a_worker_on_each(devices)
    expected = run("propagator=cpu paths=3600", *BRIEF).survival
    np.testing.assert_allclose(qtrajfw.load("out").survival, expected, atol=1e-9, rtol=0)


@pytest.mark.slow
def test_so_do_the_workers_of_a_running_cluster():
    from distributed import Client

    port, here = free_port(), ("--host", "127.0.0.1", "--no-dashboard")
    address, unused = f"tcp://127.0.0.1:{port}", ("--dashboard-address", "127.0.0.1:0")
    three = ("--nworkers", 3, "--nthreads", 1)
    with background("dask", "scheduler", "--port", port, *here, *unused):
        wait_until(lambda: is_listening(port))
        with background("dask", "worker", address, *three, *here, env=three_devices()):
            with Client(address) as client:
                client.wait_for_workers(3)
            cli(*THREE_BUNDLES, "executor=dask", f"executor.address='{address}'")
    assert_a_worker_on_each([0, 1, 2])


@pytest.mark.slow
def test_so_do_those_of_a_fit():
    words = ("fit", "--gamma", -3, -1, 3, "out", "propagator=cupy", "paths=48", *BRIEF, *QUIET)
    cli(*words, module="qtrajfw.tools", env=three_devices())
    launches = logged_launches()
    assert set(launches[launches[:, 2] > 3, 1]) == {0, 1, 2}


@pytest.mark.slow
def test_one_bad_device_of_three_is_found_before_the_run():
    done = cli(*THREE_BUNDLES, "propagator.require_gpu=true", env=three_devices(2), expect=2)
    assert "GPU 2 gives wrong numbers" in done.stderr and logged_launches()[:, 2].max() <= 3


class TestConformance(testing.PropagatorSuite):
    option = api.create("propagator", "cupy")

    @pytest.fixture(autouse=True)
    def _on_any_device(self, any_device):
        pass


@pytest.mark.slow
def test_with_no_gpu_it_says_so_everywhere():
    hidden = os.environ | {"CUDA_VISIBLE_DEVICES": ""}
    done = cli(
        "propagator=cupy",
        "order=nlo",
        "kappa=upper",
        "paths=24",
        "figures=false",
        "hydra.run.dir=out",
        env=hidden,
    )
    assert (
        "CANNOT RUN HERE: no GPU was found" in done.stderr and "spectral, NOT cupy" in done.stdout
    )
    assert qtrajfw.load("out").provenance["propagator"] == "spectral"
    assert next(iter(tracked_runs()[1].values())).data.tags["propagator"] == "spectral"
    refused = cli("propagator=cupy", "propagator.require_gpu=true", *QUIET, env=hidden, expect=2)
    assert "require_gpu" in refused.stderr


@pytest.mark.parametrize(("driver", "advice"), [(0, "no GPU was found"), (12040, "12.4.*cuda12")])
def test_an_old_driver_is_told_from_none(shim, driver, advice):
    def refuse():
        raise RuntimeError("cudaErrorInsufficientDriver: CUDA driver version is insufficient")

    vars(shim().cuda.runtime).update(
        getDeviceCount=refuse, driverGetVersion=lambda: driver, runtimeGetVersion=lambda: 13020
    )
    assert re.search(advice, api.create("propagator", "cupy").substitute().reason)


@pytest.mark.parametrize(
    ("failure", "capability", "advice"),
    [
        (RuntimeError("invalid value for --gpu-architecture"), "70", "sm_70.*sm_75.*cuda12"),
        (PermissionError(13, "Permission denied", "/home/.cupy"), "90", "CUPY_CACHE_DIR"),
        (RuntimeError("something else"), "90", "nvidia-smi"),
    ],
)
def test_the_advice_follows_the_cause(shim, monkeypatch, failure, capability, advice):
    def fail(source, device):
        raise failure

    cupy = shim(edit=fail)
    cupy.cuda.nvrtc = SimpleNamespace(getSupportedArchs=lambda: (75, 80, 90))
    monkeypatch.setattr(type(cupy.cuda.Device(0)), "compute_capability", capability, raising=False)
    with pytest.raises(api.InputError, match=advice):
        run("propagator=cupy propagator.require_gpu=true medium=static", *SMALL_LATTICE)


@pytest.mark.slow
def test_a_cache_folder_that_cupy_cannot_make_is_named():
    env = os.environ | {"CUPY_CACHE_DIR": str(samples.write("file", "") / "cache")}
    said = cli("propagator=cupy", "propagator.require_gpu=true", *QUIET, env=env, expect=2).stderr
    assert "CUPY_CACHE_DIR" in said


def test_with_no_cupy_it_names_the_extra(monkeypatch):
    monkeypatch.setitem(sys.modules, "cupy", None)
    assert "cuda12" in api.create("propagator", "cupy").substitute().reason


@pytest.mark.gpu
@pytest.mark.parametrize("order", ["lo", "nlo", "ksu"])
def test_on_a_real_device(gpu, order):
    for points, count in ((255, 300), (2048, 30), (4097, 30), (5000, 70)):
        assert_agrees_with_scipy("cupy", order, points, count)
    _, histories = api.create("medium", "ahydro").ensemble(api.Conditions()).draw(6, 0, 1200)
    exposure, dynamics = api.Exposure(histories, 0.19, 0.6), dynamics_of(order)
    survival, again = (survival_of("cupy", dynamics, exposure) for _ in range(2))
    np.testing.assert_array_equal(survival, again)  # a race would move the last bits
    few = api.Exposure(histories[:4], 0.19, 0.6)
    np.testing.assert_allclose(survival[:4], survival_of("cpu", dynamics, few), atol=1e-9)


@pytest.mark.gpu
@pytest.mark.parametrize(
    "words",
    ["paths=36 evolution=jumps evolution.trajectories=2", "paths=3600 executor.workers=3"],
    ids=["jumps", "workers that share the device"],
)
def test_whole_runs_on_a_real_device(gpu, words):
    ours, theirs = (run(words, *BRIEF, f"propagator={name}") for name in ("cupy", "cpu"))
    assert ours.provenance["propagator"] == "cupy"
    np.testing.assert_allclose(ours.survival, theirs.survival, atol=1e-9, rtol=0)


@pytest.mark.gpu
def test_a_real_device_that_runs_out_of_memory_takes_fewer_waves(gpu):
    pool = gpu.get_default_memory_pool()
    pool.free_all_blocks()
    pool.set_limit(size=pool.total_bytes() + 16 * 2048 * 24)
    try:
        assert_agrees_with_scipy("cupy", "nlo", 2048, count=60)
    finally:
        pool.set_limit(size=0)
