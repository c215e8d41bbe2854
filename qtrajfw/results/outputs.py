"""Writes a result's directory."""

from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

import yaml

from qtrajfw.errors import InputError
from qtrajfw.figures.run import RunFigures
from qtrajfw.files.atomic import write_text
from qtrajfw.files.rows import Row, write_csv
from qtrajfw.interfaces.executor import Workers
from qtrajfw.measurements.catalogue import data_sets
from qtrajfw.results.reanalysis import tables_of
from qtrajfw.results.result import Result
from qtrajfw.results.store import RESULT_FILE, write_result

CONFIG_FILE = "config.yaml"


class Outputs(NamedTuple):
    tables: Mapping[str, list[Row]]
    files: list[Path]


def publish(result: Result, directory: Path) -> None:
    """Write a result that a tool has made, as a run would."""
    if (directory / RESULT_FILE).exists():
        raise InputError(f"{directory} already holds a result: choose another directory")
    write_outputs(result, directory)
    write_result(result, directory)


def write_outputs(result: Result, directory: Path, workers: Workers | None = None) -> Outputs:
    """All but result.h5: the config, the tables and the figures, which `workers` can draw."""
    tables = tables_of(result)
    config = yaml.safe_dump(dict(result.config), sort_keys=False, allow_unicode=True)
    files = [write_text(directory / CONFIG_FILE, config)]
    files += [write_csv(directory / f"{name}.csv", rows) for name, rows in tables.items()]
    if result.config["figures"]:
        figures = RunFigures.of(result, tables, data_sets(result.config), directory)
        names = figures.names()
        drawn = dict(workers.map(figures, names)) if workers else {n: figures(n) for n in names}
        files += [file for name in names for file in drawn[name]]
    return Outputs(tables, files)
