from argparse import ArgumentParser, Namespace
from pathlib import Path

from qtrajfw import terminal
from qtrajfw.results.outputs import publish
from qtrajfw.results.reanalysis import reanalysed
from qtrajfw.results.store import read_result


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("run", type=Path, help="a run's directory")
    parser.add_argument("directory", type=Path, help="where the new files go")
    parser.add_argument("overrides", nargs="*", help="bins, cuts, weighting, feeddown, data")


def run(arguments: Namespace) -> None:
    result = reanalysed(read_result(arguments.run), arguments.overrides)
    publish(result, arguments.directory)
    terminal.print_summary(result, arguments.directory)
