"""Our own two layouts."""

import re
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from qtrajfw.api import (
    TABLE_FORMAT,
    InputError,
    Reader,
    ReadOptions,
    Table,
    open_hdf5,
    parse_system,
    read_dataset,
    read_npz,
)
from qtrajfw_readers.shared import decimals

_FORMAT, _VERSION = TABLE_FORMAT
_ARRAYS = ("tau", "x", "y", "eta", "T", "b")
_COLLISION_IN_NAME = re.compile(r"([a-z]+)(\d{3,4})_b[\d.]+")  # as the bundled tables have it
_INTEGER_UNIT = 1e-4  # GeV


class Hdf5Reader(Reader):
    """Our own HDF5 table, as the convert tool writes it."""

    def recognises(self, path: Path) -> bool:
        try:
            with open_hdf5(path) as file:
                return bool(file.attrs.get("format") == _FORMAT)
        except InputError:
            return False

    def read(self, path: Path, options: ReadOptions) -> Table:
        with open_hdf5(path) as file:
            if (version := file.attrs.get("version")) != _VERSION:
                raise InputError(
                    f"{path} has format version {version}; this release reads {_VERSION}"
                )
            table = _table(path, {n: read_dataset(file, n) for n in _ARRAYS if n in file}, 1.0)
            collision = file.attrs.get("collision")
            return replace(
                table,
                collision=collision.decode()
                if isinstance(collision, bytes)
                else collision and str(collision),
            )


class NpzReader(Reader):
    """NumPy's .npz with tau, x, y, eta, T and b, like the bundled tables."""

    def recognises(self, path: Path) -> bool:
        return path.suffix.lower() == ".npz" and path.is_file()

    def read(self, path: Path, options: ReadOptions) -> Table:
        arrays = read_npz(path, _ARRAYS)
        is_integer = "T" in arrays and arrays["T"].dtype.kind in "iu"
        table = _table(path, arrays, _INTEGER_UNIT if is_integer else 1.0)
        named = _COLLISION_IN_NAME.fullmatch(path.stem)
        if named and (system := parse_system(named[1])) and "A" not in system:
            return replace(table, collision=f"{system.name} {int(named[2]) / 1000:g} TeV")
        return table


def _table(path: Path, arrays: dict[str, NDArray[Any]], unit: float) -> Table:
    if "T" in arrays and arrays["T"].ndim == 3:
        arrays |= {"T": arrays["T"][..., None], "eta": np.zeros(1)}
    if missing := [name for name in _ARRAYS[:5] if name not in arrays]:
        raise InputError(f"{path} lacks {', '.join(missing)}")
    if "b" in arrays and arrays["b"].size != 1:
        raise InputError(f"{path}: b must be one number")
    tau, x, y, eta = (decimals(arrays[name]) for name in _ARRAYS[:4])
    T = arrays["T"].astype(np.float32) if arrays["T"].dtype == np.float16 else arrays["T"]
    return Table(tau, x, y, eta, T, unit, decimals(arrays["b"]).item() if "b" in arrays else None)
