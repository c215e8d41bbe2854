"""The full Lindblad equation."""

from pathlib import Path

import qtrajfw
from benchmarks.measure import command, report


def run(folder: Path) -> None:
    cost = command(folder, "evolution=jumps", "evolution.target_error=0.005", "hydra.run.dir=jumps")
    result = qtrajfw.load(folder / "jumps")
    worst = max(row["error"] for row in result.table("raa_npart") if row["state"].endswith("S"))
    report(f"jumps to an error of {worst:.4f} ({len(result.survival)} paths)", cost, 8_000_000, 4)
    for words in (
        "evolution=jumps",
        "evolution=jumps medium=bjorken",
        "propagator=cpu",
        "propagator=cpu evolution=jumps",
        "propagator=scipy",
        "propagator=scipy evolution=jumps",
    ):
        report(f"default size of {words}", command(folder, *words.split()))
