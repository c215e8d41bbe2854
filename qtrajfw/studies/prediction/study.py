"""A prediction, from a posterior to its files."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from qtrajfw.config.changes import Changes
from qtrajfw.config.request import Request
from qtrajfw.errors import InputError, collected_warnings, say
from qtrajfw.figures.catalogue import Figures
from qtrajfw.files.atomic import write_text
from qtrajfw.files.rows import write_csv
from qtrajfw.identity.digests import array_digest
from qtrajfw.interfaces.executor import Workers
from qtrajfw.interfaces.tracker import Metric
from qtrajfw.machine import require_memory
from qtrajfw.physics.units import Floats
from qtrajfw.pipeline.directory import claimed, require_no_work
from qtrajfw.record.record import MEDIUM_COLLISION, Record
from qtrajfw.report.citations import data_citations, model_citations, write_references
from qtrajfw.report.outputs import CONFIG_FILE, config_text, draw_figures
from qtrajfw.report.summary import plain_state, thin_bins
from qtrajfw.studies.extra import require_extra
from qtrajfw.studies.forward import design
from qtrajfw.studies.forward.gaussian_process import GaussianProcess, columns_of
from qtrajfw.studies.forward.keys import ParameterPoint, require_fixed_paths
from qtrajfw.studies.forward.node_cache import NodeCache
from qtrajfw.studies.forward.training_set import TrainingSet, direct_records
from qtrajfw.studies.inference.draws_file import DRAWS_FILE
from qtrajfw.studies.parent import parent_record
from qtrajfw.studies.prediction.source import posed
from qtrajfw.studies.prediction.stored import median_curve, write_description
from qtrajfw.studies.prediction.tables import Layout, Tables
from qtrajfw.studies.quantiles import QUANTILES

_DRAWS_TABLE = "draws.csv"
_POINTS_AT_ONCE, _DRAWS_AT_ONCE = 6, 500


class Predicted(NamedTuple):
    """`tables` has the rows of each CSV file. `values` has the column `value` of each table at
    each draw, as an array [draw, row]."""

    tables: Tables
    values: Mapping[str, Floats]
    figures: Figures
    warnings: list[str]
    directory: Path


class _Outputs(NamedTuple):
    """Those of each draw, their numerical `errors`, and the `record` at the central draw."""

    layout: Layout
    draws: Floats
    errors: Floats
    record: Record
    centre: ParameterPoint


def predict(changes: Changes, posterior: Path | None, directory: Path | None = None) -> Predicted:
    """`posterior` is an inference's file, or None for the one that is shipped."""
    require_extra("a prediction")
    with collected_warnings() as said:
        request, draws = posed(posterior, changes)
        require_fixed_paths(request.settings().evolution, "a prediction")
        if not draws:
            raise InputError("every setting of the posterior has been given a value: do a run")
        directory = directory or request.directory
        require_no_work(directory, dict.fromkeys([_DRAWS_TABLE, DRAWS_FILE], "a study"))
        request.presentation()  # reads the user's data before the work
        points = [
            dict(zip(draws, row, strict=True)) for row in np.transpose([*draws.values()]).tolist()
        ]
        asked = request.config.parameters() | dict.fromkeys(draws, "from the posterior")
        asked |= {"predict.posterior": str(posterior or "shipped"), "directory": str(directory)}
        with (
            claimed(directory, resumes_alone=False),
            parent_record(request.tracker(), changes.name("predict"), asked) as parent,
            request.workers() as workers,
        ):
            found = _outputs(request, points, workers)
            tables, values, figures = _shown(found, len(points))
            config = request.changed(found.centre).settings().config.thawed()
            parent.files.append(write_text(directory / CONFIG_FILE, config_text(config)))
            parent.files += [write_csv(directory / f"{k}.csv", rows) for k, rows in tables.items()]
            sets = [one.data for one in found.layout.predictions]
            if request.has_figures():
                parent.files += draw_figures(figures, directory, workers)
                sets += figures.shown_sets()
            citations = model_citations(found.record) + data_citations(sets)
            parent.files.append(write_references(directory, citations))
            parent.files.append(write_description(directory, figures, tables))
            parent.files.append(write_csv(directory / _DRAWS_TABLE, points))  # it marks the end
            parent.metrics += _metrics(tables)
    return Predicted({**tables, "draws": points}, values, figures, said, directory)


