"""Fits gamma, or gamma and a constant kappa, by a scan of chi-squared."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from numbers import Real
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from qtrajfw.config.request import Request
from qtrajfw.config.sweeps import shared_ends
from qtrajfw.errors import InputError, collected_warnings, require_number, warn
from qtrajfw.figures.drawing import Drawing, save_all
from qtrajfw.files.rows import Row, write_csv
from qtrajfw.interfaces.tracker import Metric
from qtrajfw.measurements.comparison import predict
from qtrajfw.measurements.data_set import DataSet
from qtrajfw.physics.units import Floats
from qtrajfw.pipeline.directory import claimed
from qtrajfw.pipeline.run import Run, execute
from qtrajfw.pipeline.setup import Setup
from qtrajfw.record.store import RESULT_FILE
from qtrajfw.report.citations import data_citations, model_citations, write_references
from qtrajfw.studies.fit_figures import best_fit, regions
from qtrajfw.studies.forward.keys import widest
from qtrajfw.studies.forward.model import Model
from qtrajfw.studies.parent import parent_record
from qtrajfw.studies.scan import Scan

USUAL_GAMMA = (-5.0, 0.0, 11)
_SHARE_OF_PATHS = 0.3  # of a single run's default: the data's errors are far larger than ours
_SPLINE_MISS = 1.0  # in chi-squared


class Fitted(NamedTuple):
    """The rows of fit.csv and scan.csv, the data, and the run at the best point."""

    intervals: list[Row]
    scan: list[Row]
    sets: Sequence[DataSet]
    best: Run
    directory: Path
    drawings: dict[str, Drawing]


def fit(
    request: Request,
    gamma: Sequence[float],
    kappa: Sequence[float] | None,
    data: Sequence[str] | None,
    states: Sequence[str] | None,
) -> Fitted:
    """`gamma` and `kappa` are (low, high, nodes). `data` and `states` replace the objective's."""
    request.require_coefficients("the fit")
    directory, axes = request.directory, {"gamma": _axis("gamma", gamma, -1000)}
    if kappa is not None:
        axes["kappa"] = _axis("kappa", kappa, 0)
    if (directory / "best" / RESULT_FILE).exists():
        raise InputError(f"{directory} already holds a fit: choose another directory")
    chosen = {"objective.data": data, "objective.states": states}
    request = _with_paths(request.changed({key: list(one) for key, one in chosen.items() if one}))
    powers = [request.settings().kappa_power], [request.settings().gamma_power]
    shared = request.shared_over(*shared_ends(axes.get("kappa", []), axes["gamma"], *powers))
    sets = request.presentation().counted

    asked = {"gamma": gamma, "kappa": kappa, "data": data and ",".join(data)}
    asked |= {"states": states and ",".join(states), "directory": str(directory)}
    described = {key: str(value) for key, value in asked.items()}
    described["overrides"] = str(request.changes.words())
    with (
        claimed(directory, resumes_alone=False),
        parent_record(request.tracker(), f"fit {' '.join(axes)}", described) as parent,
    ):
        scan = _scanned(shared, sets, axes, shares_work=shared.config != request.config)
        surface, nodes = scan.interpolated(), scan.at_nodes().rows()
        lowest, points = float(surface.chi2.min()), sum(len(one.points) for one in scan.sets)
        intervals = [row | {"chi2": lowest, "points": points} for row in surface.intervals()]
        parent.files.append(write_csv(directory / "fit.csv", intervals))
        parent.files.append(write_csv(directory / "scan.csv", nodes))

        best = {str(row["parameter"]): round(row["best"], 6) for row in intervals}
        name = " ".join(["best", *(f"{key}={value:g}" for key, value in best.items())])
        at_best = replace(shared.changed(best), directory=directory / "best", name=name)
        run = execute(at_best, parent.identifier)
        drawings = {
            "contour": regions(surface, run, scan.sets),
            "best_fit": best_fit(run, scan.sets),
        }
        parent.files += save_all(drawings, directory)
        citations = model_citations(run.record) + data_citations(scan.sets)
        parent.files.append(write_references(directory, citations))
        parent.metrics += [Metric(f"fit/{k}", v) for k, v in (best | {"chi2": lowest}).items()]
    _warn_of_the_scan(intervals, axes, run.outputs.total_chi2 - lowest)
    return Fitted(intervals, nodes, scan.sets, run, directory, drawings)


def _axis(name: str, values: Any, lowest: float) -> Floats:
    if np.shape(values) != (3,) or not all(isinstance(value, Real) for value in values):
        raise InputError(f"the scan of {name} needs (low, high, nodes), got {values!r}")
    low, high, nodes = values
    require_number(f"the low end of the scan of {name}", low, at_least=lowest)
    require_number(f"the high end of the scan of {name}", high, above=low, at_most=1000)
    require_number(f"the nodes of the scan of {name}", nodes, at_least=3, at_most=1000)
    if nodes != int(nodes):
        raise InputError(f"the nodes of the scan of {name} must be a whole number, got {nodes:g}")
    return np.linspace(low, high, int(nodes))


def _with_paths(request: Request) -> Request:
    settings = request.settings()
    if settings.paths is not None or settings.evolution.needs_few_histories:
        return request
    with collected_warnings(quietly=True), request.workers() as workers:
        running = Setup.of(request.changed({"paths": 1}).settings(), workers).propagator
    usual = settings.evolution.default_paths(running)
    return request.changed({"paths": round(_SHARE_OF_PATHS * usual)})


def _scanned(
    request: Request, sets: Sequence[DataSet], axes: Mapping[str, Floats], shares_work: bool
) -> Scan:
    with collected_warnings(), request.workers() as workers:
        middle = widest({name: axis[[0, -1]].tolist() for name, axis in axes.items()})
        model = Model([request], middle, workers)
        model.require_own_media()
        setup, covered = model.setups[0], _covered(model, sets)
        if shares_work:  # what the nodes share is made first, on all the cores
            setup.settings.evolution.prepare(setup.problem, setup.propagator)
        return Scan(model, covered, axes)


def _covered(model: Model, sets: Sequence[DataSet]) -> list[DataSet]:
    """The sets that these paths can predict, found before any evolution."""
    (setup,), (result,), covered = model.setups, model.records, []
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


def _warn_of_the_scan(intervals: Sequence[Row], axes: Mapping[str, Floats], miss: float) -> None:
    for row in intervals:
        name, ends = row["parameter"], axes[row["parameter"]][[0, -1]]
        if row["on_edge"]:
            warn(f"the best {name} lies on the edge of the scan: widen it")
        elif row["low_95"] == ends[0] or row["high_95"] == ends[1]:
            warn(f"the 95 % region of {name} is cut off by the scan's range: widen it")
    if abs(miss) > _SPLINE_MISS:
        warn("the scan's nodes are too far apart for these errors: scan a narrower range")
