"""The libraries that only an inference and its predictions need."""

import warnings
from importlib import import_module
from importlib.util import find_spec
from typing import Any

from qtrajfw.errors import InputError

_MODULES = ("arviz", "corner", "h5netcdf", "nautilus", "sklearn", "xarray")


def require_extra(study: str) -> None:
    if missing := [name for name in _MODULES if find_spec(name) is None]:
        raise InputError(
            f"{study} needs {', '.join(missing)}, from the infer extra: pip install '.[infer]'"
        )


def arviz() -> Any:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", FutureWarning)  # it announces its next major version
        return import_module("arviz")
