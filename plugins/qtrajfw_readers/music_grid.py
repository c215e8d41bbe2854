"""The grid of MUSIC's headerless output, from the run's input file and `medium.grid`."""

from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

import numpy as np

from qtrajfw.api import Floats, require_choice, require_number
from qtrajfw_readers.music_input import SPACE_KEYS, InputFile, whole
from qtrajfw_readers.music_overrides import require_overrides_stated

_FURTHEST, _MOST_CELLS = 1000, 100_000
_GRID_KEYS = ("tau0", "dtau", "nx", "dx", "xmin", "ny", "dy", "ymin", "neta", "deta", "etamin")


class Grid(NamedTuple):
    tau0: float
    dtau: float
    x: Floats
    y: Floats
    eta: Floats


def music_grid(folder: Path, stated: Mapping[str, float]) -> Grid:
    for key, value in stated.items():
        require_choice("a key of medium.grid", key, _GRID_KEYS)
        lowest = 0 if key.startswith(("d", "n")) else -_FURTHEST
        require_number(
            f"medium.grid.{key}",
            value,
            above=lowest,
            at_most=_MOST_CELLS if key[0] == "n" else _FURTHEST,
        )
    run = InputFile(folder)
    is_flat = (
        stated["neta"] == 1 if "neta" in stated else run.get("boost_invariant", "neta", 1) != 0
    )
    require_overrides_stated(run, stated, is_flat)
    tau0 = stated["tau0"] if "tau0" in stated else run.get("Initial_time_tau_0", "tau0")
    dtau = stated.get("dtau") or run.get("Delta_Tau", "dtau") * run.steps_per_frame()
    eta = np.zeros(1) if is_flat else _axis("eta", run, stated)
    return Grid(tau0, dtau, _axis("x", run, stated), _axis("y", run, stated), eta)


def _axis(name: str, run: InputFile, stated: Mapping[str, float]) -> Floats:
    n, step, start = (stated.get(key) for key in (f"n{name}", f"d{name}", f"{name}min"))
    if n is None or step is None:
        points_key, size_key, every_key = SPACE_KEYS[name]
        points, size = run.count(points_key, f"n{name}"), run.get(size_key, f"d{name}")
        every = run.count(every_key, f"d{name}", default=1)
        if n is None and step is None and start is None:
            start = -size / 2
        n = len(range(0, points, every)) if n is None else n
        step = every * size / max(points - 1, 1) if step is None else step
    start = -step * (n - 1) / 2 if start is None else start
    return start + step * np.arange(whole(n, f"medium.grid.n{name}"), dtype=float)
