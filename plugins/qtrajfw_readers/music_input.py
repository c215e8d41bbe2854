"""The grid of MUSIC's headerless output, from the run's input file and `medium.grid`."""

from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

import numpy as np

from qtrajfw.api import Floats, InputError, parse_number, read_text, require_choice, require_number

_SPACE_KEYS = {
    "x": ("Grid_size_in_x", "X_grid_size_in_fm", "output_evolution_every_N_x"),
    "y": ("Grid_size_in_y", "Y_grid_size_in_fm", "output_evolution_every_N_x"),
    "eta": ("Grid_size_in_eta", "Eta_grid_size", "output_evolution_every_N_eta"),
}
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
        require_number(f"medium.grid.{key}", value)
    run = _InputFile(folder)
    tau0 = stated["tau0"] if "tau0" in stated else run.get("Initial_time_tau_0", "tau0")
    dtau = stated.get("dtau") or run.get("Delta_Tau", "dtau") * run.count(
        "output_evolution_every_N_timesteps", "dtau", default=1
    )
    is_flat = (
        stated["neta"] == 1 if "neta" in stated else run.get("boost_invariant", "neta", 1) != 0
    )
    eta = np.zeros(1) if is_flat else _axis("eta", run, stated)
    return Grid(tau0, dtau, _axis("x", run, stated), _axis("y", run, stated), eta)


class _InputFile:
    def __init__(self, folder: Path) -> None:
        found = sorted(file for file in folder.glob("*") if "music_input" in file.name.lower())
        if len(found) > 1 and folder / "music_input" not in found:
            raise InputError(f"{folder} has several MUSIC input files: name the run's music_input")
        self._path = found[0] if len(found) == 1 else folder / "music_input"
        self._entries: dict[str, tuple[str, int]] = {}
        for number, line in enumerate(read_text(self._path).split("\n") if found else [], 1):
            key, value, *_ = [*line.partition("#")[0].lower().split(), "", ""]
            if key == "endofdata":
                break
            self._entries.setdefault(key, (value, number))

    def get(self, key: str, setting: str, default: float | None = None) -> float:
        if key.lower() in self._entries:
            value, line = self._entries[key.lower()]
            return parse_number(value, f"{self._path}, line {line}")
        if default is None:
            state = f"has no {key}" if self._path.exists() else "is missing, and holds the grid"
            raise InputError(f"{self._path} {state}: add it, or set medium.grid.{setting}")
        return default

    def count(self, key: str, setting: str, default: float | None = None) -> int:
        return _count(self.get(key, setting, default), f"{self._path}: {key}")


def _count(value: float, what: str) -> int:
    if value != int(value) or not 1 <= value <= 100_000:
        raise InputError(f"{what} must be a whole number from 1 to 100000, got {value:g}")
    return int(value)


def _axis(name: str, run: _InputFile, stated: Mapping[str, float]) -> Floats:
    n, step, start = (stated.get(key) for key in (f"n{name}", f"d{name}", f"{name}min"))
    if n is None or step is None:
        points_key, size_key, every_key = _SPACE_KEYS[name]
        points, size = run.count(points_key, f"n{name}"), run.get(size_key, f"d{name}")
        every = run.count(every_key, f"d{name}", default=1)
        if n is None and step is None and start is None:
            start = -size / 2
        n = len(range(0, points, every)) if n is None else n
        step = every * size / max(points - 1, 1) if step is None else step
    start = -step * (n - 1) / 2 if start is None else start
    return start + step * np.arange(_count(n, f"medium.grid.n{name}"), dtype=float)
