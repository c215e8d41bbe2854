from argparse import ArgumentParser, Namespace
from pathlib import Path

from qtrajfw import terminal
from qtrajfw.config.changes import Changes
from qtrajfw.studies.inference.variations import VARIATIONS, table_of_variations


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("directory", type=Path, help="for the table, and a folder for each row")
    parser.add_argument("overrides", nargs="*", help="as for an inference, in every row")
    parser.add_argument(
        "--rows",
        type=terminal.listed,
        help=f"comma-separated, of {', '.join(VARIATIONS)} (all)",
    )


def run(arguments: Namespace) -> None:
    changes, directory = Changes.of(arguments.overrides), arguments.directory.absolute()
    table = [["", "kappa, 68 %", "gamma, 68 %", "chi2", "points", "ln Z", "modes"]]
    for row in table_of_variations(changes, arguments.rows, directory)[0]:
        intervals = [
            f"{row[key]:.2f} ({row[f'{key}_low_68']:.2f} to {row[f'{key}_high_68']:.2f})"
            for key in ("kappa", "gamma")
        ]
        fit = [f"{row['chi2']:.1f}", str(row["points"]), f"{row['log_evidence']:.1f}"]
        modes = " ".join(f"{row[f'mode{k + 1}_weight']:.2f}" for k in range(row["modes"]))
        table.append(
            [row["variation"], *intervals, *(one.replace("nan", "") for one in fit), modes]
        )
    terminal.print_table(table)
    print(f"\nFiles: {directory}")
