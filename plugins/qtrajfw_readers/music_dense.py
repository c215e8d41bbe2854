from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from qtrajfw.api import HOTTEST, InputError, Reader, ReadOptions, Table, require_size
from qtrajfw_readers.music_grid import music_grid
from qtrajfw_readers.music_input import input_files_in
from qtrajfw_readers.numeric_text import blocks, open_text
from qtrajfw_readers.shared import empty_table, named_file, require_rows

_NAME = "*evolution_xyeta*.dat"
_VALUES = 5  # T, mu_B, vx, vy, vz
_BLOCK_RECORDS = 1_000_000


class MusicDenseReader(Reader):
    """MUSIC's evolution_xyeta.dat, binary or text, with the run's music_input beside it."""

    def recognises(self, path: Path) -> bool:
        return named_file(path, _NAME) is not None

    def files_beside(self, path: Path) -> list[Path]:
        return input_files_in((named_file(path, _NAME) or path).parent)

    def read(self, path: Path, options: ReadOptions) -> Table:
        file = named_file(path, _NAME) or path
        require_size(file, file.stat().st_size, "hydro")
        grid = music_grid(file.parent, options.grid)
        with file.open("rb") as stream:
            head = stream.read(4096).removeprefix(b"\xef\xbb\xbf")
        is_text = head.isascii() and b"\0" not in head
        unit = "line" if is_text else "record"
        T, filled = empty_table(file, [_most_cells(file, is_text)]), 0
        for first, rows in _text_blocks(file) if is_text else _binary_blocks(file):
            valid = (rows[:, 0] >= 0) & (rows[:, 0] <= HOTTEST)
            require_rows(valid, file, unit, first, "T is NaN or not in GeV")
            T[filled : filled + len(rows)] = rows[:, 0]
            filled += len(rows)
        shape = (len(grid.eta), len(grid.y), len(grid.x))
        frames, rest = divmod(filled, shape[0] * shape[1] * shape[2])
        if rest or not frames:
            raise InputError(
                f"{file} ends at {unit} {filled}, inside frame {frames + 1} of a grid with nx, ny, "
                f"neta = {shape[::-1]}. It is cut short, or the run used another grid than its "
                "input file says: state that with medium.grid.nx, .dx, .ny, .dy, .neta and .deta"
            )
        tau = grid.tau0 + grid.dtau * np.arange(frames)
        table = T[:filled].reshape(frames, *shape).transpose(0, 3, 2, 1)
        return Table(tau, grid.x, grid.y, grid.eta, table)


def _most_cells(file: Path, is_text: bool) -> int:
    if is_text:
        with open_text(file) as text:
            return 1 + sum(chunk.count("\n") for chunk in iter(lambda: text.read(1 << 22), ""))
    records, rest = divmod(file.stat().st_size, 4 * _VALUES)
    if rest:
        raise InputError(f"{file} is cut short in record {records + 1}")
    return records


def _text_blocks(file: Path) -> Iterator[tuple[int, NDArray[Any]]]:
    with open_text(file) as text:
        yield from blocks(text, file, _VALUES, 1)


def _binary_blocks(file: Path) -> Iterator[tuple[int, NDArray[Any]]]:
    with file.open("rb") as stream:
        first = 1
        while len(values := np.fromfile(stream, dtype="<f4", count=_BLOCK_RECORDS * _VALUES)):
            yield first, values.reshape(-1, _VALUES)
            first += _BLOCK_RECORDS
