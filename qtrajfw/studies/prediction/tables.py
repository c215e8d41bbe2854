"""A run's tables as one row of numbers, and back with their bands."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from qtrajfw.files.cache import Arrays
from qtrajfw.files.rows import Row
from qtrajfw.measurements.comparison import comparison_tables, predict_many
from qtrajfw.measurements.likelihood import Prediction
from qtrajfw.observables.tables import all_tables, estimates_in
from qtrajfw.physics.units import Floats, Ints
from qtrajfw.record.record import Record
from qtrajfw.report.presentation import Presentation
from qtrajfw.studies.quantiles import QUANTILES

Tables = Mapping[str, list[Row]]

_BANDS = [name for name in QUANTILES if name != "median"]


@dataclass(frozen=True)
class Layout:
    """The `tables` and `predictions` of one run. Its outputs are each number that has an error
    beside it, and then the values of the predictions."""

    presentation: Presentation
    tables: Tables
    predictions: Sequence[Prediction]

    @classmethod
    def of(cls, record: Record, presentation: Presentation) -> "Layout":
        tables = all_tables(record, presentation.analysis, presentation.sums)
        return cls(presentation, tables, presentation.predictions(record))

    def own(self) -> tuple[Floats, Floats]:
        """The outputs of that run, and their errors."""
        cells = [(row[key], row[error]) for _, row, key, error in _cells(self.tables)]
        cells += [pair for one in self.predictions for pair in zip(*one[1:3], strict=True)]
        values, errors = np.array(cells).T
        return values, errors

    def __call__(self, records: Sequence[Record], groups: Sequence[Ints], arrays: Arrays) -> Floats:
        """The outputs of other runs on the same paths."""
        (record,), (own,), analysis = records, groups, self.presentation.analysis
        arrays, rows = {name: one.astype(float) for name, one in arrays.items()}, []
        for point in range(len(arrays["survival"])):
            columns: dict[str, Any] = {name: one[point][own] for name, one in arrays.items()}
            tables = all_tables(replace(record, **columns), analysis, self.presentation.sums)
            rows.append([row[key] for _, row, key, _ in _cells(tables)])
        predicted = [
            predict_many(record, one.data, analysis.weighting, own, arrays["survival"])
            for one in self.predictions
        ]
        return np.hstack([rows, *predicted])

    def values_of(self, table: str) -> list[int]:
        """The outputs in its column `value`."""
        cells = [(name, key) for name, _, key, _ in _cells(self.tables)]
        cells += [("comparison", "value") for one in self.predictions for _ in one.value]
        return [index for index, cell in enumerate(cells) if cell == (table, "value")]

    def with_bands(self, draws: Floats, errors: Floats) -> tuple[Tables, list[Prediction]]:
        """From the outputs [draw, output]. Each becomes its median, and a `value` gets bands."""
        quantiles = np.quantile(draws, list(QUANTILES.values()), axis=0)
        tables = {name: [dict(row) for row in rows] for name, rows in self.tables.items()}
        first, predictions = 0, []
        for first, (_, row, key, error) in enumerate(list(_cells(tables)), 1):
            median, *ends = quantiles[:, first - 1].tolist()
            row |= {key: median, error: float(errors[first - 1])}
            row |= dict(zip(_BANDS, ends, strict=True)) if key == "value" else {}
        for one in self.predictions:
            own = slice(first, first := first + len(one.value))
            median, band = quantiles[0, own], quantiles[1:, own]
            predictions.append(one._replace(value=median, error=errors[own], band=band))
        tables |= comparison_tables(predictions)
        ends = quantiles[1:, self.values_of("comparison")].T.tolist()
        for row, own_ends in zip(tables.get("comparison", []), ends, strict=True):
            row |= dict(zip(_BANDS, own_ends, strict=True))
        return tables, predictions


def _cells(tables: Tables) -> Iterator[tuple[str, Row, str, str]]:
    """The table, row and column of each output, and the column of its error."""
    for name, rows in tables.items():
        for row in rows:
            yield from ((name, row, *columns) for columns in estimates_in(row))
