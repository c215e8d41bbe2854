"""Compiles a kernel with Numba, and keeps it for later processes."""

import inspect
from collections.abc import Callable
from pathlib import Path
from typing import Any

from qtrajfw.identity.digests import digest


def compiled(function: Callable[..., Any], **options: Any) -> Any:
    """It is compiled anew when any module of its folder changes. It can allocate nothing."""
    import numba

    # Numba's cache misses edits in imported helpers, but it names its files after the function.
    modules = sorted(Path(inspect.getfile(function)).parent.glob("*.py"))
    function.__qualname__ += "_" + digest(one.read_bytes() for one in modules)[:12]
    options = {"nogil": True, "error_model": "numpy", "_nrt": False, **options}
    try:
        return numba.njit(cache=True, **options)(function)
    except RuntimeError:  # nowhere to write a cache: compile in each process
        return numba.njit(**options)(function)
