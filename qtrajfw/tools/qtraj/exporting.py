"""A result as datafile.gz, datafile-avg.gz and trajectories.tgz."""

import gzip
import io
import tarfile
from argparse import ArgumentParser, Namespace
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from qtrajfw.config.changes import Changes
from qtrajfw.config.objects import objects_in
from qtrajfw.config.request import Request
from qtrajfw.config.settings import Settings
from qtrajfw.errors import InputError, warn
from qtrajfw.files.atomic import atomic_path
from qtrajfw.identity.work import differences
from qtrajfw.physics.pair import STATE_ELLS
from qtrajfw.physics.units import Floats
from qtrajfw.pipeline.batches import split
from qtrajfw.pipeline.path_sample import sample_of
from qtrajfw.record.earlier import medium_collision, stored_identity
from qtrajfw.record.record import Record
from qtrajfw.record.store import read_record
from qtrajfw.tools.qtraj.columns import PLACES, QTRAJ_STATES
from qtrajfw.tools.qtraj.spline_nodes import spline_nodes

_FILES = ("datafile.gz", "datafile-avg.gz", "trajectories.tgz")
_BATCH = 2000
_COMPRESSION = 4


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("run", type=Path, help="a run's directory")
    parser.add_argument("directory", type=Path, help="where the three files go")


def run(arguments: Namespace) -> None:
    record = read_record(arguments.run)
    if record.feeddown is None:
        raise InputError(f"{arguments.run} holds populations, and a datafile holds survival")
    if record.weight is not None:
        raise InputError(f"{arguments.run} has weighted paths, and a datafile holds no weights")
    if record.spectrum_weight is not None or record.cold is not None:
        warn("a datafile holds each path's survival, and neither the run's spectrum nor its cnm")
    single, averaged, archive = targets = [arguments.directory / name for name in _FILES]
    for target in targets:
        if target.exists():
            raise InputError(f"{target} exists: delete it, or choose another directory")
    metadata = _metadata(record)
    if "source" in record.provenance:
        warn("an imported result has no temperatures: trajectories.tgz is not written")
    elif objects := objects_in(record.config) & {"medium", "evolution"}:
        warn(f"the run's {objects.pop()} was a Python object: trajectories.tgz is not written")
    else:
        _write_paths(archive, record, metadata)
    for target, is_averaged in ((single, False), (averaged, True)):
        with atomic_path(target) as partial, gzip.open(partial, "wt", _COMPRESSION) as file:
            file.writelines(_lines(record, metadata, is_averaged))
    print(f"Wrote {len(metadata)} paths to {arguments.directory}")


def _metadata(record: Record) -> Floats:
    if not record.has_geometry:
        return np.zeros((len(record.point), 0))
    paths, b = record.paths, np.array([point.b for point in record.points])[record.point]
    columns = [b, paths.x, paths.y, paths.rapidity, paths.pt, paths.phi]
    columns += [paths.rapidity] * (record.rapidity_reach > 0)
    if np.isnan(columns).any():
        warn("these histories have no position, pT or phi: the metadata hold zeros for them")
    return np.asarray(np.nan_to_num(np.column_stack(columns)))


def _joined(values: Floats, separator: str) -> str:
    return separator.join(["%.10g"] * len(values)) % tuple(values.tolist())


def _lines(record: Record, metadata: Floats, is_averaged: bool) -> Iterator[str]:
    """One record for each path and l: with jumps, the mean of its trajectories."""
    moments = np.zeros((len(metadata), 2, len(QTRAJ_STATES), 2))
    moments[:, STATE_ELLS, PLACES, 0] = record.survival
    if record.covariance is not None:
        variance = np.nan_to_num(np.diagonal(record.covariance, axis1=1, axis2=2))
        moments[:, STATE_ELLS, PLACES, 1] = np.sqrt(np.maximum(variance, 0))
    for about, path in zip(metadata, moments, strict=True):
        for ell, own in enumerate(path):
            if len(about):
                yield _joined(about, "\t") + "\n"
            values = _joined(own.ravel() if is_averaged else own[:, 0], "\t")
            yield f"{values}\t{int(is_averaged)}\t{ell}\n"  # a count of 1, or a random number of 0


def _write_paths(target: Path, record: Record, metadata: Floats) -> None:
    settings = _settings_of_paths(record)
    T_f, tau_med = settings.conditions.T_f, settings.conditions.tau_med
    with (
        atomic_path(target) as partial,
        tarfile.open(partial, "w:gz", compresslevel=_COMPRESSION) as archive,
    ):
        for row, curve in _histories(record, settings):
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


def _settings_of_paths(record: Record) -> Settings:
    """The stored settings, with plain ones in the place of those that the paths do not need."""
    plain = {"executor": "local", "tracking": "none", "feeddown": "none", "kappa": "central"}
    plain |= {"gamma": "0", "order": "nlo", "initial": "gaussian", "propagator": "spectral"}
    plain |= {"cnm": "none"} | ({"spectrum": "paper"} if record.drawn else {})
    settings = Request.of_stored(record.config, Changes.of(plain)).settings()
    now = settings.identity()
    stored = stored_identity(record.provenance).trusting_names(now)
    media = (
        {k: v for k, v in one.physics.items() if k.startswith("medium")} for one in (stored, now)
    )
    changes = differences(*media)
    changes += [f"the code of {name}" for name in stored.changed_plugins(now) if name in now.code]
    if changes:
        raise InputError(f"the run's medium has changed or is gone: {', '.join(changes)}")
    return settings


def _histories(record: Record, settings: Settings) -> Iterator[tuple[int, tuple[Floats, Floats]]]:
    """Each path's row and its T(tau), drawn again."""
    for seed in np.unique(record.seed).tolist():
        seeded = replace(settings, conditions=replace(settings.conditions, seed=seed))
        ensemble = sample_of(seeded, settings.propagator).ensemble
        if (
            own := medium_collision(record.config, record.provenance)
        ) and own != ensemble.collision:
            raise InputError(f"the run's medium was of {own}, and its settings now give another")
        for point in range(len(record.points)):
            rows = np.flatnonzero((record.point == point) & (record.seed == seed)).tolist()
            for _, first, size in split(point, 0, len(rows), _BATCH):
                curves = ensemble.draw(point, first, size)[1].curves()
                yield from zip(rows[first : first + size], curves, strict=True)
