"""How the equations and the stepper are compiled, so that their loops are vectorised."""

from collections.abc import Callable
from typing import Any

import numba
from numba.core.compiler import Compiler

from qtrajfw.api import compiled

# Without Numba's runtime nothing can be allocated, and no references are counted.
_OPTIONS = {"error_model": "numpy", "_nrt": False, "fastmath": {"contract", "arcp", "nsz"}}
_INNER = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True}


class _DistinctArrays(Compiler):  # type: ignore[misc]
    def define_pipelines(self) -> Any:
        self.state.flags.noalias = True
        return super().define_pipelines()


def formula(function: Callable[..., Any]) -> Any:
    """For one cell or face. It becomes part of the loop that calls it."""
    return numba.njit(forceinline=True, **_OPTIONS, **_INNER)(function)


def loop(function: Callable[..., Any]) -> Any:
    """Along a row. No array that it writes may overlap another, which lets it be vectorised."""
    return numba.njit(pipeline_class=_DistinctArrays, **_OPTIONS, **_INNER)(function)


def entry(function: Callable[..., Any]) -> Any:
    return compiled(function, **_OPTIONS)
