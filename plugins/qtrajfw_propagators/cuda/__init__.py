"""Crank-Nicolson as a CUDA kernel, through CuPy. See docs/gpu.md."""

from dataclasses import dataclass

from qtrajfw.api import Dynamics, InputError, LatticeStepper, Propagator, Substitute, require_number
from qtrajfw_propagators.cuda.stepper import CudaStepper


@dataclass(frozen=True)
class CupyPropagator(Propagator):
    """Crank-Nicolson on the full lattice, on an NVIDIA GPU."""

    device: int = 0
    require_gpu: bool = False

    default_paths = 4800
    batch_paths = 10_000

    def __post_init__(self) -> None:
        require_number("propagator.device", self.device, at_least=0, at_most=1023)

    def lattice_stepper(self, dynamics: Dynamics) -> LatticeStepper:
        return CudaStepper(dynamics, self.device)

    def substitute(self) -> Substitute | None:
        obstacle = self._obstacle()
        if obstacle and self.require_gpu:
            raise InputError(f"propagator.require_gpu=true, but {obstacle}")
        return Substitute("spectral", obstacle) if obstacle else None

    def _obstacle(self) -> str | None:
        try:
            import cupy
        except ImportError as error:
            return (
                f"there is no GPU support: CuPy cannot be imported ({str(error).strip()[:80]}). "
                "Install the extra for your CUDA version: pip install '.[cuda12]' or '.[cuda13]'"
            )
        try:
            devices, detail = cupy.cuda.runtime.getDeviceCount(), "CUDA lists none"
        except RuntimeError as error:  # with no device at all, CUDA blames the driver's version
            devices, detail = 0, f"CUDA says {str(error).partition(':')[0]}"
        if devices == 0:
            return (
                f"no GPU was found: this machine has no NVIDIA device or no driver ({detail}). "
                "Run where nvidia-smi lists a device, or use propagator=cpu for the same method"
            )
        if self.device >= devices:
            raise InputError(
                f"propagator.device={self.device}, but the GPUs are 0 to {devices - 1}"
            )
        return None
