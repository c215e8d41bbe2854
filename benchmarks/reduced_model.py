"""evolution=full: the whole command, with an empty cache and with its model trained."""

from dataclasses import replace
from pathlib import Path

import qtrajfw
from benchmarks.measure import command, median, report, verdict

_FULL = "evolution=full"


def run(folder: Path) -> None:
    for name, physics, target in (("default", "", 600_000), ("hard", "kappa=4 gamma=0", 1_200_000)):
        words = (_FULL, *physics.split())
        cold = command(folder / name, *words, "hydra.run.dir=cold")
        report(f"{' '.join(words)}, empty cache", cold, target, 4)
        result = qtrajfw.load(folder / name / "cold")
        for label, one in (("statistical", replace(result, truncation=None)), ("whole", result)):
            worst = max(row["error"] for row in one.table("raa_npart") if "S" in row["state"])
            print(f"  largest {label} error of an Upsilon: {worst:.5f} {verdict(worst, 1e-3)}")
        again = median([command(folder / name, *words, f"seed={seed}") for seed in (1, 2, 3)])
        report("  again with another seed", again, None if physics else 200_000, 4)
        if not physics:
            large = command(folder / name, _FULL, "paths=800000")
            report("  800,000 paths", large, gigabytes=4)
            ratio = large.seconds / again.seconds
            print(f"  ten times the paths take {ratio:.1f} times as long {verdict(ratio, 10)}")
