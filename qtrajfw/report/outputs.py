"""Writes a record's directory."""

from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

import yaml

from qtrajfw.errors import say
from qtrajfw.figures.catalogue import Figures
from qtrajfw.files.atomic import write_text
from qtrajfw.files.rows import Row, write_csv
from qtrajfw.interfaces.executor import Workers
from qtrajfw.record.record import Record
from qtrajfw.report.citations import data_citations, model_citations, write_references
from qtrajfw.report.presentation import Presentation
from qtrajfw.report.summary import thin_bins

CONFIG_FILE = "config.yaml"


class Outputs(NamedTuple):
    tables: Mapping[str, list[Row]]
    total_chi2: float
    files: list[Path]


def config_text(config: Mapping[str, object]) -> str:
    return yaml.safe_dump(dict(config), sort_keys=False, allow_unicode=True)


def write_outputs(
    record: Record, presentation: Presentation, directory: Path, workers: Workers | None = None
) -> Outputs:
    """All but result.h5: the config, the tables, the figures and the references."""
    predictions = presentation.predictions(record)
    tables = presentation.tables(record, predictions)
    files = [write_text(directory / CONFIG_FILE, config_text(record.config))]
    files += [write_csv(directory / f"{name}.csv", rows) for name, rows in tables.items()]
    for sentence in thin_bins(tables, record.event is not None):
        say(sentence)
    sets = [one.data for one in predictions]
    if presentation.figures:
        figures = presentation.run_figures(record, tables, predictions)
        files += draw_figures(figures, directory, workers)
        sets += figures.shown_sets()
    citations = model_citations(record) + data_citations(sets)
    files.append(write_references(directory, citations))
    return Outputs(tables, presentation.total_chi2(predictions), files)


def draw_figures(figures: Figures, directory: Path, workers: Workers | None = None) -> list[Path]:
    tasks = [(name, directory.absolute() / stem) for stem, name in figures.stems().items()]
    # Workers draw if they are on this machine, and have been started for many points.
    if workers and workers.local_cores() > 1 and figures.has_geometry:
        drawn = dict(workers.map(figures.save, tasks))
    else:
        drawn = {task: figures.save(task) for task in tasks}
    return [file for task in tasks for file in drawn[task]]
