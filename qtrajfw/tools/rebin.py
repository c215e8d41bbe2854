from argparse import ArgumentParser, Namespace
from pathlib import Path

from qtrajfw import terminal
from qtrajfw.config.changes import Changes
from qtrajfw.pipeline.reanalysis import publish, reanalysed
from qtrajfw.record.store import read_record


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("run", type=Path, help="a run's directory")
    parser.add_argument("directory", type=Path, help="where the new files go")
    parser.add_argument(
        "overrides", nargs="*", help="bins, cuts, weighting, feeddown, spectrum, cnm, data"
    )


def run(arguments: Namespace) -> None:
    record = reanalysed(read_record(arguments.run), Changes.of(arguments.overrides))
    publish(record, arguments.directory)
    terminal.print_summary(record, arguments.directory)
