"""No device is believed until its kernel has agreed with `cpu`."""

from typing import Any

import numpy as np

from qtrajfw.api import Color, Complexes, Dynamics, Exposure, Floats, Ints, LatticeStepper, Waves
from qtrajfw_propagators.cpu import CpuStepper
from qtrajfw_propagators.cuda.stepper import CudaStepper, DeviceError

_STEPS, _STEPS_BEFORE_THE_MEDIUM = 72, 4
_TOLERANCE = 1e-8  # of a wave's length
_FLOORS = np.array([0, 1 - 1e-9, 1 + 1e-9])  # times the norm after one step


class CheckedStepper(LatticeStepper):
    """Checks each device before the first work that it gives it."""

    def __init__(self, dynamics: Dynamics, device: int | None) -> None:
        super().__init__(dynamics)
        self._checked: set[int] = set()
        self._stepper = CudaStepper(dynamics, device)

    def __reduce__(self) -> tuple[Any, ...]:
        """Another machine's devices have the same numbers."""
        return CheckedStepper, (self.dynamics, self._stepper.named_device)

    def device(self) -> int:
        return self._stepper.device()

    def take_steps(
        self, waves: Waves, exposure: Exposure, first: Ints, count: Ints, floor: Floats
    ) -> tuple[Complexes, Ints]:
        if count.max(initial=0) > 0 and self.device() not in self._checked:
            self.check(exposure)
        return self._stepper.take_steps(waves, exposure, first, count, floor)

    def check(self, exposure: Exposure) -> None:
        """A wave of noise, so that every point counts, enters the medium on the longest path."""
        lattice, cpu = self.dynamics.pair.lattice, CpuStepper(self.dynamics)
        path = np.argmax(exposure.last - exposure.first)
        first = max(round(exposure.first[path] / lattice.dt) - _STEPS_BEFORE_THE_MEDIUM, 0)
        noise = np.exp(2j * np.pi * np.random.default_rng(0).random(lattice.points))
        copies = len(_FLOORS)
        u = np.tile(noise / np.linalg.norm(noise), (copies, 1))
        color, ell, paths, begin, one = (
            np.full(copies, value, dtype=np.int64) for value in (Color.SINGLET, 1, path, first, 1)
        )
        waves = Waves(u, color, ell, paths, np.full(copies, first * lattice.dt))

        after_one = cpu.take_steps(waves, exposure, begin, one, np.zeros(copies))[0][0]
        floor = _FLOORS * np.vdot(after_one, after_one).real
        orders = (waves, exposure, begin, _STEPS * one, floor)
        expected, steps = cpu.take_steps(*orders)
        found, taken = self._stepper.take_steps(*orders)
        error = np.linalg.norm(found - expected, axis=1).max()
        if not error <= _TOLERANCE or (taken != steps).any():
            raise DeviceError(
                f"GPU {self.device()} gives wrong numbers: a test wave differs from "
                f"propagator=cpu by {error:.2g}, after {taken.tolist()} steps for {steps.tolist()}"
            )
        self._checked.add(self.device())
