from argparse import ArgumentParser, Namespace
from dataclasses import replace
from pathlib import Path
from typing import Any

from qtrajfw import terminal
from qtrajfw.config.changes import Changes
from qtrajfw.config.request import Request
from qtrajfw.studies.fit import USUAL_GAMMA, fit
from qtrajfw.studies.scan import LEVELS


def add_arguments(parser: ArgumentParser) -> None:
    grid: Any = {"type": float, "nargs": 3, "metavar": ("LOW", "HIGH", "NODES")}
    parser.add_argument("directory", type=Path, help="for the fit's files")
    parser.add_argument("overrides", nargs="*", help="as for a run")
    parser.add_argument(
        "--gamma", **grid, default=USUAL_GAMMA, help="the scan of gamma %(default)s"
    )
    parser.add_argument("--kappa", **grid, help="fit a constant kappa too, such as 0.5 6.5 9")
    parser.add_argument(
        "--data",
        type=terminal.listed,
        help="data sets, comma-separated, as patterns such as 'CMS*raa_pt' "
        "(your own, and each published paper once)",
    )
    parser.add_argument(
        "--states", type=terminal.listed, help="comma-separated, such as 1S,2S (all)"
    )


def run(arguments: Namespace) -> None:
    request = Request.of(Changes.of(arguments.overrides))
    request = replace(request, directory=arguments.directory.absolute())
    fitted = fit(request, arguments.gamma, arguments.kappa, arguments.data, arguments.states)
    print("Fitted to " + ", ".join(f"{one.name} ({one.about.state})" for one in fitted.sets) + "\n")
    table = [["", "best", *(f"{level} %" for level in LEVELS)]]
    for row in fitted.intervals:
        ranges = terminal.intervals(row)
        table.append([row["parameter"], f"{row['best']:.3f}", *ranges])
    terminal.print_table(table)
    lowest, exact = fitted.intervals[0], fitted.best.outputs.total_chi2
    print(
        f"chi2 = {lowest['chi2']:.1f} for {lowest['points']} points "
        f"({exact:.1f} in a run at the best point)\nFiles: {fitted.directory}"
    )
