from argparse import ArgumentParser, Namespace
from pathlib import Path

from qtrajfw import terminal
from qtrajfw.config.changes import Changes
from qtrajfw.observables.quantities import UPSILONS
from qtrajfw.studies.prediction.study import predict


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("directory", type=Path, help="for the prediction's files")
    parser.add_argument("overrides", nargs="*", help="as for a run: collision, medium, cuts, bins")
    parser.add_argument(
        "--posterior", type=Path, help="the posterior.nc of an inference (the shipped draws)"
    )


def run(arguments: Namespace) -> None:
    changes, directory = Changes.of(arguments.overrides), arguments.directory.absolute()
    tables = predict(changes, arguments.posterior, directory).tables
    table = [["integrated", "median", "68 %", "95 %", "numerical error"]]
    for row in (row for row in tables.get("raa_integrated", []) if row["state"] in UPSILONS):
        ranges = terminal.intervals(row)
        table.append([row["state"], f"{row['value']:.3f}", *ranges, f"{row['error']:.2g}"])
    if table[1:]:
        terminal.print_table(table)
    print(f"\nFiles: {directory}")
