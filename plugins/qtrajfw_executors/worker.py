"""What runs inside a worker process."""

import atexit
import gc
import os
import shutil
import signal
import threading
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

from qtrajfw.api import release_memory
from qtrajfw_executors.packing import pack, unpacked

ONE_THREAD = {f"{library}_NUM_THREADS": "1" for library in ("OMP", "OPENBLAS", "MKL")}
# Without these, glibc hands each large temporary back to the system and faults it in again.
KEEP_MEMORY = {"MALLOC_MMAP_THRESHOLD_": str(2**25), "MALLOC_TRIM_THRESHOLD_": str(2**29)}
NO_RESTARTS = {"LOKY_MAX_MEMORY_LEAK_SIZE": str(2**60)}  # loky takes a solver's tables for a leak
_spools: set[Path] = set()
_loaded: dict[Path, Callable[[object], Any]] = {}  # the last job alone


def serve(parent: int) -> None:
    """Leave Ctrl-C to the parent, and do not outlive it. Keep no job that has ended: the parent
    may need the memory."""

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.5)
            for file in [one for one in [*_loaded] if not one.exists()]:
                _loaded.pop(file, None)
                release_memory()
        for spool in _spools:
            shutil.rmtree(spool, ignore_errors=True)
        os._exit(1)

    gc.set_threshold(200_000)  # imports and figures make many objects, and hardly any garbage
    atexit.register(gc.freeze)
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=watch, daemon=True).start()


def call_spooled(job: Path, task: object, result: Path) -> None:
    """The result goes through a file: loky waits for ever for the rest of a long message whose
    sender was killed."""
    value = _load(job)(task)
    with result.open("wb") as stream:
        pack(value, stream)


def from_spool(file: Path) -> Any:
    with file.open("rb") as stream:
        return unpacked(stream)  # our own, in a private folder


def _load(file: Path) -> Callable[[object], Any]:
    if (job := _loaded.get(file)) is None:
        _spools.add(file.parent)
        _loaded.clear()  # first, or two solvers' tables would be held at once
        release_memory()
        job = _loaded[file] = from_spool(file)
    return job
