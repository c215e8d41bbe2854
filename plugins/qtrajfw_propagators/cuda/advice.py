"""Why CuPy fails, and what helps."""

from contextlib import suppress
from typing import Any

_CACHE = "set CUPY_CACHE_DIR to a folder that can be written"
_GENERAL = (
    "Use the extra (cuda12 or cuda13) for the CUDA version that nvidia-smi shows, another "
    "propagator.device, or propagator=cpu"
)
_OTHER_EXTRA = "pip uninstall cupy-cuda13x nvidia-cuda-nvrtc; pip install '.[cuda12]'"


def for_failed_import(error: Exception) -> str:
    if _is_about_a_file(error):
        return f"CuPy cannot make its cache of kernels ({error}): {_CACHE}"
    return (
        f"there is no GPU support: CuPy cannot be imported ({str(error).strip()[:80]}). "
        "Install the extra for your CUDA version: pip install '.[cuda12]' or '.[cuda13]'"
    )


def for_no_device(cupy: Any, detail: str) -> str:
    """CUDA blames the driver's version even where there is no driver. That has version 0."""
    with suppress(RuntimeError, AttributeError):
        runtime = cupy.cuda.runtime
        driver = runtime.driverGetVersion()
        if 0 < driver // 1000 < (needed := runtime.runtimeGetVersion() // 1000):
            other = f", or take the extra for CUDA 12: {_OTHER_EXTRA}" * (driver // 1000 == 12)
            return (
                f"the NVIDIA driver is too old: it serves CUDA {driver // 1000}."
                f"{driver % 1000 // 10}, and this CuPy needs {needed}. Update the driver{other}"
            )
    return (
        f"no GPU was found: this machine has no NVIDIA device or no driver ({detail}). "
        "Run where nvidia-smi lists a device, or use propagator=cpu for the same method"
    )


def for_failed_check(cupy: Any, device: int, cause: BaseException | None) -> str:
    if _is_about_a_file(cause):
        return f"CuPy cannot store the compiled kernel: {_CACHE}"
    with suppress(ImportError, OSError, RuntimeError, AttributeError):
        own = int(cupy.cuda.Device(device).compute_capability)
        if own < (oldest := min(cupy.cuda.nvrtc.getSupportedArchs())):
            remedy = f"Take the extra for CUDA 12: {_OTHER_EXTRA}" if own >= 50 else "Use another"
            return f"The GPU is sm_{own}, and this CUDA's compiler starts at sm_{oldest}. {remedy}"
    return _GENERAL


def _is_about_a_file(error: BaseException | None) -> bool:
    """A library that cannot be loaded gives an OSError with no number."""
    return isinstance(error, OSError) and error.errno is not None
