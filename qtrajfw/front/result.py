"""One run from Python, and its result."""

from __future__ import annotations

from dataclasses import fields
from pathlib import Path
from typing import TYPE_CHECKING, Any

from qtrajfw.config.changes import Changes, Overrides
from qtrajfw.config.presentation import analysis_of, presentation_for, title_of
from qtrajfw.config.request import Request
from qtrajfw.files.rows import Row
from qtrajfw.front.frames import frame_of, html_table, table_among
from qtrajfw.locks import run_lock
from qtrajfw.observables.tables import all_tables
from qtrajfw.pipeline.reanalysis import reanalysed
from qtrajfw.pipeline.run import Run, execute
from qtrajfw.record.earlier import y_max_of
from qtrajfw.record.record import Record
from qtrajfw.record.store import read_record
from qtrajfw.report.summary import aligned, summary_rows

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from pandas import DataFrame


@run_lock
def run(overrides: Overrides = (), **settings: Any) -> Result:
    """Do one run, write its files, and return its result.

        run(gamma=-1, medium="bjorken")
        run({"medium": "bjorken", "medium.T0": 0.3})
        run(["medium=bjorken", "medium.T0=0.3"])
        run(kappa=lambda T: 1 / T, medium=MyMedium(), directory="mine")

    `kappa` takes a function that gives kappa / T^3 for T in GeV, and each option takes an object.
    """
    return Result.of_run(execute(Request.of(Changes.of(overrides, **settings))))


def load(directory: Path | str) -> Result:
    """Read the result in a run's directory."""
    path = Path(directory).expanduser().absolute()
    return Result.of(read_record(path), path.parent if path.is_file() else path)


class Result(Record):
    """A run's arrays, and the tables and figures that they give.

    `survival` is an array [path, state] for the 1S, 2S, 3S, 1P and 2P. Each method takes
    `overrides` of bins, cuts, weighting, feed-down, spectrum, cnm or data, which need no new run.
    Its files are in `directory`. `run_id` is that of its record in MLflow, and None after `load`.
    """

    directory: Path | None = None
    run_id: str | None = None

    def __init__(self, *arrays: Any, **named: Any) -> None:
        super().__init__(*arrays, **named)
        object.__setattr__(self, "y_max", y_max_of(self.config))  # follows a replaced config

    @classmethod
    def of(cls, record: Record, directory: Path | None = None, run_id: str | None = None) -> Result:
        result = cls(**{field.name: getattr(record, field.name) for field in fields(record)})
        vars(result).update(directory=directory, run_id=run_id)
        return result

    @classmethod
    def of_run(cls, done: Run) -> Result:
        return cls.of(done.record, done.directory, done.tracked.identifier)

    def table(self, name: str, overrides: Overrides = (), **settings: Any) -> list[Row]:
        """The rows of `name`.csv."""
        changes = Changes.of(overrides, **settings)
        record = reanalysed(self, changes)
        tables = all_tables(record, analysis_of(record.config))
        # The user's data files may be gone, and most tables need none.
        if name not in tables or changes.only("data").keys:
            tables = presentation_for(record).tables(record)
        return table_among(tables, name)

    def frame(self, name: str, overrides: Overrides = (), **settings: Any) -> DataFrame:
        """`name`.csv as a pandas DataFrame."""
        return frame_of(self.table(name, overrides, **settings))

    def plot(
        self, name: str, ax: Any = None, *, label: str | None = None, overrides: Overrides = ()
    ) -> Figure:
        """A figure of the run, or that of a table such as `v2_pt`, beside the data.

        `ax` are Matplotlib's axes to draw into: one for each panel, or one for all the states.
        """
        record = reanalysed(self, Changes.of(overrides))
        presentation = presentation_for(record)
        tables = all_tables(record, presentation.analysis)
        return presentation.run_figures(record, tables).drawing(name, label).plot(ax)

    def __repr__(self) -> str:
        caption, rows = self._summary()
        return f"{caption}\n{aligned(rows)}"

    def _repr_html_(self) -> str:
        return html_table(*self._summary())

    def _summary(self) -> tuple[str, list[list[str]]]:
        title = title_of(self.config)
        caption = f"{title.of(self)}; paths: {len(self.survival)}"
        caption += "".join(f". WARNING: {message}" for message in self.warnings)
        return caption, summary_rows(self, title.analysis)
