import sys
import time

import numpy as np
import pytest

import qtrajfw
from cupy_shim import fake_cupy
from qtrajfw import api, testing
from qtrajfw_propagators.cuda.stepper import kernel_source
from ragged import assert_agrees_with_scipy
from support import QUIET, SMALL_LATTICE, cli, dynamics_of, run, survival_of, tracked_runs


def has_gpu():
    return api.create("propagator", "cupy").substitute() is None


@pytest.fixture
def shim(monkeypatch):
    def use(**limits):
        monkeypatch.setitem(sys.modules, "cupy", fake_cupy(**limits))
        return sys.modules["cupy"]

    return use


@pytest.mark.parametrize("which", [0, -1], ids=["oldest", "newest"])
@pytest.mark.parametrize("order", ["lo", "nlo"])
def test_nvrtc_compiles_the_kernel(order, which):
    from cupy.cuda import nvrtc

    terms = dynamics_of(order, 64).hamiltonian(api.Color.OCTET, 1, 0.3).terms
    program = nvrtc.createProgram(
        kernel_source(np.array([term.bands for term in terms])), "kernel.cu", [], []
    )
    nvrtc.compileProgram(
        program, [f"--gpu-architecture=sm_{sorted(nvrtc.getSupportedArchs())[which]}"]
    )
    assert nvrtc.getCUBIN(program).startswith(b"\x7fELF")


@pytest.mark.parametrize("points", [33, 128])
@pytest.mark.parametrize("order", ["lo", "nlo"])
def test_the_cuda_source_agrees_with_scipy(shim, order, points):
    cupy = shim()
    assert_agrees_with_scipy("cupy", order, points, count=70)  # the second block is not full
    assert cupy.launches == [70, 70]


@pytest.mark.parametrize("limit", [{"free_bytes": 48 * 33 * 10}, {"largest_array": 16 * 33 * 8}])
def test_launches_fit_the_devices_memory(shim, limit):
    cupy = shim(**limit)
    assert_agrees_with_scipy("cupy", "nlo", 33, count=20)
    assert max(cupy.launches) <= 8 and sum(cupy.launches) == 40


def test_a_whole_run_with_jumps_through_the_shim(shim):
    shim()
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
    with pytest.raises(api.InputError, match="GPUs are 0 to 0"):
        run("propagator=cupy propagator.device=1")


class TestConformance(testing.PropagatorSuite):
    option = api.create("propagator", "cupy")

    @pytest.fixture(autouse=True)
    def _through_the_shim(self, shim):
        shim()


@pytest.mark.slow
def test_with_no_gpu_it_says_so_everywhere():
    if has_gpu():
        pytest.skip("this machine has a GPU")
    done = cli(
        "propagator=cupy",
        "order=nlo",
        "kappa=upper",
        "paths=24",
        "figures=false",
        "hydra.run.dir=out",
    )
    assert (
        "CANNOT RUN HERE: no GPU was found" in done.stderr and "spectral, NOT cupy" in done.stdout
    )
    assert qtrajfw.load("out").provenance["propagator"] == "spectral"
    assert next(iter(tracked_runs()[1].values())).data.tags["propagator"] == "spectral"
    assert (
        "require_gpu"
        in cli("propagator=cupy", "propagator.require_gpu=true", *QUIET, expect=2).stderr
    )


def test_with_no_cupy_it_names_the_extra(monkeypatch):
    monkeypatch.setitem(sys.modules, "cupy", None)
    assert "cuda12" in api.create("propagator", "cupy").substitute().reason


@pytest.mark.gpu
@pytest.mark.parametrize("order", ["lo", "nlo"])
def test_on_a_real_device(order):
    if not has_gpu():
        pytest.skip("no GPU: nothing was verified")
    assert_agrees_with_scipy("cupy", order, 255, count=300)
    _, histories = api.create("medium", "ahydro").ensemble(api.Conditions()).draw(6, 0, 5000)
    exposure, began = api.Exposure(histories, 0.19, 0.6), time.perf_counter()
    survival = survival_of("cupy", dynamics_of(order), exposure)
    steps = 2 * np.maximum(exposure.last - exposure.onset, 0).sum() / 0.001
    print(
        f"\n{order}: {1e6 * (time.perf_counter() - began) / steps:.3g} microseconds a "
        "step of one wave"
    )
    few = api.Exposure(histories[:4], 0.19, 0.6)
    np.testing.assert_allclose(survival[:4], survival_of("cpu", dynamics_of(order), few), atol=1e-9)
