"""What checkpoints and dask cost."""

import time
from pathlib import Path

import numpy as np

from benchmarks.measure import command, report, verdict
from qtrajfw.api import Paths, Tally
from qtrajfw.pipeline.batches import Batch, Outcome
from qtrajfw.pipeline.checkpoint import Checkpoint

_BATCHES, _PATHS = 24, 3334  # of the default run


def run(folder: Path) -> None:
    default = command(folder / "default")
    outcome = Outcome(Paths(*np.ones((6, _PATHS))), Tally(no_jumps=np.ones((_PATHS, 5))), [])
    began = time.perf_counter()
    checkpoint = Checkpoint(folder, {})
    for point in range(_BATCHES):
        checkpoint.load(Batch(point, 0, _PATHS, 0))
        checkpoint.save(Batch(point, 0, _PATHS, 0), outcome)
    checkpoint.discard()
    share = 100 * (time.perf_counter() - began) / default.seconds
    print(f"checkpoints take {share:.2f} % of the default run {verdict(share, 3)}")

    long = ("paths=1600000", "tracking=none", "figures=false")
    local, dask = (command(folder, *long, f"executor={name}") for name in ("local", "dask"))
    report("1,600,000 paths, local", local)
    report("1,600,000 paths, dask", dask)
    excess = 100 * (dask.seconds / local.seconds - 1)
    print(f"dask takes {excess:+.0f} % {verdict(excess, 15)}")
