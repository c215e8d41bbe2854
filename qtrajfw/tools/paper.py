from argparse import ArgumentParser, Namespace
from pathlib import Path

from qtrajfw.config.changes import Changes
from qtrajfw.studies.paper import NUMBERS, paper


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("directory", type=Path, help="for the figures, and the runs behind them")
    parser.add_argument("overrides", nargs="*", help="for every run, such as paths=12000")
    parser.add_argument(
        "--figure", type=int, choices=NUMBERS, action="append", help="only this one"
    )


def run(arguments: Namespace) -> None:
    directory = arguments.directory.absolute()
    for number in paper(Changes.of(arguments.overrides), directory, arguments.figure or NUMBERS):
        print(f"Wrote {directory / f'figure{number}'}.png, .pdf and .csv")
