"""Reads QTraj's datafile.gz, datafile-avg.gz or ratios.tsv."""

import gzip
import io
import zlib
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from qtrajfw.errors import InputError
from qtrajfw.files.formats import open_unzipped
from qtrajfw.files.limits import require_size
from qtrajfw.files.text import parse_number
from qtrajfw.physics.pair import STATE_ELLS, STATES
from qtrajfw.physics.units import Floats
from qtrajfw.tools.qtraj.columns import PLACES

_SINGLE, _AVERAGED, _METADATA = 8, 14, (6, 7)  # values in a line
_LONGEST_LINE = 4096
Key = tuple[float, ...]


def _numbers(path: Path) -> Iterator[tuple[int, list[float]]]:
    number = size = 0
    try:
        with io.TextIOWrapper(open_unzipped(path), "utf-8-sig", errors="replace") as text:
            while line := text.readline(_LONGEST_LINE):
                number, size = number + 1, size + len(line)
                require_size(path, size, "archive")
                if len(line) == _LONGEST_LINE:
                    raise InputError(f"{path}, line {number}: the line is too long for a datafile")
                if words := line.partition("#")[0].split():
                    yield number, [parse_number(word, f"{path}, line {number}") for word in words]
    except (EOFError, zlib.error, gzip.BadGzipFile) as error:
        raise InputError(f"{path} is damaged or cut short after line {number}: {error}") from None


def read_datafile(path: Path) -> tuple[dict[Key, Floats], dict[Key, int]]:
    """For each path, sums over its trajectories of (1, S) times (1, S), an array [l, 6, 6]."""
    sums: dict[Key, Floats] = {}
    first_line: dict[Key, int] = {}
    key: Key = ()
    number = 0
    for number, values in _numbers(path):
        where = f"{path}, line {number}"
        if len(values) in _METADATA and not key:
            key = tuple(values)
            if values[0] < 0 or values[4] < 0:
                raise InputError(f"{where}: b and pT cannot be negative")
            continue
        if len(values) not in (_SINGLE, _AVERAGED):
            raise InputError(
                f"{where}: expected {_SINGLE} or {_AVERAGED} values, got {len(values)}"
            )
        if sums and bool(key) != bool(next(iter(sums))):
            raise InputError(f"{where}: some records have a line of metadata, and some have none")
        if key not in sums:
            sums[key], first_line[key] = np.zeros((2, len(STATES) + 1, len(STATES) + 1)), number
            require_size(path, len(sums), "histories")
        sums[key][_ell(values, where)] += _moments(values, where)
        key = ()
    if key:
        raise InputError(f"{path}, line {number}: the file ends between a path and its values")
    if not sums:
        raise InputError(f"{path} holds no records")
    return sums, first_line


def _ell(values: list[float], where: str) -> int:
    if values[-1] not in (0, 1):
        raise InputError(f"{where}: the initial l must be 0 or 1, got {values[-1]:g}")
    return int(values[-1])


def _moments(values: list[float], where: str) -> Floats:
    is_averaged = len(values) == _AVERAGED
    count, stride = (values[-2], 2) if is_averaged else (1, 1)
    if min(values[:-2]) < 0 or max(values) > 1e100 or count < 1:
        raise InputError(f"{where}: a survival, its error or the count is out of range")
    own = values[-1] == STATE_ELLS  # transfers between S and P are left out of R_AA
    mean = np.append(1, own * np.array(values[::stride])[PLACES])
    moments = count * np.outer(mean, mean)
    if is_averaged:  # QTraj's error is sqrt(variance / n), with the variance over n
        moments += np.diag(np.append(0, own * count * np.array(values[1::2])[PLACES]) ** 2)
    return np.asarray(moments)
