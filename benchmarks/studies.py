"""Sweeps, the paper and the fit."""

from pathlib import Path

from benchmarks.measure import command, report, verdict

_TOOLS = "qtrajfw.tools"


def sweep(folder: Path) -> None:
    single = command(folder / "single")
    six = command(folder / "six", "-m", "order=lo,nlo", "kappa=lower,central,upper")
    report("a sweep of six jobs", six)
    share = six.seconds / 6 / single.seconds
    print(f"a job costs {share:.2f} of a single run {verdict(share, 1)}")


def paper(folder: Path) -> None:
    report("all nine figures", command(folder, "paper", "paper", module=_TOOLS), 12_000_000)


def fit(folder: Path) -> None:
    report(
        "gamma and kappa",
        command(folder, "fit", "both", "--kappa", "0.5", "6.5", "9", module=_TOOLS),
        8_000_000,
    )
    report("gamma", command(folder, "fit", "gamma", "--states", "1S", module=_TOOLS))
    with_jumps = ("fit", "full", "evolution=full", "--gamma", "-4", "0", "9")
    report("gamma, with jumps", command(folder, *with_jumps, module=_TOOLS))
