"""Writes a result's directory."""

from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

import yaml

from qtrajfw.errors import InputError
from qtrajfw.files.atomic import write_text
from qtrajfw.files.rows import Row, write_csv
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


def write_outputs(result: Result, directory: Path) -> Outputs:
    """All but result.h5: the config, the tables and the figures."""
    tables = tables_of(result)
    config = yaml.safe_dump(dict(result.config), sort_keys=False, allow_unicode=True)
    files = [write_text(directory / CONFIG_FILE, config)]
    files += [write_csv(directory / f"{name}.csv", rows) for name, rows in tables.items()]
    if result.config["figures"]:
        from qtrajfw.figures.run import draw_run

        files += draw_run(result, tables, data_sets(result.config), directory)
    return Outputs(tables, files)
