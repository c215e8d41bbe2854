from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from qtrajfw.api import HOTTEST, InputError, Reader, ReadOptions, Table, require_size, warn
from qtrajfw_readers.music_input import InputFile, input_files_in
from qtrajfw_readers.music_overrides import warn_of_growing_steps
from qtrajfw_readers.shared import empty_table, named_file, require_rows

_NAME = "*evolution_all_xyeta*.dat"
_BLOCK_RECORDS = 200_000
_T_COLUMN = 6


class MusicSparseReader(Reader):
    """MUSIC's evolution_all_xyeta.dat, which leaves out the cold cells."""

    def recognises(self, path: Path) -> bool:
        return named_file(path, _NAME) is not None

    def files_beside(self, path: Path) -> list[Path]:
        return input_files_in((named_file(path, _NAME) or path).parent)

    def read(self, path: Path, options: ReadOptions) -> Table:
        file = named_file(path, _NAME) or path
        require_size(file, file.stat().st_size, "hydro")
        if options.grid:
            warn(f"{file} holds its own grid: medium.grid is not used")
        with suppress(InputError):  # this format needs no input file
            warn_of_growing_steps(InputFile(file.parent))
        header, skip = _header(file)
        tau0, dtau, nx, dx, x0, ny, dy, y0, neta, deta, eta0 = header[:11]
        counts = np.array([nx, ny, neta])

        highest, coldest, previous = np.zeros(4), np.inf, None
        for first, records in _records(file, skip, int(header[15])):
            index, T = records[:, :4], records[:, _T_COLUMN]
            valid = ((index >= 0) & (index == np.rint(index))).all(axis=1)
            valid &= (index[:, 1:] <= counts).all(axis=1)
            require_rows(valid, file, "record", first, "the cell is not on the grid")
            require_rows((T >= 0) & (T <= HOTTEST), file, "record", first, "T is NaN or not in GeV")
            previous = index[0, 0] if previous is None else previous  # the first may all be cold
            follows = np.isin(np.diff(index[:, 0], prepend=previous), (0, 1))
            require_rows(follows, file, "record", first, "a frame is missing or out of order")
            highest, coldest = np.maximum(highest, index.max(axis=0)), min(coldest, T.min())
            previous = index[-1, 0]

        # Where every n-th cell was written, an index can equal the header's count.
        shape = np.maximum(highest + 1, [0, *counts]).astype(int).tolist()
        table = empty_table(file, shape)
        table[...] = coldest
        for _, records in _records(file, skip, int(header[15])):
            table[tuple(records[:, :4].astype(np.intp).T)] = records[:, _T_COLUMN]
        axes = zip((tau0, x0, y0, eta0), (dtau, dx, dy, deta), shape, strict=True)
        tau, x, y, eta = (
            _decimal(start) + _decimal(step) * np.arange(n) for start, step, n in axes
        )
        return Table(tau, x, y, eta if len(eta) > 1 else np.zeros(1), table)


def _decimal(value: float) -> float:
    """0.6 for the float32 next to it, so that tau0 is not later than tau_med."""
    return float(str(np.float32(value)))


def _header(file: Path) -> tuple[list[float], int]:
    """The 16 values, and the number of values before the first record."""
    header = np.fromfile(file, dtype="<f4", count=17)
    if len(header) < 17:
        raise InputError(f"{file} is cut short: it has a header at most")
    counts, width = header[[2, 5, 8, 15]], header[15]
    is_whole = np.isfinite(header[:16]).all() and (counts == np.rint(counts)).all()
    if not (is_whole and (counts >= [1, 1, 0, 7]).all() and (counts < [1e5, 1e5, 1e5, 200]).all()):
        raise InputError(f"{file}: the first 16 values are not MUSIC's header")
    size = file.stat().st_size
    for skip in (16, 17):  # the XSCAPE branch adds a value
        if size > 4 * skip and (size - 4 * skip) % (4 * int(width)) == 0:
            return header[:16].tolist(), skip
    raise InputError(f"{file} is cut short in record {(size - 64) // (4 * int(width)) + 1}")


def _records(file: Path, skip: int, width: int) -> Iterator[tuple[int, NDArray[Any]]]:
    with file.open("rb") as stream:
        stream.seek(4 * skip)
        first = 1
        while len(values := np.fromfile(stream, dtype="<f4", count=_BLOCK_RECORDS * width)):
            yield first, values.reshape(-1, width)
            first += _BLOCK_RECORDS
