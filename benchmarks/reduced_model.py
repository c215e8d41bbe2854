"""The full equation: whole commands from an empty cache, and twenty ordinary settings."""

import os
from pathlib import Path

import numpy as np

import qtrajfw
from benchmarks.measure import Cost, command, median, report

_POSTERIOR = "evolution=full kappa=4.6 kappa_power=1 gamma=0.3 tau_med=0.47"
_TARGETS = {
    "evolution=full": 350_000,
    "evolution=full kappa=4 gamma=0": 600_000,
    "evolution=lindblad medium=bjorken kappa=4 gamma=0": 200_000,
    _POSTERIOR: 900_000,
}
_RANGES = {
    "kappa": (0, 10),
    "gamma": (-5, 1),
    "kappa_power": (0, 2),
    "T_f": (0.17, 0.21),
    "tau_med": (0.25, 0.8),
    "medium.T_scale": (0.9, 1.1),
}
_CORNERS = (
    (0.01, -5, 0, 0.17, 0.25, 1.1),
    (0.1, 1, 2, 0.17, 0.25, 1.1),
    (10, -5, 0, 0.17, 0.25, 1.1),
    (10, 1, 2, 0.17, 0.25, 1.1),
    (6, 0, 1, 0.17, 0.25, 1.1),
    (10, 0, 0, 0.17, 0.25, 1.1),
)
_COLLISIONS = ("pbpb5020", "pbpb2760", "auau200")


def _cold(folder: Path, words: str) -> tuple[Cost, list[str]]:
    """The cost with an empty cache, and the solver's warnings."""
    os.environ["XDG_CACHE_HOME"] = str(folder / "cache")
    cost = command(folder, *words.split(), "hydra.run.dir=cold")
    return cost, [one for one in qtrajfw.load(folder / "cold").warnings if "evolution=" in one]


def run(folder: Path) -> None:
    command(folder, *_POSTERIOR.split()[:1], "paths=120", "T_f=0.4")  # compiles the kernel
    for number, (words, target) in enumerate(_TARGETS.items()):
        cost, warnings = _cold(folder / str(number), words)
        report(" ".join([words, *warnings]), cost, target, 2)
    again = [command(folder / str(number), *words.split(), f"seed={seed}") for seed in (1, 2, 3)]
    report("  again with another seed", median(again), 300_000, 2)


def ordinary_physics(folder: Path) -> None:
    drawn = np.random.default_rng(21).uniform(*np.transpose([*_RANGES.values()]), (14, 6))
    for number, values in enumerate([*drawn.round(3), *_CORNERS]):
        words = " ".join(f"{key}={value:g}" for key, value in zip(_RANGES, values, strict=True))
        words += f" collision={_COLLISIONS[number % 3 * (number < len(drawn))]}"
        cost, warnings = _cold(folder / str(number), f"evolution=full paths=6000 {words}")
        report(words + ", WARNS" * bool(warnings), cost, 2_500_000)
