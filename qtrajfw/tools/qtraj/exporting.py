"""A result as datafile.gz, datafile-avg.gz and trajectories.tgz."""

import gzip
import io
import tarfile
from argparse import ArgumentParser, Namespace
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from qtrajfw.config.identity import differences, physics_identity
from qtrajfw.config.settings import settings_of
from qtrajfw.config.stored import stored_physics
from qtrajfw.errors import InputError, warn
from qtrajfw.files.atomic import atomic_path
from qtrajfw.physics.pair import STATE_ELLS
from qtrajfw.physics.units import Floats
from qtrajfw.pipeline.batches import split
from qtrajfw.pipeline.population import population_of
from qtrajfw.results.result import Result
from qtrajfw.results.store import read_result
from qtrajfw.tools.qtraj.columns import PLACES, QTRAJ_STATES
from qtrajfw.tools.qtraj.spline_nodes import spline_nodes

_FILES = ("datafile.gz", "datafile-avg.gz", "trajectories.tgz")
_BATCH = 2000
_COMPRESSION = 4


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("run", type=Path, help="a run's directory")
    parser.add_argument("directory", type=Path, help="where the three files go")


def run(arguments: Namespace) -> None:
    result = read_result(arguments.run)
    if result.feeddown is None:
        raise InputError(f"{arguments.run} holds populations, and a datafile holds survival")
    single, averaged, archive = targets = [arguments.directory / name for name in _FILES]
    for target in targets:
        if target.exists():
            raise InputError(f"{target} exists: delete it, or choose another directory")
    metadata = _metadata(result)
    if "source" in result.provenance:
        warn("an imported result has no temperatures: trajectories.tgz is not written")
    else:
        _write_paths(archive, result, metadata)
    for target, is_averaged in ((single, False), (averaged, True)):
        with atomic_path(target) as partial, gzip.open(partial, "wt", _COMPRESSION) as file:
            file.writelines(_lines(result, metadata, is_averaged))
    print(f"Wrote {len(metadata)} paths to {arguments.directory}")


def _metadata(result: Result) -> Floats:
    if not result.has_geometry:
        return np.zeros((len(result.point), 0))
    paths, b = result.paths, np.array([point.b for point in result.points])[result.point]
    columns = [b, paths.x, paths.y, paths.rapidity, paths.pt, paths.phi]
    columns += [paths.rapidity] * (result.rapidity_reach > 0)
    if np.isnan(columns).any():
        warn("these histories have no position, pT or phi: the metadata hold zeros for them")
    return np.asarray(np.nan_to_num(np.column_stack(columns)))


def _joined(values: Floats, separator: str) -> str:
    return separator.join(["%.10g"] * len(values)) % tuple(values.tolist())


def _lines(result: Result, metadata: Floats, is_averaged: bool) -> Iterator[str]:
    """One record for each path and l: with jumps, the mean of its trajectories."""
    moments = np.zeros((len(metadata), 2, len(QTRAJ_STATES), 2))
    moments[:, STATE_ELLS, PLACES, 0] = result.survival
    if result.covariance is not None:
        variance = np.nan_to_num(np.diagonal(result.covariance, axis1=1, axis2=2))
        moments[:, STATE_ELLS, PLACES, 1] = np.sqrt(np.maximum(variance, 0))
    for about, path in zip(metadata, moments, strict=True):
        for ell, own in enumerate(path):
            if len(about):
                yield _joined(about, "\t") + "\n"
            values = _joined(own.ravel() if is_averaged else own[:, 0], "\t")
            yield f"{values}\t{int(is_averaged)}\t{ell}\n"  # a count of 1, or a random number of 0


def _write_paths(target: Path, result: Result, metadata: Floats) -> None:
    T_f, tau_med = result.config["T_f"], result.config["tau_med"]
    with (
        atomic_path(target) as partial,
        tarfile.open(partial, "w:gz", compresslevel=_COMPRESSION) as archive,
    ):
        for row, curve in _histories(result):
            tau, T = spline_nodes(*curve, T_f, tau_med)
            head = "".join(
                f"{value:.10g}\n" for value in (len(metadata[row]), *metadata[row], len(tau))
            )
            rows = (
                "%.8g\t%.7g\t1\t1\t1\t%.4g\n"
                * len(tau)
                % tuple(np.column_stack([tau, T, T]).ravel().tolist())
            )
            member = tarfile.TarInfo(f"trajectory_{row + 1}.txt")
            member.size = len(data := (head + rows).encode())
            archive.addfile(member, io.BytesIO(data))


def _histories(result: Result) -> Iterator[tuple[int, tuple[Floats, Floats]]]:
    """Each path's row and its T(tau), drawn again from the stored config."""
    stored, now = stored_physics(result.provenance), physics_identity(result.config, "")
    if changes := differences(
        *({k: v for k, v in one.items() if k.startswith("medium")} for one in (stored, now))
    ):
        raise InputError(f"the run's medium has changed or is gone: {', '.join(changes)}")
    settings = settings_of(
        {**result.config, "executor": {"name": "local"}, "feeddown": {"name": "none"}}
    )
    for seed in np.unique(result.seed).tolist():
        seeded = replace(settings, conditions=replace(settings.conditions, seed=seed))
        ensemble = population_of(seeded, settings.propagator).ensemble
        for point in range(len(result.points)):
            rows = np.flatnonzero((result.point == point) & (result.seed == seed)).tolist()
            for _, first, size in split(point, 0, len(rows), _BATCH):
                curves = ensemble.draw(point, first, size)[1].curves()
                yield from zip(rows[first : first + size], curves, strict=True)
