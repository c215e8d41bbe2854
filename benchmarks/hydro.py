"""The built-in hydrodynamics: its kernel, and whole commands from an empty cache."""

import os
import time
from pathlib import Path

import numpy as np

from benchmarks.measure import Cost, command, median, report, verdict, yardstick
from qtrajfw import api
from qtrajfw_media.hydro.fireball import frames
from qtrajfw_media.hydro.initial import lumpy_profile
from qtrajfw_media.hydro.matter import Matter

_REPEATS = 3


def run(folder: Path) -> None:
    _cell_and_step()
    words = ("collision=pbpb5360",)
    command(folder, *words)  # the store
    first = _from_empty(folder, words, "XDG_CACHE_HOME", "NUMBA_CACHE_DIR")
    report("collision=pbpb5360, compiling its kernel", first, 500_000, 2)
    report("collision=pbpb5360", _from_empty(folder, words, "XDG_CACHE_HOME"), 500_000, 2)
    report("the same with its tables in the cache", _from_empty(folder, words))
    words += ("medium.events=20",)
    report(" ".join(words), _from_empty(folder, words, "XDG_CACHE_HOME"), 6_000_000, 2)
    report("the same with its tables in the cache", command(folder, *words))
    report("with 200 events", command(folder, words[0], "medium.events=200"), gigabytes=2)


def _cell_and_step() -> None:
    """Over the life of a central event, with the upkeep of the grid."""
    event = api.Event.draw(api.Glauber(api.Collision()), 2, 2, np.random.default_rng(0))
    density, costs = lumpy_profile(event, 0.2).scaled(43), []
    for _ in range(2 * _REPEATS):
        began = time.perf_counter()
        *_, fluid = frames(density, 0.25, Matter.hotqcd(0.159))
        costs.append((time.perf_counter() - began) / fluid.cell_steps)
    units = (seconds := float(np.median(costs))) / yardstick()
    print(f"one cell and step: {1e9 * seconds:.0f} ns = {units:.5f} yardsticks", end=" ")
    print(verdict(units, 0.004), flush=True)


def _from_empty(folder: Path, words: tuple[str, ...], *caches: str) -> Cost:
    """Each run has a new folder for each of these environment variables."""
    costs = []
    for _ in range(_REPEATS):
        os.environ.update({name: str(folder / f"{name}{time.time_ns()}") for name in caches})
        costs.append(command(folder, *words))
    os.environ.pop("NUMBA_CACHE_DIR", None)
    return median(costs)
