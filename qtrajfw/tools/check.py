from argparse import ArgumentParser, Namespace

import numpy as np

from qtrajfw import terminal
from qtrajfw.config.changes import Changes
from qtrajfw.config.request import Request
from qtrajfw.physics.pair import STATES
from qtrajfw.studies.check import check


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("overrides", nargs="*", help="the configuration, as for a run")
    parser.add_argument("--paths", type=int, default=4, help="how many, from short to long (4)")


def run(arguments: Namespace) -> None:
    found = check(Request.of(Changes.of(arguments.overrides)), arguments.paths)
    rows = [
        ["", *STATES],
        [f"mean survival ({found.propagator})", *(f"{mean:.6g}" for mean in found.mean)],
    ]
    for label, moves in found.moves.items():
        shares = 100 * moves / np.maximum(found.mean, 1e-300)
        rows.append([label, *(f"{m:.1e} ({s:.2g} %)" for m, s in zip(moves, shares, strict=True))])
    print(f"Paths: {found.paths}. The largest move on any of them, and its share of the mean:\n")
    terminal.print_table(rows)
    if found.leaves_out_jumps:
        print("\nThis is the no-jump part. For what jumps add, compare runs with other lattices.")
