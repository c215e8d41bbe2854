"""A user's initial energy density: an .npz, or the text or HDF5 output of TRENTo."""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from qtrajfw.api import (
    Floats,
    InputError,
    open_hdf5,
    parse_number,
    read_dataset,
    read_npz,
    read_text,
    warn_of_file,
)
from qtrajfw_media.hydro.density import Density

_HDF5_SUFFIXES = (".h5", ".hd5", ".hdf", ".hdf5")  # by which TRENTo chooses that format
_HEADER = re.compile(r"#\s*(b|mult)\s*=\s*(\S+)")
_FEWEST_CELLS, _NARROWEST, _WIDEST = 4, 1.0, 200.0  # fm


class InitialFile(NamedTuple):
    """`e[x, y]` in GeV/fm^3 on rising axes (fm), and the file's own `b`."""

    e: Floats
    x: Floats
    y: Floats
    b: float | None

    @property
    def step(self) -> float:
        return round(float(min(np.median(np.diff(axis)) for axis in (self.x, self.y))), 5)

    def on_cells(self, cell: float) -> Density:
        """With the same energy, and none of it negative."""
        from scipy.interpolate import PchipInterpolator

        e, origin = self.e, []
        for axis in (self.x, self.y):
            padded = np.pad(axis, 1, "reflect", reflect_type="odd")
            edges = (padded[1:] + padded[:-1]) / 2
            wanted = edges[0] + cell * np.arange(np.ceil(np.ptp(edges) / cell - 1e-3) + 1)
            inside = np.pad(np.cumsum(e * np.diff(edges)[:, None], axis=0), ((1, 0), (0, 0)))
            with np.errstate(over="ignore"):  # its slopes, where there is next to nothing
                inside = PchipInterpolator(edges, inside)(np.minimum(wanted, edges[-1]))
            e = np.maximum(np.diff(inside, axis=0), 0).T / cell
            origin.append(float(edges[0] + cell / 2))
        return Density(e, (origin[0], origin[1]), cell)


def read_initial(path: Path, event: int | None, step: float | None) -> InitialFile:
    """`event` chooses among those of an HDF5 file, and `step` (fm) is that of TRENTo's grid."""
    if not path.is_file():
        problem = "is a folder: name one event's file" if path.is_dir() else "does not exist"
        raise InputError(f"medium.initial: {path} {problem}")
    suffix = path.suffix.lower()
    if event is not None and suffix not in _HDF5_SUFFIXES:
        raise InputError(f"medium.initial_event is for an HDF5 file, and {path} holds one event")
    if suffix == ".npz":
        if step is not None:
            raise InputError(f"medium.initial_step is for TRENTo's output, and {path} has its axes")
        return _checked(path, _from_npz(path))
    grid, header = _hdf5_event(path, event) if suffix in _HDF5_SUFFIXES else _text_event(path)
    if grid.ndim != 2 or grid.shape[0] != grid.shape[1]:
        raise InputError(
            f"{path} holds {' by '.join(map(str, grid.shape))} numbers, and TRENTo's grid is "
            "square: the file is cut short, or in another format"
        )
    axis = _trento_step(path, grid, header, step) * (np.arange(len(grid)) - (len(grid) - 1) / 2)
    return _checked(path, InitialFile(grid.T, axis, axis, header.get("b")))  # its rows are in y


def _from_npz(path: Path) -> InitialFile:
    arrays = {n: one.astype(float) for n, one in read_npz(path, ("e0", "x0", "y0", "b")).items()}
    if missing := [name for name in ("e0", "x0", "y0") if name not in arrays]:
        raise InputError(f"{path} lacks {', '.join(missing)}, which medium.initial needs")
    if "b" in arrays and arrays["b"].size != 1:
        raise InputError(f"{path}: b must be one number")
    b = round(arrays["b"].item(), 6) if "b" in arrays else None
    return InitialFile(arrays["e0"], arrays["x0"], arrays["y0"], b)


def _hdf5_event(path: Path, event: int | None) -> tuple[Floats, Mapping[str, Any]]:
    with open_hdf5(path) as file:
        names = {int(one[6:]): one for one in file if re.fullmatch(r"event_\d+", one)}
        if not names:
            raise InputError(f"{path} has no event_0, and so is not TRENTo's output")
        if event is None and len(names) == 1:
            (event,) = names
        if event not in names:
            raise InputError(
                f"{path} holds the events {min(names)} to {max(names)}: choose one of them with "
                "medium.initial_event"
            )
        header = file[names[event]].attrs
        known = {key: float(header[key]) for key in ("b", "mult") if key in header}
        return read_dataset(file, names[event]).astype(float), known


def _text_event(path: Path) -> tuple[Floats, Mapping[str, Any]]:
    header, rows = {}, list[list[float]]()
    for number, line in enumerate(read_text(path, "initial").split("\n"), 1):
        where = f"{path}, line {number}"
        if stated := _HEADER.match(line.strip()):
            header[stated[1]] = parse_number(stated[2], where)
        elif words := line.partition("#")[0].split():
            if rows and len(words) != len(rows[0]):
                raise InputError(f"{where}: expected {len(rows[0])} numbers, got {len(words)}")
            rows.append([parse_number(word, where) for word in words])
    return np.array(rows), header


def _trento_step(
    path: Path, grid: Floats, header: Mapping[str, Any], stated: float | None
) -> float:
    """The header's mult is the grid's integral. A step that is no round number shows that the
    values have been changed since."""
    own = None
    if header.get("mult", 0) > 0 and 0 < grid.sum() < np.inf:
        exact = np.sqrt(header["mult"] / grid.sum())
        own = rounded if abs((rounded := float(f"{exact:.3g}")) / exact - 1) < 1e-5 else None
    if stated and own and abs(stated / own - 1) > 1e-3:
        warn_of_file(path, f"its step is {own:g} fm; medium.initial_step={stated:g} replaces it")
    if not (step := stated or own):
        raise InputError(
            f"{path} has no header whose mult gives the step of its grid: set "
            "medium.initial_step (fm) to TRENTo's --grid-step"
        )
    return step


def _checked(path: Path, file: InitialFile) -> InitialFile:
    for name, axis in (("x", file.x), ("y", file.y)):
        if axis.ndim != 1 or len(axis) < _FEWEST_CELLS or not (np.diff(axis) > 0).all():
            raise InputError(f"{path}: its {name} must be {_FEWEST_CELLS} or more rising numbers")
        if not _NARROWEST <= axis[-1] - axis[0] <= _WIDEST:
            raise InputError(
                f"{path}: its {name} goes from {axis[0]:g} to {axis[-1]:g}, but must be in fm and "
                f"span {_NARROWEST:g} to {_WIDEST:g}"
            )
    if file.e.shape != (shape := (len(file.x), len(file.y))):
        raise InputError(f"{path}: e0 has the shape {file.e.shape}, and x0 and y0 need {shape}")
    if not (is_usable := np.isfinite(file.e) & (file.e >= 0)).all():
        i, j = np.argwhere(~is_usable)[0]
        raise InputError(
            f"{path}: the energy density at x = {file.x[i]:g}, y = {file.y[j]:g} fm is "
            f"{file.e[i, j]:g}, but must be finite, and not negative"
        )
    if not file.e.any():
        raise InputError(f"{path}: the energy density is 0 everywhere")
    return file
