"""How a record is to be shown, and the tables that this gives."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from qtrajfw.files.rows import Row
from qtrajfw.measurements.comparison import comparison_tables
from qtrajfw.measurements.data_set import DataSet
from qtrajfw.observables.analysis import Analysis
from qtrajfw.observables.tables import all_tables
from qtrajfw.record.record import Record


class Title(NamedTuple):
    collision: str
    model: str

    def of(self, record: Record) -> str:
        own = f"{self.collision}, {self.model}" if record.has_geometry else self.model
        return record.provenance.get("source", own)


@dataclass(frozen=True)
class Presentation:
    """Of the data `sets`, the `counted` ones make the total chi-squared."""

    analysis: Analysis
    sets: Sequence[DataSet]
    counted: Sequence[DataSet]
    figures: bool
    title: Title

    def tables(self, record: Record) -> dict[str, list[Row]]:
        comparison = comparison_tables(record, self.sets, self.analysis.weighting)
        return all_tables(record, self.analysis) | comparison

    def counted_rows(self, tables: Mapping[str, list[Row]]) -> list[Row]:
        """Of the table `chi2`."""
        counted = {(one.name, one.about.state) for one in self.counted}
        return [row for row in tables.get("chi2", []) if (row["data_set"], row["state"]) in counted]

    def total_chi2(self, tables: Mapping[str, list[Row]]) -> float:
        """NaN if the run covers none of the counted sets."""
        rows = self.counted_rows(tables)
        return sum(row["chi2"] for row in rows) if rows else math.nan
