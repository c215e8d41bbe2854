from argparse import ArgumentParser, Namespace
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from qtrajfw import terminal
from qtrajfw.config.identity import analysis_identity
from qtrajfw.errors import InputError, warn
from qtrajfw.geometry.paths import Paths
from qtrajfw.identity.work import Identity
from qtrajfw.pipeline.probing import HISTORIES
from qtrajfw.pipeline.reanalysis import publish
from qtrajfw.record.earlier import as_provenance, stored_identity
from qtrajfw.record.record import PER_PATH, Record
from qtrajfw.record.store import read_record


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("runs", type=Path, nargs="+", help="two or more runs' directories")
    parser.add_argument("-o", "--out", type=Path, required=True, help="where the joint result goes")


def run(arguments: Namespace) -> None:
    if len(arguments.runs) < 2:
        raise InputError("merge needs two or more runs")
    records = [read_record(directory) for directory in arguments.runs]
    owners: dict[int, Path] = {}
    for directory, record in zip(arguments.runs, records, strict=True):
        if "source" in record.provenance:
            raise InputError(f"{directory} was imported, so its physics is not known")
        if changes := _identity(records[0]).conflicts(_identity(record)):
            raise InputError(
                f"{arguments.runs[0]} and {directory} differ in more than their seed: "
                f"{', '.join(changes)}"
            )
        if _identity(records[0]).code != _identity(record).code:
            warn(f"{arguments.runs[0]} and {directory} are from different code of qtrajfw")
        for seed in _seeds(record):
            if seed in owners:
                raise InputError(
                    f"{owners[seed]} and {directory} both have seed={seed}: their samples "
                    "are the same"
                )
            owners[seed] = directory
    columns = _pooled(records) if records[0].drawn else _averaged(records)
    provenance = {
        **records[0].provenance,
        **as_provenance(_identity(records[0]) | {"seed": list(owners)}),
    }
    said = list(dict.fromkeys(message for record in records for message in record.warnings))
    merged = replace(records[0], provenance=provenance, warnings=said, **columns)
    publish(merged, arguments.out)
    terminal.print_summary(merged, arguments.out)


def _identity(record: Record) -> Identity:
    identity = (
        stored_identity(record.provenance) | analysis_identity(record.config) | {"seed": None}
    )
    return identity.without(HISTORIES) if record.drawn else identity


def _seeds(record: Record) -> list[int]:
    seed = stored_identity(record.provenance).physics["seed"]
    return seed if isinstance(seed, list) else [seed]


def _pooled(records: Sequence[Record]) -> Mapping[str, Any]:
    """Each seed drew its own paths."""
    order = np.argsort(np.concatenate([record.point for record in records]), kind="stable")
    names = [name for name in PER_PATH if getattr(records[0], name) is not None]
    columns = {n: np.concatenate([getattr(record, n) for record in records])[order] for n in names}
    return columns | {
        "paths": Paths.join([record.paths for record in records])[order],
        "timeline": None,
    }


def _averaged(records: Sequence[Record]) -> Mapping[str, Any]:
    """Each seed sampled the jumps of the same histories."""
    seeds = np.array([len(_seeds(record)) for record in records])
    shares, columns = seeds / seeds.sum(), dict[str, Any]()
    for name in ("survival", "no_jumps", "truncation", "covariance"):
        if getattr(records[0], name) is not None:
            weights = shares**2 if name == "covariance" else shares
            columns[name] = np.tensordot(weights, [getattr(record, name) for record in records], 1)
    if timelines := [record.timeline for record in records if record.timeline]:
        power = 2 if "covariance" in columns else 1  # only sampling errors shrink
        value = np.tensordot(shares, [timeline.value for timeline in timelines], 1)
        error = np.tensordot(shares**power, [timeline.error**power for timeline in timelines], 1)
        columns["timeline"] = timelines[0]._replace(value=value, error=error ** (1 / power))
    return columns
