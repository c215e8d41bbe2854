"""What several readers need."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from qtrajfw.api import Floats, InputError, open_hdf5, require_room


def empty_table(source: Path, shape: Sequence[int]) -> NDArray[np.float32]:
    require_room(source, shape)
    return np.zeros(shape, dtype=np.float32)


def named_file(path: Path, pattern: str) -> Path | None:
    """The file itself if its name fits, or the only such file in the folder."""
    found = list(path.glob(pattern)) if path.is_dir() else [path] * path.match(pattern)
    return found[0] if len(found) == 1 and found[0].is_file() else None


def holds_member(path: Path, name: str) -> bool:
    """Whether it is an HDF5 file with a group or a dataset of this name."""
    try:
        with open_hdf5(path) as file:
            return name in file
    except InputError:
        return False


def decimals(values: NDArray[Any]) -> Floats:
    """0.6 for the float32 next to it, so that a first time is not later than tau_med."""
    return np.asarray(values.astype(str) if values.dtype == np.float32 else values, dtype=float)


def require_rows(holds: NDArray[Any], source: Path, unit: str, first: int, message: str) -> None:
    """Refuse the first line or record, counted from `first`, for which `holds` is false."""
    if not holds.all():
        raise InputError(f"{source}, {unit} {first + int(np.argmin(holds))}: {message}")
