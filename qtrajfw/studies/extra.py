"""The libraries that only some tasks need."""

import warnings
from importlib import import_module
from importlib.util import find_spec
from typing import Any

from qtrajfw.errors import InputError

_MODULES = {
    "infer": ("arviz", "h5netcdf", "nautilus", "sklearn", "xarray"),
    "hepdata": ("hepdata_lib", "hepdata_validator"),
}


def require_extra(task: str, extra: str = "infer") -> None:
    if missing := [name for name in _MODULES[extra] if find_spec(name) is None]:
        raise InputError(
            f"{task} needs {', '.join(missing)}, from the {extra} extra: pip install '.[{extra}]'"
        )


def arviz() -> Any:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", FutureWarning)  # it announces its next major version
        return import_module("arviz")
