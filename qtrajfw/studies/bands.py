"""A sweep's theory bands: the envelopes of its jobs' tables."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import chain, cycle

import numpy as np

from qtrajfw.config.presentation import presentation_for
from qtrajfw.errors import collected_warnings, unannounced
from qtrajfw.figures.caption import Caption
from qtrajfw.figures.catalogue import Figures
from qtrajfw.figures.observables import USUAL_LABEL, Curve, Tables
from qtrajfw.figures.panels import HATCHES, Band
from qtrajfw.files.bibtex import Citation
from qtrajfw.files.rows import Row
from qtrajfw.files.text import is_number
from qtrajfw.measurements.data_set import DataSet
from qtrajfw.observables.tables import estimates_in
from qtrajfw.record.record import Record
from qtrajfw.report.citations import data_citations, model_citations

BAND = "band_"  # and the name of a run's table
_NO_BAND = ("timeline", "masses", "chi2")
_WHICH_ROW: tuple[str, ...] = ("b", "state", "data_set", "x", "measured")
_WHICH_ROW += tuple(
    f"{axis}_{end}" for axis in ("pt", "y", "centrality") for end in ("low", "high")
)


@dataclass(frozen=True, eq=False)
class Member:
    """A finished job, with its values of the `varied` keys and the data `sets` for its curves."""

    varied: Mapping[str, str]
    tables: Tables
    caption: Caption
    sets: Sequence[DataSet]
    citations: Sequence[Citation]
    has_events: bool
    has_figures: bool

    @classmethod
    def of(cls, varied: Mapping[str, str], record: Record) -> Member:
        with collected_warnings(quietly=True), unannounced():  # the job has given them
            presentation = presentation_for(record)
            predictions = presentation.predictions(record)
        return cls(
            varied,
            presentation.tables(record, predictions),
            presentation.title.of(record),
            presentation.beside_curves(record),
            model_citations(record) + data_citations(one.data for one in predictions),
            record.event is not None,
            presentation.figures,
        )


@dataclass(frozen=True)
class Bands:
    """A band spans kappa, gamma and each other swept number that leaves the collision and the
    tables' rows alone. Each value of the other keys, such as `order`, has a curve of its own."""

    members: Sequence[Member]

    @cached_property
    def keys(self) -> list[str]:
        """Those that the bands span."""
        return [key for key in self.members[0].varied if self._is_spanned(key)]

    def is_central(self, member: Member | None) -> bool:
        return any(member is central for central, _ in self.curves)

    def tables(self) -> dict[str, list[Row]]:
        """By the names of their files. The first columns tell the curves apart, if need be."""
        tables: dict[str, list[Row]] = {}
        for central, curve in self.curves:
            own = {key: one for key, one in central.varied.items() if key not in self.keys}
            for name, rows in curve.tables.items():
                tables.setdefault(BAND + name, []).extend(own | row for row in rows)
        return tables

    def figures(self) -> Figures:
        curves = [curve for _, curve in self.curves]
        if curves[1:]:  # there is room for the total bands alone
            curves = [one._replace(bands=one.bands[:1]) for one in curves]
        first, *others = self.members
        sets = [data for data in first.sets if all(data in one.sets for one in others)]
        return replace(_figures(curves, self.members), sets=sets)

    def each_alone(self) -> list[Figures]:
        """For each curve, with no data."""
        pairs = zip(self.curves, self._groups(self.keys), strict=True)
        return [_figures([curve], group) for (_, curve), group in pairs]

    @cached_property
    def curves(self) -> list[tuple[Member, Curve]]:
        """Each with its central job. The total band comes first."""
        return [(self._central(group), self._curve(group)) for group in self._groups(self.keys)]

    def _curve(self, group: Sequence[Member]) -> Curve:
        central, spans = self._central(group), {"": group}
        for key in self.keys if self.keys[1:] else []:
            spans[f"_{key}"] = next(one for one in self._groups([key]) if central in one)
        tables = {name: rows for name, rows in central.tables.items() if name not in _NO_BAND}
        for suffix, own in spans.items():
            for name, rows in tables.items():
                tables[name] = with_envelope(rows, [m.tables.get(name, []) for m in own], suffix)
        bands = [
            Band(self._label(own, suffix[1:]), f"low{suffix}", f"high{suffix}", hatch)
            for (suffix, own), hatch in zip(
                spans.items(), chain([""], cycle(HATCHES)), strict=False
            )
            if own[1:]
        ]
        label = ", ".join(f"{key} = {one}" for key, one in central.varied.items())
        return Curve(label or USUAL_LABEL, tables, bands)

    def _label(self, members: Sequence[Member], key: str) -> str:
        if not key and self.keys[1:]:
            return "total band"
        values = _values(members, key := key or self.keys[0])
        is_range = all(map(is_number, values))
        return f"{key} = " + (f"{values[0]} to {values[-1]}" if is_range else ", ".join(values))

    def _is_spanned(self, key: str) -> bool:
        if key in ("kappa", "gamma"):
            return True
        if key.startswith("collision") or not all(map(is_number, _values(self.members, key))):
            return False
        return all(len({_rows_of(one) for one in group}) == 1 for group in self._groups([key]))

    def _groups(self, free: Collection[str]) -> list[list[Member]]:
        """The jobs of each differ in these keys alone."""
        groups: dict[tuple[str, ...], list[Member]] = {}
        for one in self.members:
            fixed = tuple(value for key, value in one.varied.items() if key not in free)
            groups.setdefault(fixed, []).append(one)
        return [*groups.values()]

    def _central(self, group: Sequence[Member]) -> Member:
        """The job with each key's middle value, or the nearest one that has finished."""
        values = {key: _values(self.members, key) for key in self.keys}
        middle = {
            key: own.index("central") if "central" in own else len(own) // 2
            for key, own in values.items()
        }
        return min(
            group,
            key=lambda one: sum(abs(values[k].index(one.varied[k]) - middle[k]) for k in values),
        )


def with_envelope(
    central: Sequence[Row], tables: Iterable[Sequence[Row]], suffix: str = ""
) -> list[Row]:
    """The `central` rows, with the lowest and the highest of each estimate among the `tables`.
    If one of them has no value in a row, the band has none."""
    by_row = [{_which(row): row for row in rows} for rows in tables]
    banded = []
    for row in central:
        others, ends = [one.get(_which(row), {}) for one in by_row], {}
        for key, _ in estimates_in(row):
            values = np.array([one.get(key, np.nan) for one in others])
            prefix = f"{key}_" * (key != "value")
            ends[f"{prefix}low{suffix}"] = float(values.min())
            ends[f"{prefix}high{suffix}"] = float(values.max())
        banded.append(row | ends)
    return banded


def _figures(curves: Sequence[Curve], members: Sequence[Member]) -> Figures:
    caption = Caption.common([one.caption for one in members])
    return Figures(curves, caption, has_events=all(m.has_events for m in members), of_sweep=True)


def _which(row: Row) -> str:
    return repr([row.get(key) for key in _WHICH_ROW])  # as a text, NaN equals NaN


def _rows_of(member: Member) -> tuple[str, ...]:
    tables = (rows for name, rows in member.tables.items() if name not in _NO_BAND)
    return tuple(_which(row) for rows in tables for row in rows)


def _values(members: Sequence[Member], key: str) -> list[str]:
    """Numbers rise, and names keep their order."""
    values = [*dict.fromkeys(one.varied[key] for one in members)]
    return sorted(values, key=float) if all(map(is_number, values)) else values
