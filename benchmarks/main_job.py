"""The default command, with start-up, figures and tracking."""

from pathlib import Path

from benchmarks.measure import Cost, command, median, report, verdict

_REPEATS = 3


def ksu(folder: Path) -> None:
    command(folder)  # the store
    pairs = [(command(folder), command(folder, "experiment=ksu")) for _ in range(_REPEATS)]
    usual, own = (median(list(costs)) for costs in zip(*pairs, strict=True))
    report("default run", usual)
    report("experiment=ksu", own)
    ratio = own.seconds / usual.seconds
    print(f"it takes {ratio:.2f} times as long {verdict(ratio, 2)}")


def cold_matter(folder: Path) -> None:
    command(folder)  # the store
    pairs = [(command(folder), command(folder, "cnm=both")) for _ in range(2 * _REPEATS + 1)]
    report("default run", median([usual for usual, _ in pairs]))
    report("cnm=both adds", median([Cost(own[0] - usual[0]) for usual, own in pairs]), 15_000)
    words = ("collision=ppb8160", "cnm=both", "sampling.y_max=4.5")
    report(" ".join(words), median([command(folder, *words) for _ in range(_REPEATS)]), 150_000, 2)


def run(folder: Path) -> None:
    report("--help", median([command(folder, "--help") for _ in range(_REPEATS)]))
    fresh = median([command(folder / f"fresh{index}") for index in range(_REPEATS)])
    report("default run, creating its MLflow store", fresh, 110_000, 2)
    again = median([command(folder / "fresh0") for _ in range(_REPEATS)])
    report("default run, with a store", again, 110_000, 2)
    bare = median([command(folder, "tracking=none", "figures=false") for _ in range(_REPEATS)])
    report("default run, no tracking and no figures", bare)
    large = command(folder / "large", "paths=800000")
    report("800,000 paths", large, gigabytes=3)
    ratio = large.seconds / fresh.seconds
    print(f"ten times the paths take {ratio:.1f} times as long {verdict(ratio, 10)}")
