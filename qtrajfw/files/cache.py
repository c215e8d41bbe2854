"""Arrays that take long to make, kept in the user's cache folder."""

import hashlib
import io
import os
import re
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from filelock import FileLock
from numpy.typing import NDArray
from platformdirs import user_cache_path

from qtrajfw.errors import warn
from qtrajfw.files.atomic import atomic_path
from qtrajfw.identity.code import own_code

Arrays = dict[str, NDArray[Any]]

_HEADER = b"qtrajfw-cache 1\n"  # then a checksum of the key and the rest, and an .npz
_OUR_FILES = re.compile(r"[0-9a-f]{32}\.(arrays|lock)|\.[0-9a-f]{32}\.arrays\.\d+\.partial")
_PATIENCE = 900.0  # seconds, for another process that makes the same entry
_MOST_IN_MEMORY = 6
_in_memory: dict[str, Arrays] = {}  # what the disk did not take


def cache_folder() -> Path:
    return user_cache_path("qtrajfw")


def cache_files() -> dict[Path, int]:
    """Our files in the folder with their bytes, from the most recently used on."""
    found = {}
    for file in cache_folder().glob("*"):
        if _OUR_FILES.fullmatch(file.name):
            with suppress(FileNotFoundError):  # another run may be clearing up
                found[file] = file.stat()
    return {file: found[file].st_size for file in sorted(found, key=lambda f: -found[f].st_mtime)}


@dataclass(frozen=True)
class Cache:
    """Holds up to `limit` bytes, and drops what was used longest ago. At 0 it leaves the disk
    alone. Whatever is wrong with the folder, it only costs time."""

    limit: float

    def fetch(self, key: bytes, make: Callable[[], Mapping[str, NDArray[Any]]]) -> Arrays:
        """What `make` gives. `key` must hold everything that this depends on, but for our code."""
        file = _file_of(key)
        name = file.stem
        if not self.limit:
            return _in_memory.get(name) or _remembered(name, _arrays(_npz(make())))
        with _alone(file):
            if found := _read(file) or _in_memory.get(name):
                return found
            content = _npz(make())
            self._write(file, content)
        # Read back from the same bytes, so that a later run computes with the very same arrays.
        return _arrays(content) if os.path.isfile(file) else _remembered(name, _arrays(content))

    def load(self, key: bytes) -> Arrays | None:
        """What `save` left on the disk, if it is still there."""
        return _read(_file_of(key)) if self.limit else None

    def save(self, key: bytes, arrays: Mapping[str, NDArray[Any]]) -> None:
        """For arrays that are made elsewhere, or that change."""
        if self.limit:
            self._write(_file_of(key), _npz(arrays))

    def _write(self, file: Path, content: bytes) -> None:
        try:
            with atomic_path(file) as partial:
                partial.write_bytes(_seal(file, content) + content)
            total = 0
            for other, size in cache_files().items():
                if (total := total + size) > self.limit:
                    other.unlink(missing_ok=True)
        except OSError as error:
            warn(f"the cache cannot be written, which costs later runs time ({error.strerror})")


def _file_of(key: bytes) -> Path:
    return cache_folder() / f"{hashlib.sha256(own_code().encode() + key).hexdigest()[:32]}.arrays"


@contextmanager
def _alone(file: Path) -> Iterator[None]:
    """Jobs that start together wait for the first, where the folder allows a lock."""
    with ExitStack() as stack:
        with suppress(OSError, NotImplementedError):
            stack.enter_context(FileLock(file.with_suffix(".lock"), timeout=_PATIENCE))
        yield


def _read(file: Path) -> Arrays | None:
    try:
        stored = file.read_bytes()
    except OSError:
        return None
    size = len(_seal(file, b""))
    if stored[:size] != _seal(file, stored[size:]):
        return None
    with suppress(OSError):
        os.utime(file)
    return _arrays(stored[size:])


def _seal(file: Path, content: bytes) -> bytes:
    return _HEADER + hashlib.sha256(file.name.encode() + content).digest()


def _npz(arrays: Mapping[str, Any]) -> bytes:
    np.savez(image := io.BytesIO(), **arrays)
    return image.getvalue()


def _arrays(content: bytes) -> Arrays:
    with np.load(io.BytesIO(content)) as stored:
        return dict(stored)


def _remembered(name: str, arrays: Arrays) -> Arrays:
    _in_memory[name] = arrays
    for old in list(_in_memory)[:-_MOST_IN_MEMORY]:
        _in_memory.pop(old, None)
    return arrays
