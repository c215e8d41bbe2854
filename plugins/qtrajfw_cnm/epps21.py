"""A grid of EPPS21 (arXiv:2112.12462), as its authors distribute it."""

import re
import zlib
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path

import numpy as np

from qtrajfw.api import (
    Floats,
    InputError,
    Ints,
    decode,
    open_unzipped,
    parse_number,
    require_size,
)
from qtrajfw_cnm.gluons import GluonRatio

ALL_MEMBERS = 107
_Q_NODES, _X_NODES, _FLAVOURS = 31, 250, 8  # the gluon is the last
_BLOCK = 1 + _X_NODES  # lines: the first has one number, which is not used
_NAME = re.compile(r"EPPS21NLOR_(\d+)", re.IGNORECASE)
_CHUNK = 2**24  # bytes
_LARGEST_RATIO = 1000


@dataclass
class Epps21Grid(GluonRatio):
    """`values` [Q, x, member] are joined by cubics, as in EPPS21's own routine."""

    values: Floats
    x_range, Q_range, deviations = (1e-7, 1.0), (1.3, 1e4), 1.645

    def members(self, x: Floats, Q: Floats) -> Floats:
        from scipy.sparse import csr_array

        x, Q = np.clip(x, *self.x_range), np.clip(Q, *self.Q_range)
        u = 5 * (1 - x) - np.log(x)
        i, across = _cubic(_X_NODES * (1 - u / (5 * (1 - 1e-7) - np.log(1e-7))), 246)
        k, up = _cubic(30 * np.log(np.log(Q) / np.log(1.3)) / np.log(np.log(1e4) / np.log(1.3)), 28)
        nodes, weights = _X_NODES * k[:, :, None] + i[:, None], up[:, :, None] * across[:, None]
        rows = weights.ravel(), nodes.ravel(), 16 * np.arange(len(x) + 1)
        flat = self.values.reshape(_Q_NODES * _X_NODES, -1)
        return np.asarray(csr_array(rows, shape=(len(x), len(flat))) @ flat)


def _cubic(position: Floats, last: int) -> tuple[Ints, Floats]:
    """Lagrange's four nodes and weights."""
    node = np.clip(position.astype(np.int64), 1, last)
    s = position - node
    weights = [-s * (s - 1) * (s - 2), 3 * (s**2 - 1) * (s - 2), -3 * s * (s + 1) * (s - 2)]
    return node[:, None] + np.arange(-1, 3), np.column_stack([*weights, s * (s**2 - 1)]) / 6


def mass_number_of(file: Path) -> int | None:
    """A grid has it in its name alone."""
    return int(named[1]) if (named := _NAME.match(file.name)) else None


def read_grid(file: Path) -> Epps21Grid:
    if not file.is_file():
        raise InputError(f"cnm.path: {file} does not exist")
    status = file.stat()
    return _read(file.absolute(), status.st_size, status.st_mtime_ns)


@lru_cache(maxsize=2)  # a run asks twice, and a whole grid takes seconds
def _read(file: Path, *version: int) -> Epps21Grid:
    lines = _text(file).split("\n")
    numbered = [number for number, line in enumerate(lines, 1) if line and not line.isspace()]
    gluons = [
        _block(file, lines, numbered[first : first + _BLOCK])
        for first in range(0, len(numbered), _BLOCK)
    ]
    members, blocks = divmod(len(gluons), _Q_NODES)
    if blocks or members % 2 == 0 or members > ALL_MEMBERS or len(gluons[-1]) < _X_NODES:
        raise InputError(
            f"{file}, line {numbered[-1] if numbered else 1}: the grid ends here, after "
            f"{len(numbered) / (_Q_NODES * _BLOCK):.6g} members. It needs the central one and "
            f"whole pairs, {ALL_MEMBERS} at most"
        )
    values = np.reshape(gluons, (members, _Q_NODES, _X_NODES))
    return Epps21Grid(np.ascontiguousarray(values.transpose(1, 2, 0)))


def _text(file: Path) -> str:
    data = bytearray()
    try:
        with open_unzipped(file) as stream:
            while chunk := stream.read(_CHUNK):
                data += chunk
                require_size(file, len(data), "text")
    except (EOFError, zlib.error, OSError) as error:
        raise InputError(f"{file} is damaged or cannot be read: {error}") from None
    return decode(bytes(data), str(file))


def _block(file: Path, lines: list[str], numbers: list[int]) -> Floats:
    """The gluon's column at one Q."""
    _row(file, lines, numbers[0], 1)
    try:
        rows = np.array([lines[number - 1].split() for number in numbers[1:]], dtype=float)
    except ValueError:
        rows = np.empty(0)
    if rows.shape[1:] != (_FLAVOURS,) or not np.isfinite(rows).all():  # slowly, to find the line
        rows = np.reshape(
            [_row(file, lines, one, _FLAVOURS) for one in numbers[1:]], (-1, _FLAVOURS)
        )
    if (is_wild := np.abs(rows[:, -1]) > _LARGEST_RATIO).any():
        raise InputError(f"{file}, line {numbers[1 + is_wild.argmax()]}: this is no gluon ratio")
    return rows[:, -1]


def _row(file: Path, lines: list[str], number: int, count: int) -> list[float]:
    cells, where = lines[number - 1].split(), f"{file}, line {number}"
    if len(cells) != count:
        wanted = "the one number that begins a block" if count == 1 else f"{count} ratios"
        raise InputError(f"{where}: expected {wanted} of an EPPS21 grid, got {len(cells)} entries")
    return [parse_number(cell, where) for cell in cells]
