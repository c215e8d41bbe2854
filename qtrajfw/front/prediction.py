"""Predictions from Python."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Any

from qtrajfw.config.changes import Changes, Overrides
from qtrajfw.errors import InputError, require_choice
from qtrajfw.files.rows import Row
from qtrajfw.front.frames import ShownAsFrame, frame_of, table_among
from qtrajfw.front.inference import Inference
from qtrajfw.locks import run_lock
from qtrajfw.physics.units import Floats
from qtrajfw.studies.prediction import study

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from pandas import DataFrame


@run_lock
def predict(
    overrides: Overrides = (), *, posterior: Inference | Path | str | None = None, **settings: Any
) -> Prediction:
    """A run's tables and figures, with the 68 % and 95 % bands of a posterior.

        predict(collision="oo5360")
        predict({"cuts.pt": [0, 30]}, posterior="mine/posterior.nc", directory="bands")

    `posterior` is an inference, its directory or its file. By default it is the shipped one.
    """
    if not isinstance(posterior, Inference | Path | str | None):
        raise InputError(f"posterior takes an inference or its file, and got {posterior!r}")
    path = posterior.directory if isinstance(posterior, Inference) else posterior
    return Prediction(
        study.predict(Changes.of(overrides, **settings), Path(path) if path else None)
    )


class Prediction(ShownAsFrame):
    """Its files are in `directory`."""

    def __init__(self, predicted: study.Predicted) -> None:
        self._predicted = predicted
        self.directory, self.warnings = predicted.directory, predicted.warnings

    def table(self, name: str | None = None) -> list[Row]:
        """The rows of the CSV file of that name. By default it is the integrated R_AA."""
        tables = self._predicted.tables
        name = name or ("raa_integrated" if "raa_integrated" in tables else "survival")
        return table_among(tables, name)

    def frame(self, name: str | None = None) -> DataFrame:
        return frame_of(self.table(name))

    def at_draws(self, name: str) -> Floats:
        """The `value` of each row of that table at each of the `draws`: an array [draw, row]."""
        require_choice("table", name, self._predicted.values)
        return self._predicted.values[name].copy()

    def plot(self, name: str, ax: Any = None, *, label: str | None = None) -> Figure:
        """As for a run's result."""
        return self._predicted.figures.drawing(name, label).plot(ax)