def _outputs(request: Request, points: list[ParameterPoint], workers: Workers) -> _Outputs:
    """The emulator gives all the draws. A direct run at the central one gives the errors of the
    paths. The emulator's miss there corrects it, and counts as an error too."""
    columns = columns_of(points)
    ranges = {key: [float(one.min()), float(one.max())] for key, one in columns.items()}
    node_cache = NodeCache(
        [request], ranges, workers, f"prediction {array_digest(columns.values())}"
    )
    nodes, own_nodes = design.nodes_among(points)
    if not node_cache.nodes:
        node_cache.add(nodes)
    centre = design.central(columns)
    ((record,),) = direct_records(node_cache, [points[centre]])
    presentation = request.presentation().in_medium(record.provenance[MEDIUM_COLLISION])
    layout = Layout.of(record, presentation)
    direct, errors = layout.own()
    require_memory(f"{len(points)} draws of these tables", 24 * len(points) * len(direct))
    training = TrainingSet(node_cache, ranges, layout, _POINTS_AT_ONCE)
    found = training.at_nodes()
    if training.refusals:
        raise InputError(training.refusals[0])
    values = np.array([one.values for one in found])
    if own_nodes:
        draws, variance = values[own_nodes, 0], np.zeros(len(direct))
    else:
        say(f"Building the emulator from {len(found)} nodes")
        is_known = np.isfinite(values).all(axis=(0, 1))  # an empty bin has no value
        process = GaussianProcess.through([one.points for one in found], values[..., is_known])
        draws, variance = np.full((len(points), len(direct)), np.nan), np.zeros(len(direct))
        for first in range(0, len(points), _DRAWS_AT_ONCE):
            forecast = process(columns_of(points[(own := slice(first, first + _DRAWS_AT_ONCE))]))
            draws[own, is_known] = forecast.value
            variance[is_known] += (forecast.error**2).sum(axis=0) / len(points)
    miss = direct - draws[centre]
    errors = np.sqrt(errors**2 + variance + miss**2)
    return _Outputs(layout, draws + miss, errors, record, points[centre])


def _shown(found: _Outputs, count: int) -> tuple[Tables, dict[str, Floats], Figures]:
    layout, record = found.layout, found.record
    drawn, predictions = layout.with_bands(found.draws, found.errors)
    tables, values = {}, {}
    for name, rows in drawn.items():
        # Sums of states are there for the figures alone.
        is_kept = [name in ("chi2", "comparison") or "+" not in row["state"] for row in rows]
        tables[name] = [row for row, keeps in zip(rows, is_kept, strict=True) if keeps]
        if outputs := layout.values_of(name):
            values[name] = found.draws[:, np.compress(is_kept, outputs)]
    for sentence in thin_bins(tables, record.event is not None):
        say(sentence)
    caption = layout.presentation.title.of(record, varied=found.centre)
    figures = layout.presentation.run_figures(record, drawn, predictions)
    curve = median_curve(figures.curves[0].tables)
    caption = caption.with_model(f"posterior of {count} draws")
    return tables, values, replace(figures, curves=[curve], caption=caption)


def _metrics(tables: Tables) -> list[Metric]:
    return [
        Metric(f"R_AA/{plain_state(row['state'])}/{end}", row["value" if end == "median" else end])
        for row in tables.get("raa_integrated", [])
        for end in QUANTILES
        if np.isfinite(row["value"])
    ]
