import tempfile
from argparse import ArgumentParser, Namespace
from pathlib import Path
from typing import Any

from qtrajfw import terminal
from qtrajfw.config.changes import Changes
from qtrajfw.config.keys import flatten
from qtrajfw.config.request import Request
from qtrajfw.errors import InputError
from qtrajfw.files.safe_yaml import parse_yaml
from qtrajfw.files.text import read_text
from qtrajfw.hooks import GROUPS
from qtrajfw.pipeline.run import execute
from qtrajfw.record.earlier import upgraded
from qtrajfw.report.outputs import CONFIG_FILE


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("run", help="a run's directory, its config.yaml, or its MLflow run ID")
    parser.add_argument("overrides", nargs="*", help="changes to the stored config")


def run(arguments: Namespace) -> None:
    changes = Changes.of(arguments.overrides)
    stored = _stored_config(arguments.run, changes)
    request = Request.of_stored(stored, changes, f"repeat of {arguments.run}")
    terminal.print_run(execute(request))


def _fetched(identifier: str, changes: Changes, folder: Path) -> Path:
    try:
        return Request.of(changes.only("tracking")).tracker().fetch(identifier, CONFIG_FILE, folder)
    except NotImplementedError:  # the repeat goes to a tracker that keeps no files
        return Request.of(Changes()).tracker().fetch(identifier, CONFIG_FILE, folder)


def _stored_config(source: str, changes: Changes) -> dict[str, Any]:
    path = Path(source)
    with tempfile.TemporaryDirectory() as folder:
        if not path.exists():
            path = _fetched(source, changes, Path(folder))
        path = path / CONFIG_FILE if path.is_dir() else path
        config = parse_yaml(str(path), read_text(path, "yaml"))
    config = upgraded(config) if isinstance(config, dict) else {}
    if not {*GROUPS, "data.files"} <= flatten(config).keys():
        raise InputError(f"{path} is not the config of a run")
    return config
