"""What can be counted of `propagator=cupy order=nlo kappa=upper` with no device.

The run is real up to the kernel, which the tests' shim stands in for. That needs g++.
"""

import sys
from pathlib import Path

import numpy as np
import pytest

import qtrajfw
from tests.cuda_compiler import ARCHITECTURES, compiled
from tests.cupy_shim import FakeCupy, Launch

_COMMAND = ("propagator=cupy", "order=nlo", "kappa=upper")
_WIDE = 200  # blocks
_WAVE_BYTES = 2048 * 16
_MOST_COMPUTED = 3  # waves: the check in the medium, and the vacuum before it
_PEAKS = {"H100 SXM": 34e12, "A100": 9.7e12, "V100": 7e12, "RTX 4090": 1.3e12, "T4": 0.25e12}


def run(folder: Path) -> None:
    launches = _launches(folder)
    blocks = np.array([one.blocks for one in launches])
    steps = np.array([one.steps.sum() for one in launches])
    longest = max(one.steps.max() for one in launches)
    print(f"counted for {' '.join(_COMMAND)}, with no GPU")
    print(f"launches: {len(launches)}, with {steps.sum():,} steps of a wave in all")
    print(f"the most in one launch: {steps.max():,} steps, and {longest} of one wave")
    print(
        f"blocks: {launches[0].threads} threads each; {np.average(blocks, weights=steps):.0f} a "
        f"launch in the mean over steps, and at most {blocks.max()}"
    )
    for architecture in ARCHITECTURES:
        needs = compiled(launches[0].source, architecture)
        print(
            f"sm_{architecture}: {needs.registers} registers a thread, {needs.spilled} bytes "
            f"spilled, {needs.shared} bytes of shared memory a block"
        )
    print(
        f"global bytes for each wave and step: {2 * _WAVE_BYTES * blocks.sum() / steps.sum():.0f} "
        f"for the wave, and {launches[0].band_bytes} read from the operators, which all waves share"
    )
    flops = _flops_per_step(launches)
    print(f"flops for each wave and step: {flops:,.0f}, counted in the shim")
    bounds = (f"{name} {flops * steps.sum() / peak:.3g}" for name, peak in _PEAKS.items())
    print(f"a bound on the kernel's seconds, at the peak in double precision: {', '.join(bounds)}")
    share = steps[blocks >= _WIDE].sum() / steps.sum()
    print(f"share of steps in launches of {_WIDE} blocks or more: {share:.3f}")


def _launches(folder: Path) -> list[Launch]:
    """Wide launches only count their steps, so the run's results mean nothing."""
    cupy = FakeCupy(free_bytes=8e9, counts_flops=True, most_computed=_MOST_COMPUTED)
    quietly = ("tracking=none", "figures=false", "propagator.require_gpu=true")
    with pytest.MonkeyPatch.context() as patch:
        patch.setitem(sys.modules, "cupy", cupy)
        qtrajfw.run([*_COMMAND, *quietly, f"hydra.run.dir={folder / 'no_result'}"])
    return cupy.launches


def _flops_per_step(launches: list[Launch]) -> float:
    computed = [one for one in launches if one.flops]
    return float(sum(one.flops for one in computed) / sum(one.steps.sum() for one in computed))
