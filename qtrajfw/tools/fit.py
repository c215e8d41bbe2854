from argparse import ArgumentParser, Namespace
from collections.abc import Sequence
from fnmatch import fnmatch
from pathlib import Path
from typing import Any

import numpy as np

from qtrajfw import terminal
from qtrajfw.config.compose import Config, compose
from qtrajfw.config.settings import settings_of
from qtrajfw.config.sharing import with_shared_work
from qtrajfw.errors import InputError, collected_warnings, require_number, warn
from qtrajfw.files.rows import Row, write_csv
from qtrajfw.interfaces.tracker import Metric
from qtrajfw.machine import one_thread
from qtrajfw.measurements.catalogue import data_sets
from qtrajfw.measurements.comparison import chi_squared, predict
from qtrajfw.measurements.data_set import DataSet
from qtrajfw.physics.units import Floats
from qtrajfw.pipeline.run import execute
from qtrajfw.pipeline.setup import Setup
from qtrajfw.results.store import RESULT_FILE
from qtrajfw.sweep.parent import parent_record
from qtrajfw.tools.fit_figures import draw_best, draw_regions
from qtrajfw.tools.likelihood import LEVELS, Scan, problem_at

_GAMMA = (-5.0, 0.0, 11)
_SHARE_OF_PATHS = 0.3  # of a single run's default: the data's errors are far larger than ours
_SPLINE_MISS = 1.0  # in chi-squared


def add_arguments(parser: ArgumentParser) -> None:
    grid: Any = {"type": float, "nargs": 3, "metavar": ("LOW", "HIGH", "NODES")}
    parser.add_argument("directory", type=Path, help="for the fit's files")
    parser.add_argument("overrides", nargs="*", help="as for a run")
    parser.add_argument("--gamma", **grid, default=_GAMMA, help=f"the scan of gamma {_GAMMA}")
    parser.add_argument("--kappa", **grid, help="fit a constant kappa too, such as 0.5 6.5 9")
    parser.add_argument(
        "--data",
        help="data sets, comma-separated, as patterns such as 'CMS*raa_pt' "
        "(your own, and the published R_AA against N_part)",
    )
    parser.add_argument("--states", help="comma-separated, such as 1S,2S (all)")


def run(arguments: Namespace) -> None:
    directory = arguments.directory.absolute()
    if (directory / "best" / RESULT_FILE).exists():
        raise InputError(f"{directory} already holds a fit: choose another directory")
    axes = {"gamma": _axis("--gamma", arguments.gamma, -1000)}
    if arguments.kappa is not None:
        axes["kappa"] = _axis("--kappa", arguments.kappa, 0)
    composed, _ = compose(arguments.overrides)
    config = with_shared_work(composed, axes.get("kappa", []), axes["gamma"])
    settings = settings_of(config)
    if config["paths"] is None and not settings.evolution.needs_few_histories:
        config["paths"] = round(
            _SHARE_OF_PATHS * settings.evolution.default_paths(settings.propagator)
        )
    sets = _chosen(config, arguments.data, arguments.states)
    directory.mkdir(parents=True, exist_ok=True)

    described = {key: str(value) for key, value in vars(arguments).items()}
    with parent_record(config["tracking"], f"fit {' '.join(axes)}", described) as parent:
        with collected_warnings(), one_thread(), settings.executor.start() as workers:
            setup = Setup.of(config, settings_of(config), workers)
            covered = _covered(setup, sets)
            if (
                config["evolution"] != composed["evolution"]
            ):  # what the nodes share is made first, on all the cores
                middle = problem_at(setup, [float(axis.mean()) for axis in axes.values()])
                settings.evolution.prepare(middle, setup.propagator)
            scan = Scan(setup, covered, axes, workers)
        surface = scan.interpolated()
        intervals, lowest = surface.intervals(), float(surface.chi2.min())
        points = sum(len(one.points) for one in scan.sets)
        rows = [row | {"chi2": lowest, "points": points} for row in intervals]
        parent.files += [
            write_csv(directory / "fit.csv", rows),
            write_csv(directory / "scan.csv", scan.at_nodes().rows()),
        ]
        parent.files += draw_regions(directory / "contour", surface, axes)

        best = {row["parameter"]: round(row["best"], 6) for row in intervals}
        name = ["best", *(f"{key}={value:g}" for key, value in best.items())]
        result = execute(config | best, directory / "best", name, parent.identifier)
        parent.files += draw_best(directory / "best_fit", result, scan.sets)
        parent.metrics += [
            Metric(f"fit/{key}", value) for key, value in (best | {"chi2": lowest}).items()
        ]
        exact = sum(
            float(chi_squared(*predict(result, one, config["weighting"])[:3])) for one in scan.sets
        )
    _report(intervals, axes, scan.sets)
    print(f"chi2 = {lowest:.1f} for {points} points ({exact:.1f} in a run at the best point)")
    if abs(exact - lowest) > _SPLINE_MISS:
        warn("the scan's nodes are too far apart for these errors: scan a narrower range")
    print(f"Files: {directory}")


