"""QTraj's datafile.gz, datafile-avg.gz or ratios.tsv as a result."""

import gzip
import zlib
from argparse import ArgumentParser, Namespace
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from qtrajfw import terminal
from qtrajfw.config.compose import Config, compose, quoted
from qtrajfw.config.identity import all_versions, with_absolute_paths
from qtrajfw.config.settings import settings_of
from qtrajfw.errors import InputError, warn
from qtrajfw.files.limits import require_size
from qtrajfw.files.text import parse_number
from qtrajfw.geometry.centrality import Point, centrality_points
from qtrajfw.geometry.glauber import Glauber
from qtrajfw.geometry.paths import Paths
from qtrajfw.measurements.catalogue import data_sets
from qtrajfw.physics.pair import STATE_ELLS, STATES
from qtrajfw.physics.units import Floats
from qtrajfw.results.outputs import publish
from qtrajfw.results.result import Result
from qtrajfw.tools.qtraj.columns import PLACES

_SINGLE, _AVERAGED, _METADATA = 8, 14, (6, 7)  # values in a line
_LONGEST_LINE = 4096
Key = tuple[float, ...]


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("datafile", type=Path, help="of either kind, compressed or not")
    parser.add_argument("directory", type=Path, help="where the result goes")
    parser.add_argument("overrides", nargs="*", help="feeddown, bins, cuts, collision, data")
    parser.add_argument(
        "--skip-incomplete", action="store_true", help="leave out paths that have only one l"
    )


def run(arguments: Namespace) -> None:
    path = arguments.datafile
    config, _ = compose(["medium=histories", f"medium.path={quoted(path)}", *arguments.overrides])
    settings_of(config)
    data_sets(config)
    sums, first_line = _read(path)
    incomplete = [key for key, own in sums.items() if not own[:, 0, 0].all()]
    if incomplete and not arguments.skip_incomplete:
        raise InputError(
            f"{path}, line {first_line[incomplete[0]]}: this path lacks its l = 0 or its l = 1 "
            f"record, as do {len(incomplete) - 1} more. --skip-incomplete leaves them out"
        )
    if incomplete:
        warn(f"{len(incomplete)} paths with only one l are left out")
    for key in incomplete:
        del sums[key]
    if not sums:
        raise InputError(f"{path} holds no path with both l = 0 and l = 1")
    result = _result(with_absolute_paths(config), sums, path)
    publish(result, arguments.directory)
    terminal.print_summary(result, arguments.directory)


def _numbers(path: Path) -> Iterator[tuple[int, list[float]]]:
    with path.open("rb") as file:
        opener = gzip.open if file.read(2) == b"\x1f\x8b" else open
    number = size = 0
    try:
        with opener(path, "rt", encoding="utf-8-sig", errors="replace") as text:
            while line := text.readline(_LONGEST_LINE):
                number, size = number + 1, size + len(line)
                require_size(path, size, "archive")
                if len(line) == _LONGEST_LINE:
                    raise InputError(f"{path}, line {number}: the line is too long for a datafile")
                if words := line.partition("#")[0].split():
                    yield number, [parse_number(word, f"{path}, line {number}") for word in words]
    except (EOFError, zlib.error, gzip.BadGzipFile) as error:
        raise InputError(f"{path} is damaged or cut short after line {number}: {error}") from None


def _read(path: Path) -> tuple[dict[Key, Floats], dict[Key, int]]:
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


def _result(config: Config, sums: dict[Key, Floats], source: Path) -> Result:
    settings, keys = settings_of(config), sorted(sums, key=lambda key: key[:1])
    moments = np.array([sums[key] for key in keys])
    count = moments[..., :1, :1]
    means = moments[..., :1, 1:] / count
    covariance = (moments[..., 1:, 1:] / count - means.mT @ means) / np.maximum(count - 1, 1)
    points, point, paths = [Point()], np.zeros(1, dtype=np.int64), Paths.unknown(1)
    if keys[0]:
        b, x, y, _, pt, phi = np.array([key[:6] for key in keys]).T
        rapidity = np.array([key[6] if key[6:] else key[3] for key in keys])
        distinct, point = np.unique(b, return_inverse=True)
        glauber = Glauber(settings.conditions.collision)
        points = centrality_points(glauber, distinct.tolist(), config["medium"]["classes"])
        paths = Paths(x, y, pt, phi, rapidity, pt / np.hypot(pt, settings.conditions.sampling.mass))
    origin = {"source": f"imported from {source.name}", "physics": "{}"}
    return Result(
        config=config,
        provenance=origin
        | dict.fromkeys(("propagator", "propagator_requested"), "QTraj")
        | all_versions(),
        warnings=[],
        points=points,
        point=point,
        seed=np.zeros(len(keys), dtype=np.int64),
        paths=paths,
        survival=means.sum(axis=(1, 2)),
        feeddown=settings.feeddown.decays().matrix(),
        drawn=False,
        covariance=covariance.sum(axis=1),
    )
