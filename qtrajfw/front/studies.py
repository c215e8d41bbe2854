"""Sweeps, the fit, the paper and the check from Python. Each takes settings as `run` does."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from qtrajfw.config.changes import Changes, Overrides
from qtrajfw.config.request import Request
from qtrajfw.config.sweeps import sweep_of
from qtrajfw.errors import InputError, require_choice, warn
from qtrajfw.files.rows import Row
from qtrajfw.front.frames import ShownAsFrame, frame_of, table_among
from qtrajfw.front.result import Result, load
from qtrajfw.front.words import Words, words_of
from qtrajfw.locks import run_lock
from qtrajfw.physics.pair import STATES
from qtrajfw.pipeline.reanalysis import reanalysed
from qtrajfw.studies import check as checking
from qtrajfw.studies import fit as fitting
from qtrajfw.studies import paper as the_paper
from qtrajfw.studies import sweep as sweeping
from qtrajfw.studies.bands import BAND, Bands, Member
from qtrajfw.studies.sweep_summary import Summary

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from pandas import DataFrame


@run_lock
def sweep(overrides: Overrides = (), **settings: Any) -> Sweep:
    """Run every combination of the listed values, under one record of the tracker.

        sweep(order=["lo", "nlo"], kappa=["lower", 4, lambda T: 1 / T], paths=12000)
        sweep(["order=lo,nlo", "gamma=range(-3,0)"])

    A job that fails gives a warning, and the others go on.
    """
    summary = sweeping.sweep(sweep_of(overrides, settings))
    if all(job.error for job in summary.jobs):
        raise InputError(summary.failures)
    if summary.failures:
        warn(summary.failures)
    return Sweep(summary)


class Sweep(ShownAsFrame):
    """The jobs of a sweep, whose files are in `directory`."""

    def __init__(self, summary: Summary) -> None:
        self._summary, self.directory = summary, summary.directory
        self._finished = [job for job in summary.jobs if not job.error]

    @cached_property
    def results(self) -> list[Result]:
        """Those of the jobs that finished, in their order."""
        return [
            Result.of(load(job.directory), Path(job.directory), job.run_id)
            for job in self._finished
        ]

    def table(self, name: str = "sweep", overrides: Overrides = ()) -> list[Row]:
        """A row for each job; a band, such as `band_raa_npart`; or the jobs' tables of that name,
        joined, with the swept values."""
        rows = self._summary.overview
        if name.startswith(BAND):
            rows = table_among(self._bands(overrides).tables(), name)
        elif name != "sweep":
            rows = [
                self._summary.varied_in(job) | row
                for job, result in zip(self._finished, self.results, strict=True)
                for row in result.table(name, overrides)
            ]
        swept = self._summary.varied
        return [row | {key: _as_value(row[key]) for key in swept if key in row} for row in rows]

    def frame(self, name: str = "sweep", overrides: Overrides = ()) -> DataFrame:
        return frame_of(self.table(name, overrides))

    def plot(
        self, name: str, ax: Any = None, *, label: str | None = None, overrides: Overrides = ()
    ) -> Figure:
        """As for a run's result, with the bands."""
        return self._bands(overrides).figures().drawing(name, label).plot(ax)

    def _bands(self, overrides: Overrides) -> Bands:
        changes = Changes.of(overrides)
        self._summary.require_not_swept(changes.keys)
        return Bands(
            [
                Member.of(self._summary.varied_in(job), reanalysed(result, changes))
                for job, result in zip(self._finished, self.results, strict=True)
            ]
        )


def _as_value(text: str) -> object:
    try:
        return int(text) if text.lstrip("-").isdigit() else float(text)
    except ValueError:
        return text


@run_lock
def fit(
    overrides: Overrides = (),
    *,
    data: Words = None,
    states: Words = None,
    **settings: Any,
) -> Fit:
    """Fit gamma to the measurements, by a scan over `gamma=(low, high, nodes)`.

        fit(states="1S")
        fit(gamma=(-4, 0, 9), kappa=(0.5, 6.5, 9), data=["CMS*raa_pt"], evolution="full")

    With `kappa=(low, high, nodes)` it fits a constant kappa too; any other `kappa` stays fixed.
    """
    if isinstance(overrides, Mapping):
        settings, overrides = {**overrides, **settings}, ()
    gamma = settings.pop("gamma", fitting.USUAL_GAMMA)
    is_grid = not callable(given := settings.get("kappa", 0)) and np.ndim(given)
    kappa = settings.pop("kappa") if is_grid else None
    request = Request.of(Changes.of(overrides, **settings))
    return Fit(
        fitting.fit(request, gamma, kappa, words_of("data", data), words_of("states", states))
    )


class Fit(ShownAsFrame):
    """The `best` values by name, their `chi2` for so many `points`, and the `result` there."""

    def __init__(self, fitted: fitting.Fitted) -> None:
        self._tables = {"fit": fitted.intervals, "scan": fitted.scan}
        self._drawings = fitted.drawings
        self.best: dict[str, float] = {row["parameter"]: row["best"] for row in fitted.intervals}
        self.chi2: float = fitted.intervals[0]["chi2"]
        self.points: int = fitted.intervals[0]["points"]
        self.result, self.directory = Result.of_run(fitted.best), fitted.directory

    def table(self, name: str = "fit") -> list[Row]:
        """The rows of `fit`, with the intervals, or of `scan`."""
        return table_among(self._tables, name)

    def frame(self, name: str = "fit") -> DataFrame:
        return frame_of(self.table(name))

    def plot(self, name: str, ax: Any = None) -> Figure:
        """The figure of the file of that name. `ax` are Matplotlib's axes, one for each panel."""
        require_choice("figure", name, self._drawings)
        return self._drawings[name].plot(ax)


@run_lock
def paper(
    overrides: Overrides = (), *, numbers: int | Sequence[int] = the_paper.NUMBERS, **settings: Any
) -> dict[int, DataFrame]:
    """Write the paper's figures with these `numbers`, and return the values in each."""
    changes = Changes.of(overrides, **settings)
    drawn = the_paper.paper(changes, Request.of(changes).directory, np.ravel(numbers).tolist())
    return {number: frame_of(rows) for number, rows in drawn.items()}


@run_lock
def check(overrides: Overrides = (), *, on_paths: int = 4, **settings: Any) -> DataFrame:
    """For each finer variant and each state, the mean no-jump survival and its largest move."""
    found = checking.check(Request.of(Changes.of(overrides, **settings)), on_paths)
    return frame_of(
        [
            {"variant": variant, "state": state, "survival": mean, "move": move}
            for variant, moves in found.moves.items()
            for state, mean, move in zip(STATES, found.mean, moves, strict=True)
        ]
    )
