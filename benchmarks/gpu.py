"""`propagator=cupy` on a real device, beside `cpu` and `spectral` on the same machine."""

from pathlib import Path

import numpy as np
from threadpoolctl import threadpool_limits

import qtrajfw
from benchmarks.measure import command, median
from benchmarks.propagators import count_steps, seconds_of, solver_for
from qtrajfw import api

_SETTINGS = ("order=nlo", "kappa=upper", "tracking=none", "figures=false")
_RUNS = ("paths=4800", "evolution=full paths=4800", "evolution=jumps paths=120")
_REPEATS = {"cupy": 3, "cpu": 1, "spectral": 3}
_SIZES = [(2048, paths) for paths in (1, 12, 120, 1200)]
_SIZES += [(512, 1200), (4096, 1200), (8192, 1), (8192, 1200), (8192, 12_000)]
_MOST_CPU_PATHS = 24  # more cost the same each


def run(folder: Path) -> None:
    if substitute := api.create("propagator", "cupy").substitute():
        print(f"not run, as {substitute.reason}")
        return
    import cupy

    print(f"{cupy.cuda.runtime.getDeviceProperties(0)['name'].decode()}, CuPy {cupy.__version__}")
    with threadpool_limits(1):
        for points, paths in _SIZES:
            ours = _nanoseconds("cupy", points, paths)
            theirs = _nanoseconds("cpu", points, min(paths, _MOST_CPU_PATHS))
            print(
                f"{points} points, {paths} paths, ns for a step of one wave: cupy {ours:,.1f}, "
                f"cpu on one core {theirs:,.0f}",
                flush=True,
            )
    for index, words in enumerate(_RUNS):
        _compare(folder / str(index), words)


def _nanoseconds(name: str, points: int, paths: int) -> float:
    """On paths that cool for 4 fm, or for 0.2 fm where a step is slow."""
    end = 4.6 if points <= 4096 else 0.8
    exposure = api.Exposure(api.Histories.of(*[([0.6, end], [0.45, 0.2])] * paths), 0.19, 0.6)
    solve = solver_for(name, exposure, points, paths)
    return 1e9 * seconds_of(solve, exposure, repeats=2) / count_steps(exposure)


def _compare(folder: Path, words: str) -> None:
    """Whole commands. The first of several repeats also fills the caches."""
    seconds, survival = {}, {}
    for name, repeats in _REPEATS.items():
        own = (*_SETTINGS, *words.split(), f"propagator={name}", "hydra.run.dir=out")
        places = [folder / f"{name}{repeat}" for repeat in range(repeats)]
        seconds[name] = median([command(place, *own) for place in places]).seconds
        result = qtrajfw.load(places[0] / "out")
        if result.provenance["propagator"] != name:
            raise SystemExit(f"{name} did not run: see {places[0] / 'log.txt'}")
        survival[name] = result.survival
    times = ", ".join(f"{name} {value:.1f} s" for name, value in seconds.items())
    difference = np.abs(survival["cupy"] - survival["cpu"]).max()
    print(f"{words}: {times}; cupy differs from cpu by {difference:.1e} at most", flush=True)
