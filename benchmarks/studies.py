"""Sweeps, the paper, the fit and the inference."""

from pathlib import Path

from benchmarks.measure import Cost, command, report, verdict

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


def infer(folder: Path) -> None:
    def cost(name: str, *words: str) -> Cost:
        (folder / f"{name}-log").mkdir()
        return command(folder, "infer", name, *words, module=_TOOLS, log=folder / f"{name}-log")

    report("the default inference", cost("default"), 24_000_000, 6)
    report("again with other data", cost("pt", "--data", "raa_pt"), 1_500_000)
