"""HDF5 files that may be damaged."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from qtrajfw.errors import InputError
from qtrajfw.files.limits import require_size
from qtrajfw.machine import require_memory

_DAMAGE = (OSError, KeyError, ValueError, TypeError, RuntimeError, IndexError, OverflowError)


@contextmanager
def open_hdf5(path: Path) -> Iterator[Any]:
    """An `h5py.File` to read. What fails inside the block becomes an `InputError`."""
    if not path.is_file():
        raise InputError(f"{path} {'is not a file' if path.exists() else 'does not exist'}")
    if path.suffix == ".npz":  # spares the bundled medium the import of h5py
        raise InputError(f"{path} is not an HDF5 file")
    import h5py

    try:
        with h5py.File(path, "r", locking=False) as file:
            yield file
    except InputError:
        raise
    except _DAMAGE as error:
        raise InputError(f"{path} is damaged, cut short or not in this format: {error}") from None


def read_dataset(group: Any, name: str) -> NDArray[Any]:
    """An array of numbers, after a check that it fits in memory."""
    dataset, where = group[name], f"{group.file.filename}: {name}"
    if not hasattr(dataset, "dtype") or dataset.dtype.kind not in "iuf":
        raise InputError(f"{where} does not hold numbers")
    if dataset.external or dataset.is_virtual:
        raise InputError(f"{where} keeps its data in other files, which are not read")
    require_size(where, dataset.size, "cells")
    require_memory(where, dataset.size * dataset.dtype.itemsize)
    return np.asarray(dataset[()])
