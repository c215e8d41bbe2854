"""Writes the draws that the package ships, and the preset at their best point.

python -m qtrajfw.studies.prediction.shipping DIR
"""

import csv
import sys
from pathlib import Path

import numpy as np

from qtrajfw.config.search import BUILT_IN
from qtrajfw.files.atomic import write_text
from qtrajfw.studies.inference.draws_file import read_draws
from qtrajfw.studies.prediction.source import SHIPPED

_DRAWS = 400
_HEADER = """\
# Draws of the default posterior: its best point, and others evenly from all chains. From
#   python -m qtrajfw.tools infer DIR
#   python -m qtrajfw.studies.prediction.shipping DIR
"""
_PRESET = """\
# @package _global_
# The full equation at the best point of the shipped posterior.
defaults:
  - override /evolution: full
spectrum: pp
kappa: {kappa}
kappa_power: {kappa_power}
gamma: {gamma}
T_f: {T_f}
tau_med: {tau_med}
medium:
  T_scale: {T_scale}
"""


def ship(directory: Path) -> None:
    """`directory` is that of the default inference."""
    draws = read_draws(directory).values
    with (directory / "diagnostics.csv").open() as file:
        best = {row["parameter"]: float(row["best"]) for row in csv.DictReader(file)}
    pooled = np.transpose([*draws.values()])
    rows = [[best[name] for name in draws], *pooled[:: len(pooled) // _DRAWS][1:_DRAWS]]
    texts = [[f"{value:.5g}" for value in row] for row in rows]
    write_text(SHIPPED, _HEADER + "".join(",".join(row) + "\n" for row in [[*draws], *texts]))
    values = {name.rpartition(".")[2]: text for name, text in zip(draws, texts[0], strict=True)}
    write_text(BUILT_IN / "experiment" / "posterior.yaml", _PRESET.format(**values))


if __name__ == "__main__":
    ship(Path(sys.argv[1]))
