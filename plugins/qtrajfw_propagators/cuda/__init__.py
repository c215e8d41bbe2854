"""Crank-Nicolson as a CUDA kernel, through CuPy. See docs/gpu.md."""

from dataclasses import dataclass

from qtrajfw.api import (
    Dynamics,
    InputError,
    LatticeStepper,
    Problem,
    Propagator,
    Substitute,
    require_number,
)
from qtrajfw_propagators.cuda import advice
from qtrajfw_propagators.cuda.check import CheckedStepper
from qtrajfw_propagators.cuda.stepper import DeviceError


@dataclass(frozen=True)
class CupyPropagator(Propagator):
    """Crank-Nicolson on the full lattice, on NVIDIA GPUs."""

    device: int | None = None
    require_gpu: bool = False

    default_paths = 4800
    batch_paths = 10_000
    joined_paths = 1200
    settings_without_effect = ("device", "require_gpu")

    def __post_init__(self) -> None:
        if self.device is not None:
            require_number("propagator.device", self.device, at_least=0, at_most=1023)

    def lattice_stepper(self, dynamics: Dynamics) -> LatticeStepper:
        return CheckedStepper(dynamics, self.device)

    def substitute(self) -> Substitute | None:
        obstacle = self._obstacle()
        return self._substitute_for(obstacle) if obstacle else None

    def count_devices(self) -> int:
        import cupy

        return int(cupy.cuda.runtime.getDeviceCount()) if self.device is None else 1

    def rehearse(self, problem: Problem) -> Substitute | None:
        import cupy

        stepper = CheckedStepper(problem.dynamics, self.device)
        try:
            stepper.check(problem.pilot)
        except DeviceError as error:
            remedy = advice.for_failed_check(cupy, stepper.device(), error.__cause__)
            return self._substitute_for(f"in the check before the run, {error}. {remedy}")
        return None

    def _substitute_for(self, obstacle: str) -> Substitute:
        if self.require_gpu:
            raise InputError(f"propagator.require_gpu=true, but {obstacle}")
        return Substitute("spectral", obstacle)

    def _obstacle(self) -> str | None:
        try:
            import cupy
        except (ImportError, OSError, RuntimeError) as error:
            return advice.for_failed_import(error)
        try:
            devices, detail = cupy.cuda.runtime.getDeviceCount(), "CUDA lists none"
        except RuntimeError as error:
            devices, detail = 0, f"CUDA says {str(error).partition(':')[0]}"
        if devices == 0:
            return advice.for_no_device(cupy, detail)
        if self.device is not None and self.device >= devices:
            raise InputError(
                f"propagator.device={self.device}, but the GPUs are 0 to {devices - 1}"
            )
        return None
