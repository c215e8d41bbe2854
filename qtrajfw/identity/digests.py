"""Short texts that change with the content of arrays and files, and with nothing else."""

import hashlib
from collections.abc import Iterable
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike


def digest(parts: Iterable[bytes]) -> str:
    total = hashlib.sha256()
    for part in parts:
        total.update(part)
    return total.hexdigest()[:16]


def array_digest(arrays: Iterable[ArrayLike]) -> str:
    return digest(np.asarray(one).tobytes() for one in arrays)


def file_digest(paths: Iterable[Path]) -> str:
    """Of files, and of all that lies in folders. Only the names within a folder count."""
    named = [pair for path in paths for pair in (files_in(path) if path.is_dir() else [("", path)])]
    return digest_of_named(named)


def files_in(folder: Path) -> list[tuple[str, Path]]:
    files = [file for file in sorted(folder.rglob("*")) if file.is_file()]
    return [(file.relative_to(folder).as_posix(), file) for file in files]


def digest_of_named(files: Iterable[tuple[str, Path]]) -> str:
    return digest(name.encode(errors="surrogateescape") + _content(file) for name, file in files)


def _content(file: Path) -> bytes:
    with file.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").digest()
