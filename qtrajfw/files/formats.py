"""What the writer and the reader of a format must agree on."""

import gzip
from pathlib import Path
from typing import IO, cast

from qtrajfw.errors import InputError

TABLE_FORMAT = ("qtrajfw-medium", 1)  # the name and the version of our HDF5 medium table
QTRAJ_T_OFFSET = 1e-4  # GeV: QTraj adds it to every T that it reads, and does not take it off


def require_version(path: Path, version: object, latest: int) -> None:
    if version not in range(1, latest + 1):
        raise InputError(f"{path} has format version {version}; this release reads up to {latest}")


def open_unzipped(path: Path) -> IO[bytes]:
    """The file's bytes, decompressed if they are gzip's, whatever its name."""
    with path.open("rb") as file:
        is_gzip = file.read(2) == b"\x1f\x8b"
    return cast(IO[bytes], gzip.open(path)) if is_gzip else path.open("rb")
