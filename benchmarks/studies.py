"""Sweeps, the paper, the fit, the inference and its predictions."""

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
    report("all nine figures", command(folder, "paper", "paper", module=_TOOLS), 4_500_000)


def fit(folder: Path) -> None:
    report(
        "gamma and kappa",
        command(folder, "fit", "both", "--kappa", "0.5", "6.5", "9", module=_TOOLS),
        8_000_000,
    )
    report("gamma", command(folder, "fit", "gamma", "--states", "1S", module=_TOOLS))
    with_jumps = ("fit", "full", "evolution=full", "--gamma", "-4", "0", "9")
    report("gamma, with jumps", command(folder, *with_jumps, module=_TOOLS))


def _tool(folder: Path, *words: str) -> Cost:
    """Its second word is its directory."""
    (log := folder / f"{words[1]}-log").mkdir(parents=True)
    return command(folder, *words, module=_TOOLS, log=log)


def infer(folder: Path) -> None:
    report("the default inference", _tool(folder, "infer", "default"), 7_000_000, 4)
    again = {"other data": ("pt", "--data", "raa_pt"), "another cnm": ("cnm", "cnm=both")}
    for what, words in again.items():
        report(f"again with {what}", _tool(folder, "infer", *words), 1_000_000, 4)


def variations(folder: Path) -> None:
    report("the table of variations", _tool(folder, "variations", "table"), 40_000_000, 4)


def predict(folder: Path) -> None:
    report("a prediction", _tool(folder, "predict", "bands"), 2_500_000, 4)
    report("again in other bins", _tool(folder, "predict", "bins", "bins.pt=[0,5,10,30]"))
