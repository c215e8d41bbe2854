"""The host's side of the CUDA kernel."""

from pathlib import Path
from typing import Any

import numpy as np

from qtrajfw.api import (
    Complexes,
    Dynamics,
    Exposure,
    Floats,
    InputError,
    Ints,
    LatticeStepper,
    Waves,
)
from qtrajfw_propagators.packing import POWERS, Medium, Orders, Packer

_BLOCK = 64  # threads
_BYTES_PER_POINT = 3 * 16  # u, c and z of one wave
_SHARE_OF_FREE_MEMORY = 0.8


def kernel_source(bands: Floats) -> str:
    has_entries = (bands[:, 1].any(axis=1), bands[:, ::2].any(axis=(1, 2)))
    on, beside = (sum(1 << int(term) for term in np.flatnonzero(has)) for has in has_entries)
    macros = {"TERMS": len(bands), "POWERS": POWERS, "ON": f"{on}ULL", "BESIDE": f"{beside}ULL"}
    header = "".join(f"#define {name} {value}\n" for name, value in macros.items())
    return header + Path(__file__).with_name("kernel.cu").read_text()


class CudaStepper(LatticeStepper):
    def __init__(self, dynamics: Dynamics, device: int) -> None:
        super().__init__(dynamics)
        self._packer = Packer(dynamics)
        self._device = device

    def take_steps(
        self, waves: Waves, exposure: Exposure, first: Ints, count: Ints, floor: Floats
    ) -> tuple[Complexes, Ints]:
        import cupy

        u, taken = waves.u.copy(), np.zeros_like(count)
        if count.max(initial=0) <= 0:
            return u, taken
        medium, orders = self._packer.pack(waves, exposure, first, count, floor)
        waiting = np.argsort(-count, kind="stable")  # a warp's threads then finish together
        with cupy.cuda.Device(self._device) as device:
            free = device.mem_info[0] + cupy.get_default_memory_pool().free_bytes()
            capacity = int(_SHARE_OF_FREE_MEMORY * free / (_BYTES_PER_POINT * u.shape[1]))
            while len(waiting):
                if capacity == 0:
                    raise InputError(f"GPU {self._device} has no room for one wave function")
                rows = waiting[:capacity]
                try:
                    some = Orders._make(column[rows] for column in orders)
                    u[rows], taken[rows] = self._launch(cupy, u[rows], medium, some)
                    waiting = waiting[len(rows) :]
                except cupy.cuda.memory.OutOfMemoryError:  # another worker shares the device
                    capacity = len(rows) // 2
        return u, taken

    def _launch(
        self, cupy: Any, u: Complexes, medium: Medium, orders: Orders
    ) -> tuple[Complexes, Ints]:
        waves, points = u.shape
        state = cupy.asarray(np.ascontiguousarray(u.T))
        c, z = cupy.empty_like(state), cupy.empty_like(state)
        taken = cupy.asarray(np.zeros(waves, dtype=np.int64))
        sizes = map(np.int64, (waves, points, medium.polynomials.shape[1]))
        inputs = (
            cupy.asarray(value) if isinstance(value, np.ndarray) else np.float64(value)
            for value in (self._packer.bands, *medium, *orders)
        )
        kernel = cupy.RawKernel(kernel_source(self._packer.bands), "evolve")
        kernel((-(-waves // _BLOCK),), (_BLOCK,), (state, c, z, taken, *sizes, *inputs))
        return cupy.asnumpy(state).T, cupy.asnumpy(taken)
