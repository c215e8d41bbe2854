import re
from pathlib import Path

import numpy as np

from qtrajfw.api import Floats, InputError, Reader, ReadOptions, Table, require_room, warn
from qtrajfw_readers.numeric_text import blocks, open_text
from qtrajfw_readers.shared import empty_table, require_rows

_FRAME = re.compile(r"e_(\d+(?:\.\d+)?)\.dat")
_FIRST_ROW = 4


class CpuVahReader(Reader):
    """cpu_vah: a folder with the energy density at each time in e_<tau>.dat."""

    def recognises(self, path: Path) -> bool:
        return path.is_dir() and bool(_frames(path))

    def read(self, path: Path, options: ReadOptions) -> Table:
        frames = _frames(path)
        tau = np.array([time for time, _ in frames])
        _warn_of_gaps(path, tau)
        first = _read_frame(frames[0][1])
        x, y, eta = first[:, 0, 0, 0], first[0, :, 0, 1], first[0, 0, :, 2]
        grid = np.stack(np.meshgrid(x, y, eta, indexing="ij"), axis=-1)
        T = empty_table(path, (len(frames), *first.shape[:3]))
        for index, (_, file) in enumerate(frames):
            cells = _read_frame(file) if index else first
            if cells.shape != first.shape:
                raise InputError(f"{file}, line 1: the grid is not that of {frames[0][1].name}")
            on_grid = np.abs(cells[..., :3] - grid).max(axis=-1) < 1e-4
            require_rows(on_grid.T, file, "line", _FIRST_ROW, "the cell is not on the grid")
            require_rows(cells[..., 3].T >= 0, file, "line", _FIRST_ROW, "e is negative")
            T[index] = options.temperature_of(cells[..., 3])
        return Table(tau, x, y, eta, T)


def _frames(folder: Path) -> list[tuple[float, Path]]:
    named = [(_FRAME.fullmatch(file.name), file) for file in folder.glob("e_*.dat")]
    return sorted((float(match[1]), file) for match, file in named if match)


def _warn_of_gaps(folder: Path, tau: Floats) -> None:
    """The times are uneven by design, so a missing frame can only be suspected."""
    gaps = np.diff(tau)
    for index in np.flatnonzero(gaps[1:-1] > 1.8 * np.maximum(gaps[:-2], gaps[2:])) + 1:
        warn(
            f"{folder}: a frame seems to be missing between {tau[index]:g} and "
            f"{tau[index + 1]:g} fm"
        )


def _read_frame(file: Path) -> Floats:
    """x, y, eta and e, as an array [x, y, eta, 4]."""
    with open_text(file) as text:
        counts = [text.readline(100).strip() for _ in range(3)]
        for line, count in enumerate(counts, 1):
            if not (count.isascii() and count.isdigit() and int(count) > 0):
                raise InputError(f"{file}, line {line}: expected a number of cells, got {count!r}")
        nx, ny, neta = map(int, counts)
        require_room(file, (nx, ny, neta), bytes_per_cell=200)
        parts = [rows for _, rows in blocks(text, file, 4, _FIRST_ROW)]
    if (found := sum(map(len, parts))) != nx * ny * neta:
        raise InputError(
            f"{file}, lines 1 to 3: {nx * ny * neta} cells announced, but {found} follow"
        )
    return np.concatenate(parts).reshape(neta, ny, nx, 4).transpose(2, 1, 0, 3)
