"""How a record is to be shown, and the tables that this gives."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from qtrajfw.errors import collected_warnings, unannounced
from qtrajfw.figures.catalogue import Figures
from qtrajfw.figures.observables import USUAL_LABEL, Curve
from qtrajfw.files.rows import Row
from qtrajfw.measurements.comparison import comparison_tables, covered_predictions
from qtrajfw.measurements.data_set import DataSet
from qtrajfw.measurements.likelihood import Prediction, chi_squared
from qtrajfw.observables.analysis import Analysis
from qtrajfw.observables.tables import all_tables
from qtrajfw.record.record import Record
from qtrajfw.report.title import Title


@dataclass(frozen=True)
class Presentation:
    """Of the data `sets`, the `counted` ones make the total chi-squared."""

    analysis: Analysis
    sets: Sequence[DataSet]
    counted: Sequence[DataSet]
    figures: bool
    title: Title

    def in_medium(self, made_for: str) -> "Presentation":
        """The medium of another collision is set beside no data."""
        is_own = self.analysis.collision.is_labelled(made_for)
        return self if is_own else replace(self, sets=[], counted=[])

    @property
    def sums(self) -> list[tuple[str, str]]:
        """The measured observables of a sum of states, whose curves are in no file."""
        measured = {(str(one.about.observable), str(one.about.state)) for one in self.sets}
        return sorted(one for one in measured if "+" in one[1])

    def run_figures(
        self,
        record: Record,
        tables: Mapping[str, list[Row]],
        predictions: Sequence[Prediction] | None = None,
    ) -> Figures:
        if self.sums and not any("+" in row["state"] for row in _curves_in(tables)):
            tables = {**tables, **all_tables(record, self.analysis, self.sums)}
        if not record.rapidities.is_signed:
            predictions = []
        elif predictions is None:
            with collected_warnings(quietly=True), unannounced():  # the tables have given them
                predictions = self.predictions(record)
        return Figures(
            [Curve(USUAL_LABEL, tables)],
            self.title.of(record),
            self.beside_curves(record),
            predictions,
            record.timeline,
            has_events=record.event is not None,
        )

    def beside_curves(self, record: Record) -> Sequence[DataSet]:
        """The sets to draw with curves that have the run's own cuts."""
        if not record.rapidities.is_signed:
            return self.sets
        y_range = self.analysis.cuts.y or record.rapidities[:2]
        return [one for one in self.sets if _suits_the_curves(one, self.sets, y_range)]

    def predictions(self, record: Record) -> list[Prediction]:
        return covered_predictions(record, self.sets, self.analysis.weighting)

    def tables(
        self, record: Record, predictions: Sequence[Prediction] | None = None
    ) -> dict[str, list[Row]]:
        predictions = self.predictions(record) if predictions is None else predictions
        return all_tables(record, self.analysis) | comparison_tables(predictions)

    def counted_rows(self, tables: Mapping[str, list[Row]]) -> list[Row]:
        """Of the table `chi2`."""
        return [
            row for row in tables.get("chi2", []) if self._counts(row["data_set"], row["state"])
        ]

    def total_chi2(self, predictions: Sequence[Prediction]) -> float:
        """NaN if the run covers none of the counted sets."""
        own = [one for one in predictions if self._counts(one.data.name, one.data.about.state)]
        return chi_squared(own) if own else math.nan

    def _counts(self, name: str, state: str | None) -> bool:
        return any((one.name, one.about.state) == (name, state) for one in self.counted)


def _curves_in(tables: Mapping[str, list[Row]]) -> list[Row]:
    return [row for name, rows in tables.items() if name.endswith("_npart") for row in rows]


def _suits_the_curves(data: DataSet, sets: Sequence[DataSet], y_range: Sequence[float]) -> bool:
    """With unlike nuclei R changes too much for data of another rapidity to stand beside a curve.
    Against y, a paper's windows of pT would hide each other."""
    cuts, about = data.points[0].cuts, data.about
    if about.axis != "y":
        return not cuts.y or cuts.y[0] <= sum(y_range) / 2 <= cuts.y[1]
    alike = [
        one
        for one in sets
        if replace(one.about, cuts=about.cuts, global_rel=about.global_rel) == about
    ]
    return max(alike, key=lambda one: np.ptp(one.points[0].cuts.pt or [0, math.inf])) is data
