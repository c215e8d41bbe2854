"""The host's side of the CUDA kernels: which waves go to the device, and for how many steps."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from qtrajfw.api import (
    WORKER_VARIABLE,
    Complexes,
    Dynamics,
    Exposure,
    Floats,
    Ints,
    LatticeStepper,
    Waves,
)
from qtrajfw_propagators.cuda.kernels import Kernel, kernel_for
from qtrajfw_propagators.layout import lay_out
from qtrajfw_propagators.packing import PackedMedium, Packer, Schedule

_FLOPS_PER_LAUNCH = 4e10  # under a second at 0.05 Tflop/s: a display's watchdog allows two
_WAVES_SIDE_BY_SIDE = 1024  # a step of fewer may take just as long
_MOST_WAVES_ON_CHIP = 4096  # with more, a launch has too few steps to repay loading them
_SHARE_OF_FREE_MEMORY = 0.8
_LONGEST_CAUSE = 400  # characters: a compiler's complaint can fill pages


class DeviceError(OSError):
    """A GPU, or the software that drives it, does not work."""


class CudaStepper(LatticeStepper):
    """With no `device` named, each of a machine's workers takes another one."""

    def __init__(self, dynamics: Dynamics, device: int | None) -> None:
        super().__init__(dynamics)
        self._packer = Packer(dynamics)
        self.named_device = device

    def device(self) -> int:
        import cupy

        if self.named_device is not None:
            return self.named_device
        return int(os.environ.get(WORKER_VARIABLE, 0)) % int(cupy.cuda.runtime.getDeviceCount())

    def take_steps(
        self, waves: Waves, exposure: Exposure, first: Ints, count: Ints, floor: Floats
    ) -> tuple[Complexes, Ints]:
        import cupy

        u, taken = waves.u.astype(np.complex128), np.zeros_like(count)
        if count.max(initial=0) <= 0:
            return u, taken
        medium, schedule = self._packer.pack(waves, exposure, first, count, floor)
        layout, medium = lay_out(self._packer.bands, medium)
        kernel = kernel_for(layout)
        waiting = schedule.longest_first()
        with _using(cupy, self.device()) as free_bytes:
            capacity = _capacity(kernel, free_bytes / u[0].nbytes)
            while len(waiting):
                if capacity == 0:
                    raise MemoryError("it has no room for one wave function")
                group = slice(None, None, -(-len(waiting) // capacity))  # of all lengths
                rows = waiting[group]
                try:
                    some = Schedule._make(column[rows] for column in schedule)
                    u[rows], taken[rows] = _evolved(cupy, kernel, u[rows], medium, some)
                    waiting = np.delete(waiting, group)
                except cupy.cuda.memory.OutOfMemoryError:  # another process shares the device
                    capacity = len(rows) // 2
        return u, taken


@contextmanager
def _using(cupy: Any, number: int) -> Iterator[int]:
    """Gives the device's free bytes."""
    try:
        device, pool = cupy.cuda.Device(number), cupy.get_default_memory_pool()
        if not pool.total_bytes():  # going back to a device that is unused would open a context
            device.use()
        with device:
            yield device.mem_info[0] + pool.free_bytes()
    except Exception as error:  # those of CuPy, NVRTC and the driver share no other base
        cause = " ".join(str(error).split())[:_LONGEST_CAUSE].rstrip(".")
        raise DeviceError(f"GPU {number} failed ({type(error).__name__}: {cause})") from error


def _capacity(kernel: Kernel, free_waves: float) -> int:
    room = int(_SHARE_OF_FREE_MEMORY * free_waves)
    return min(room, _MOST_WAVES_ON_CHIP) if kernel.is_on_chip else room // 3  # u, c, z


def _evolved(
    cupy: Any, kernel: Kernel, u: Complexes, medium: PackedMedium, schedule: Schedule
) -> tuple[Complexes, Ints]:
    """The waves stay on the device, and each launch takes on those that are not finished."""

    def sent(value: Any) -> Any:
        if isinstance(value, np.ndarray):
            return cupy.asarray(np.ascontiguousarray(value))
        return np.int64(value) if isinstance(value, int) else np.float64(value)

    state = sent(u if kernel.is_on_chip else u.T)
    scratch = cupy.empty(1 if kernel.is_on_chip else 2 * u.size, dtype=np.complex128)
    tables = [sent(value) for value in (kernel.bands, medium.polynomials.shape[1], *medium)]
    remaining = Schedule._make(map(sent, schedule))  # the kernel moves first_step and steps on
    launch, left = cupy.RawKernel(kernel.source, "evolve"), schedule.steps
    while len(going := np.flatnonzero(left > 0).astype(np.int64)):
        flops = kernel.rough_flops() * max(len(going), _WAVES_SIDE_BY_SIDE)
        sizes = map(sent, (going, len(going), max(int(_FLOPS_PER_LAUNCH / flops), 1), len(u)))
        arguments = (*sizes, state, scratch, *tables, *remaining)
        launch((kernel.blocks(len(going)),), (kernel.threads,), arguments)
        left = cupy.asnumpy(remaining.steps)
    u = cupy.asnumpy(state)
    return u if kernel.is_on_chip else u.T, cupy.asnumpy(remaining.first_step) - schedule.first_step
