"""The CUDA source: its numbers through the shim, and what NVRTC makes of it."""

import re
import subprocess
import sys
import sysconfig
from pathlib import Path

import numpy as np
import pytest

from cuda_compiler import ARCHITECTURES, compiled
from cupy_shim import THREAD_ORDERS
from qtrajfw import api
from qtrajfw_orders import NextToLeadingOrder
from qtrajfw_propagators import cuda
from qtrajfw_propagators.cuda.check import CheckedStepper
from qtrajfw_propagators.cuda.kernels import kernel_for
from qtrajfw_propagators.cuda.stepper import DeviceError
from qtrajfw_propagators.layout import lay_out
from qtrajfw_propagators.packing import Packer
from ragged import assert_agrees_with_scipy
from support import dynamics_of

ORDERS = ("lo", "nlo", "ksu")
LARGEST_ON_CHIP = 4352
HOT = api.Exposure(api.Histories.of(([0.6, 1.0], [0.45, 0.2])), 0.19, 0.6)
BARRIER = re.compile(r"__syncthreads(_or)?\(")
BARRIERS = len(BARRIER.findall(Path(cuda.__file__).with_name("on_chip.cu").read_text()))


class ManyTerms(NextToLeadingOrder):
    """More coefficients than a small block has threads, and lopsided terms beside the diagonal."""

    def potential(self, pair, bath, color, ell):
        r, total = pair.lattice.radii, super().potential(pair, bath, color, ell)
        for k in range(1, 37):
            total = total + bath.T / k * pair.lattice.multiply(np.cos(k * r))
        for k in (1, 2):
            lopsided = api.Tridiagonal(np.sin(k * r), np.tanh(k * r), 1 + np.cos(k * r))
            total = total + api.Operator({lopsided: bath.T})
        return total


class OneMatrix(NextToLeadingOrder):
    """Its vacuum is constant beside the diagonal and varies on it. Past the lattice's end, where
    only the constants are left, that is far from diagonally dominant."""

    def vacuum(self, pair, color, ell):
        bands = super().vacuum(pair, api.Color.SINGLET, 0).bands()[0].real
        return api.Operator({api.Tridiagonal(*bands): 1.0})


def kernel_of(order, points):
    packer, one = Packer(dynamics_of(order, points)), np.ones(1, dtype=np.int64)
    waves = api.Waves(np.ones((1, points), complex), 0 * one, one, 0 * one, np.zeros(1))
    medium, _ = packer.pack(waves, HOT, one, one, np.zeros(1))
    return kernel_for(lay_out(packer.bands, medium)[0])


@pytest.mark.parametrize("points", [255, 2048, pytest.param(4097, marks=pytest.mark.slow)])
@pytest.mark.parametrize("order", ORDERS)
def test_a_block_agrees_with_scipy_in_any_order_of_its_threads(shim, order, points):
    for threads in THREAD_ORDERS:
        cupy = shim(order=threads)
        assert_agrees_with_scipy("cupy", order, points, count=8)
        assert all(launch.blocks == len(launch.steps) for launch in cupy.launches)


@pytest.mark.parametrize(
    ("points", "length", "dt"),
    [(8, 10, 0.002), (33, 10, 0.002), (513, 10, 0.002), (2048, 40, 0.001), (2048, 3, 0.02)],
    ids=["one row", "idle threads", "two warps", "the paper's", "links from wall to wall"],
)
def test_on_other_lattices(any_device, points, length, dt):
    assert_agrees_with_scipy("cupy", "nlo", points, 12, length, dt)


@pytest.mark.parametrize("points", [100, LARGEST_ON_CHIP + 1])
def test_an_order_with_many_terms(any_device, points):
    assert_agrees_with_scipy("cupy", ManyTerms(), points, count=8, dt=0.01)


def test_the_rows_past_the_lattice_do_not_overflow(any_device):
    assert_agrees_with_scipy("cupy", OneMatrix(), 4097, count=8, dt=0.01)


def test_only_a_lattice_that_does_not_fit_takes_a_thread_for_each_wave(shim):
    assert kernel_of("nlo", LARGEST_ON_CHIP).is_on_chip
    cupy = shim()
    assert_agrees_with_scipy("cupy", "nlo", LARGEST_ON_CHIP + 1, count=70, dt=0.01)
    widest = max(cupy.launches, key=lambda launch: len(launch.steps))
    assert (widest.blocks, widest.threads) == (2, 64)  # the second block is not full


@pytest.mark.parametrize("which", range(BARRIERS))
def test_each_barrier_is_missed_when_it_is_removed(shim, which):
    def without(source, device):
        found = list(BARRIER.finditer(source))[which]
        return source[: found.start()] + ("(" if found[1] else "void(") + source[found.end() :]

    shim(edit=without)
    with pytest.raises(DeviceError, match="wrong numbers|wait at different barriers"):
        CheckedStepper(dynamics_of("nlo", 600), 0).check(HOT)


@pytest.mark.parametrize(
    "points", [2048, *(pytest.param(one, marks=pytest.mark.slow) for one in (255, 4097, 8192))]
)
@pytest.mark.parametrize("order", ORDERS)
def test_it_fits_in_the_registers_and_in_the_shared_memory_of_any_device(order, points):
    for architecture in ARCHITECTURES:
        kernel = kernel_of(order, points)
        needs = compiled(kernel.source, architecture)
        assert needs.spilled == needs.stack == 0
        assert needs.registers * kernel.threads <= 2**16 and needs.shared <= 48 * 1024


def test_the_extra_brings_the_compiler_and_the_headers_that_cupy_looks_for():
    """CuPy's own search must find them in the environment, and not in this machine's toolkit."""
    code = (
        "from cuda.pathfinder import find_nvidia_header_directory, load_nvidia_dynamic_lib;"
        "print(load_nvidia_dynamic_lib('nvrtc').abs_path);"
        "print(find_nvidia_header_directory('cudart'))"
    )
    found = subprocess.check_output([sys.executable, "-c", code], env={}, text=True).splitlines()
    assert all(Path(one).is_relative_to(sysconfig.get_path("platlib")) for one in found), found
    assert Path(found[1], "cuda_runtime.h").exists()
