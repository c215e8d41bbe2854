"""What this process may use of the machine."""

import atexit
import ctypes
import gc
import math
import os
import signal
import sys
from collections.abc import Iterator
from contextlib import AbstractContextManager, suppress
from functools import cache
from importlib import import_module
from pathlib import Path

import psutil

from qtrajfw.errors import InputError, warn

_OWN_GROUPS, _GROUPS = Path("/proc/self/cgroup"), Path("/sys/fs/cgroup")


def one_thread() -> AbstractContextManager[object]:
    """Keeps BLAS to one thread: the cores belong to the workers."""
    import scipy.linalg  # noqa: F401  (its own BLAS must be loaded to be limited)
    from threadpoolctl import threadpool_limits

    limits: AbstractContextManager[object] = threadpool_limits(1)
    return limits


def collect_garbage_rarely() -> None:
    """For our own processes. Imports and figures make many objects and hardly any garbage, and
    none needs collecting at the exit."""
    gc.set_threshold(200_000)
    atexit.register(gc.freeze)


def release_memory() -> None:
    """Hand back what glibc keeps of freed arrays: after a training, that can be a gigabyte."""
    if sys.platform == "linux":
        with suppress(AttributeError):  # musl has no such function
            ctypes.CDLL(None).malloc_trim(0)


def start_resource_tracker(loky: str = "loky") -> None:
    """Start loky's helper process with signals blocked. Else a closed terminal kills it along
    with the workers, and loky starts another that prints tracebacks."""
    if hasattr(signal, "pthread_sigmask"):  # Windows has none
        usual = signal.pthread_sigmask(signal.SIG_BLOCK, signal.valid_signals())
        try:
            import_module(f"{loky}.backend.resource_tracker").ensure_running()
        finally:
            signal.pthread_sigmask(signal.SIG_SETMASK, usual)


def allotted_cores() -> int:
    """The cores that affinity masks, cgroups and SLURM leave to this process."""
    from loky import cpu_count

    limits = [int(cpu_count()), *map(math.ceil, _cpu_quotas())]
    if (slurm := os.environ.get("SLURM_CPUS_PER_TASK", "").strip()).isdecimal() and int(slurm):
        limits.append(int(slurm))
    elif slurm:
        warn(f"SLURM_CPUS_PER_TASK={slurm} is not a number of cores, and is not followed")
    return max(min(limits), 1)


@cache
def usable_memory() -> int:
    """Bytes of memory: the machine's, or less if a cgroup or an rlimit says so."""
    limits = [int(psutil.virtual_memory().total), *_memory_rlimits()]
    for folder in _groups("memory"):
        for name in ("memory.max", "memory.limit_in_bytes"):
            limits += _numbers(folder / name)
    return min(limits)


def _memory_rlimits() -> Iterator[int]:
    with suppress(ImportError):  # Windows has none
        import resource

        for kind in (resource.RLIMIT_AS, resource.RLIMIT_DATA, resource.RLIMIT_RSS):
            if (limit := resource.getrlimit(kind)[0]) > 0:
                yield limit


def _cpu_quotas() -> Iterator[float]:
    for folder in _groups("cpu"):
        version_1 = [
            n for name in ("quota", "period") for n in _numbers(folder / f"cpu.cfs_{name}_us")
        ]
        if len(times := _numbers(folder / "cpu.max") or version_1) == 2:
            yield times[0] / times[1]


def _groups(controller: str) -> Iterator[Path]:
    """The folders of this process's cgroup and of those above it, in either version."""
    for line in _text(_OWN_GROUPS).splitlines():
        _, controllers, place = line.split(":", 2)
        if controller in controllers.split(",") or not controllers:
            own = Path(place.lstrip("/"))
            root = _GROUPS / controller if controllers else _GROUPS
            yield from (root / group for group in (own, *own.parents))


def _numbers(file: Path) -> list[int]:
    """Without `max` and -1, which stand for no limit."""
    return [int(word) for word in _text(file).split() if word.isdigit()]


def _text(file: Path) -> str:
    try:
        return file.read_text()
    except OSError:
        return ""


def require_memory(what: str, size: float) -> None:
    """Refuse, before allocating, something of `size` bytes that cannot fit."""
    if size > 0.8 * usable_memory():
        raise InputError(
            f"{what} needs about {size / 1e9:.3g} GB of memory, "
            f"and this process may use {usable_memory() / 1e9:.3g} GB"
        )
