import json
from argparse import ArgumentParser, Namespace
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from qtrajfw import terminal
from qtrajfw.config.identity import analysis_identity, differences
from qtrajfw.config.stored import stored_physics
from qtrajfw.errors import InputError
from qtrajfw.geometry.paths import Paths
from qtrajfw.results.outputs import publish
from qtrajfw.results.result import PER_PATH, Result
from qtrajfw.results.store import read_result


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("runs", type=Path, nargs="+", help="two or more runs' directories")
    parser.add_argument("-o", "--out", type=Path, required=True, help="where the joint result goes")


def run(arguments: Namespace) -> None:
    if len(arguments.runs) < 2:
        raise InputError("merge needs two or more runs")
    results = [read_result(directory) for directory in arguments.runs]
    owners: dict[int, Path] = {}
    for directory, result in zip(arguments.runs, results, strict=True):
        if "source" in result.provenance:
            raise InputError(f"{directory} was imported, so its physics is not known")
        if changes := differences(_identity(results[0]), _identity(result)):
            raise InputError(
                f"{arguments.runs[0]} and {directory} differ in more than their seed: "
                f"{', '.join(changes)}"
            )
        for seed in _seeds(result):
            if seed in owners:
                raise InputError(
                    f"{owners[seed]} and {directory} both have seed={seed}: their samples "
                    "are the same"
                )
            owners[seed] = directory
    columns = _pooled(results) if results[0].drawn else _averaged(results)
    physics = json.dumps(_identity(results[0]) | {"seed": list(owners)})
    provenance = {**results[0].provenance, "physics": physics}
    said = list(dict.fromkeys(message for result in results for message in result.warnings))
    merged = replace(results[0], provenance=provenance, warnings=said, **columns)
    publish(merged, arguments.out)
    terminal.print_summary(merged, arguments.out)


def _identity(result: Result) -> dict[str, Any]:
    return stored_physics(result.provenance) | analysis_identity(result.config) | {"seed": None}


def _seeds(result: Result) -> list[int]:
    seed = stored_physics(result.provenance)["seed"]
    return seed if isinstance(seed, list) else [seed]


def _pooled(results: Sequence[Result]) -> Mapping[str, Any]:
    """Each seed drew its own paths."""
    order = np.argsort(np.concatenate([result.point for result in results]), kind="stable")
    names = [name for name in PER_PATH if getattr(results[0], name) is not None]
    columns = {n: np.concatenate([getattr(result, n) for result in results])[order] for n in names}
    return columns | {
        "paths": Paths.join([result.paths for result in results])[order],
        "timeline": None,
    }


def _averaged(results: Sequence[Result]) -> Mapping[str, Any]:
    """Each seed sampled the jumps of the same histories."""
    seeds = np.array([len(_seeds(result)) for result in results])
    shares, columns = seeds / seeds.sum(), dict[str, Any]()
    for name in ("survival", "no_jumps", "truncation", "covariance"):
        if getattr(results[0], name) is not None:
            weights = shares**2 if name == "covariance" else shares
            columns[name] = np.tensordot(weights, [getattr(result, name) for result in results], 1)
    if timelines := [result.timeline for result in results if result.timeline]:
        power = 2 if "covariance" in columns else 1  # only sampling errors shrink
        value = np.tensordot(shares, [timeline.value for timeline in timelines], 1)
        error = np.tensordot(shares**power, [timeline.error**power for timeline in timelines], 1)
        columns["timeline"] = timelines[0]._replace(value=value, error=error ** (1 / power))
    return columns
