from argparse import ArgumentParser, Namespace
from pathlib import Path

from qtrajfw import terminal
from qtrajfw.config.changes import Changes
from qtrajfw.errors import warn
from qtrajfw.pipeline.reanalysis import publish, reanalysed
from qtrajfw.record.store import read_record
from qtrajfw.studies.rebinning import rebinned
from qtrajfw.studies.sweep_summary import Summary


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("run", type=Path, help="the directory of a run or of a sweep")
    parser.add_argument("directory", type=Path, help="where the new files go")
    parser.add_argument(
        "overrides", nargs="*", help="bins, cuts, weighting, feeddown, spectrum, cnm, data"
    )


def run(arguments: Namespace) -> None:
    changes, directory = Changes.of(arguments.overrides), arguments.directory
    if sweep := Summary.stored_in(arguments.run):
        terminal.print_sweep(summary := rebinned(sweep, changes, directory))
        if summary.failures:
            warn(f"the bands are those of the finished jobs, as {summary.failures}")
    else:
        record = reanalysed(read_record(arguments.run), changes)
        publish(record, directory)
        terminal.print_summary(record, directory)
