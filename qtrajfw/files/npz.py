"""NumPy's .npz files that may be damaged."""

import zipfile
import zlib
from collections.abc import Iterable
from pathlib import Path
from tokenize import TokenError
from typing import Any

import numpy as np
from numpy.typing import NDArray

from qtrajfw.errors import InputError
from qtrajfw.files.limits import require_room

_DAMAGE = (zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError, TokenError, SyntaxError)


def read_npz(path: Path, names: Iterable[str]) -> dict[str, NDArray[Any]]:
    """Those of these arrays of numbers that it has, after a check that they fit in memory."""
    try:
        with zipfile.ZipFile(path) as archive:
            stored = [name for name in names if f"{name}.npy" in archive.namelist()]
            return {name: _read_array(path, archive, f"{name}.npy") for name in stored}
    except InputError:
        raise
    except (*_DAMAGE, ValueError) as error:
        raise InputError(f"{path} is damaged or not a plain .npz file: {error}") from None


def _read_array(path: Path, archive: zipfile.ZipFile, name: str) -> NDArray[Any]:
    npy = np.lib.format
    with archive.open(name) as member:
        is_first_version = npy.read_magic(member) == (1, 0)
        read_header = npy.read_array_header_1_0 if is_first_version else npy.read_array_header_2_0
        shape, _, dtype = read_header(member)
    if dtype.kind not in "iuf":
        raise InputError(f"{path}: {name} does not hold plain numbers")
    require_room(path, shape, dtype.itemsize)
    with archive.open(name) as member:
        return npy.read_array(member, allow_pickle=False)
