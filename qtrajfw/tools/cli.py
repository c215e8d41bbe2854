"""Picks a tool. Each is a module with `add_arguments(parser)` and `run(arguments)`."""

import argparse
import importlib
import sys
from collections.abc import Sequence

from qtrajfw import terminal

_PROGRAM = "python -m qtrajfw.tools"
_TOOLS = {
    "plugins": ("plugins", "list every option, with its kind and package"),
    "check": ("check", "test a configuration's convergence on a few of its paths"),
    "paper": ("paper", "make the eight figures of arXiv:2205.10289, and one with jumps"),
    "fit": ("fit", "fit gamma, or gamma and a constant kappa, to measurements"),
    "infer": ("infer", "a posterior for kappa(T), gamma or any other settings, from the data"),
    "variations": ("variations", "that posterior under each of the other assumptions, as a table"),
    "predict": ("predict", "a run's tables and figures, with the bands of a posterior"),
    "rebin": ("rebin", "give a run or a sweep other bins, cuts, feed-down, spectrum, cnm or data"),
    "hepdata": ("hepdata", "turn a run, a sweep or a prediction into a HEPData submission"),
    "merge": ("merge", "join runs that differ only in their seed"),
    "repeat": ("repeat", "run a stored config again"),
    "cache": ("cache", "show or clear the cache of trained models"),
    "convert": ("convert", "write hydro output as our own HDF5 table"),
    "inspect": ("inspect", "print and draw a medium"),
    "from-qtraj": ("qtraj.parameters", "turn QTraj's params.txt into our command"),
    "export": ("qtraj.exporting", "write a result and its paths in QTraj's formats"),
    "import": ("qtraj.importing", "turn QTraj's datafile into a result"),
}


def main(argv: Sequence[str] | None = None) -> None:
    words = list(sys.argv[1:] if argv is None else argv)
    listing = "\n".join(f"  {name:<12}{summary}" for name, (_, summary) in _TOOLS.items())
    chooser = argparse.ArgumentParser(
        _PROGRAM,
        usage=f"{_PROGRAM} TOOL ...",
        description=f"{listing}\n\nEach tool has its own --help.",
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    chooser.add_argument("tool", choices=_TOOLS, help=argparse.SUPPRESS)
    name = chooser.parse_args(words[:1] or ["--help"]).tool
    module, summary = _TOOLS[name]
    with terminal.command():
        tool = importlib.import_module(f"qtrajfw.tools.{module}")
        parser = argparse.ArgumentParser(f"{_PROGRAM} {name}", description=summary)
        tool.add_arguments(parser)
        tool.run(parser.parse_intermixed_args(words[1:]))