def _axis(flag: str, values: Sequence[float], lowest: float) -> Floats:
    low, high, nodes = values
    require_number(f"{flag} LOW", low, at_least=lowest)
    require_number(f"{flag} HIGH", high, above=low, at_most=1000)
    require_number(f"{flag} NODES", nodes, at_least=3, at_most=1000)
    if nodes != int(nodes):
        raise InputError(f"{flag} NODES must be a whole number, got {nodes:g}")
    return np.linspace(low, high, int(nodes))


def _chosen(config: Config, patterns: str | None, states: str | None) -> list[DataSet]:
    sets = data_sets(config)
    if patterns is None:  # the published sets along other axes hold the same events again
        own = data_sets(config | {"data": config["data"] | {"bundled": False}})
        published = sets[: len(sets) - len(own)]
        sets = [one for one in published if one.name.endswith("raa_npart")] + sets[len(published) :]
    for flag, wanted in (("--data", patterns), ("--states", states)):
        names = [one.name if flag == "--data" else str(one.about.state) for one in sets]
        words = wanted.lower().split(",") if wanted else []
        matches = [
            [fnmatch(name.lower(), f"*{word}*" if flag == "--data" else word) for name in names]
            for word in words
        ]
        for word, found in zip(words, matches, strict=True):
            if not any(found):
                raise InputError(
                    f"{flag} {word} matches none of: {', '.join(dict.fromkeys(names))}"
                )
        sets = [one for one, *found in zip(sets, *matches, strict=True) if any(found) or not words]
    return sets


def _covered(setup: Setup, sets: Sequence[DataSet]) -> list[DataSet]:
    """The sets that these paths can predict, found before any evolution."""
    result, covered = setup.unevolved(), []
    for one in sets:
        if predict(result, one, setup.settings.analysis.weighting).data.points:
            covered.append(one)
        else:
            warn(f"{one.name} ({one.about.state}) is left out: the run does not cover its cuts")
    if not covered:
        raise InputError(
            "no measurement is left to fit. A fit needs a medium with several centralities, and "
            "data at forward rapidity need sampling.y_max"
        )
    return covered


def _report(intervals: Sequence[Row], axes: dict[str, Floats], sets: Sequence[DataSet]) -> None:
    print("Fitted to " + ", ".join(f"{one.name} ({one.about.state})" for one in sets) + "\n")
    table = [["", "best", *(f"{level} %" for level in LEVELS)]]
    for row in intervals:
        ranges = [f"{row[f'low_{level}']:.3f} to {row[f'high_{level}']:.3f}" for level in LEVELS]
        table.append([row["parameter"], f"{row['best']:.3f}", *ranges])
    terminal.print_table(table)
    for row in intervals:
        name, ends = row["parameter"], axes[row["parameter"]][[0, -1]]
        if row["on_edge"]:
            warn(f"the best {name} lies on the edge of the scan: widen --{name}")
        elif row["low_95"] == ends[0] or row["high_95"] == ends[1]:
            warn(f"the 95 % region of {name} is cut off by the scan's range: widen --{name}")
