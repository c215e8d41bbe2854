"""The yardstick, and the time and memory of a command."""

import subprocess
import sys
import threading
import time
import timeit
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np
import psutil
from scipy.linalg.lapack import zgtsv


class Cost(NamedTuple):
    seconds: float
    gigabytes: float = 0.0


@cache
def yardstick() -> float:
    """The seconds that LAPACK takes for one complex tridiagonal solve of 2048 points."""
    beside, diagonal = np.full(2047, -0.28j), np.full(2048, 1 + 0.56j)
    right = np.exp(1j * np.arange(2048))
    return (
        min(timeit.repeat(lambda: zgtsv(beside, diagonal, beside, right), number=500, repeat=9))
        / 500
    )


def command(folder: Path, *words: str, module: str = "qtrajfw", log: Path | None = None) -> Cost:
    """The wall time, and the peak of the summed resident memory of all its processes."""
    folder.mkdir(parents=True, exist_ok=True)
    peak, ended = 0, threading.Event()

    def watch() -> None:
        nonlocal peak
        while not ended.wait(0.2):
            with suppress(psutil.Error):
                family = [process, *process.children(recursive=True)]
                peak = max(peak, sum(member.memory_info().rss for member in family))

    printed = (log or folder) / "log.txt"
    with printed.open("w") as output:
        began = time.perf_counter()
        process = psutil.Popen(
            [sys.executable, "-m", module, *words],
            cwd=folder,
            stdout=output,
            stderr=subprocess.STDOUT,
        )
        threading.Thread(target=watch, daemon=True).start()
        failed = process.wait()
        seconds = time.perf_counter() - began
    ended.set()
    if failed:
        sys.exit(f"{' '.join(words)} failed:\n{printed.read_text()}")
    return Cost(seconds, peak / 1e9)


def median(costs: list[Cost]) -> Cost:
    return Cost(float(np.median([cost.seconds for cost in costs])), max(c.gigabytes for c in costs))


def report(
    what: str, cost: Cost, yardsticks: float | None = None, gigabytes: float | None = None
) -> None:
    units = cost.seconds / yardstick()
    line = f"{what}: {cost.seconds:.1f} s = {units:,.0f} yardsticks"
    line += f" {verdict(units, yardsticks)}" if yardsticks else ""
    line += f", {cost.gigabytes:.2f} GB" if cost.gigabytes else ""
    print(line + (f" {verdict(cost.gigabytes, gigabytes)}" if gigabytes else ""), flush=True)


def verdict(value: float, target: float, at_least: bool = False) -> str:
    is_met = value >= target if at_least else value <= target
    return f"[target {target:,.10g}: {'met' if is_met else 'MISSED'}]"
