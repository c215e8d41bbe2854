"""What this process may use of the machine."""

import atexit
import gc
from contextlib import AbstractContextManager
from functools import cache
from pathlib import Path

import psutil

from qtrajfw.errors import InputError

_CGROUP_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")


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


def allotted_cores() -> int:
    """The cores that affinity masks and container quotas leave to this process."""
    from loky import cpu_count

    return int(cpu_count())


@cache
def usable_memory() -> int:
    """Bytes of memory: the machine's, or the container's if that is less."""
    limits = [int(psutil.virtual_memory().total)]
    for file in map(Path, _CGROUP_LIMITS):
        if file.is_file() and (text := file.read_text().strip()).isdigit():
            limits.append(int(text))
    return min(limits)


def require_memory(what: str, size: float) -> None:
    """Refuse, before allocating, something of `size` bytes that cannot fit."""
    if size > 0.8 * usable_memory():
        raise InputError(
            f"{what} needs about {size / 1e9:.3g} GB of memory, "
            f"and this machine has {usable_memory() / 1e9:.3g} GB"
        )
