"""The eight figures of arXiv:2205.10289, and a ninth with jumps, from the presets."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from qtrajfw.config.changes import Changes
from qtrajfw.config.request import Request
from qtrajfw.errors import InputError, require_choice, say
from qtrajfw.figures.caption import Caption
from qtrajfw.figures.drawing import Drawing, Grid, in_groups
from qtrajfw.figures.panels import HATCHES, Band, Series, draw_curves, sets_for
from qtrajfw.files.bibtex import Citation
from qtrajfw.files.rows import Row, write_csv
from qtrajfw.identity.digests import digest
from qtrajfw.measurements.data_set import DataSet
from qtrajfw.observables.quantities import UPSILONS
from qtrajfw.pipeline.directory import claimed
from qtrajfw.pipeline.run import execute
from qtrajfw.report.citations import cite, data_citations, model_citations, write_references
from qtrajfw.studies.bands import with_envelope
from qtrajfw.studies.parent import parent_record
from qtrajfw.studies.widths import widths

_GAMMA = "\N{GREEK SMALL LETTER GAMMA}"
# The key that each spans, its two ends, and how it is drawn
_BANDS = {
    "kappa": ("kappa", "lower", "upper", Band("κ/T³: lower to upper fit", "low", "high")),
    "gamma": (
        "gamma",
        -3.5,
        0,
        Band(f"{_GAMMA}/T³: \N{MINUS SIGN}3.5 to 0", "low", "high", HATCHES[0]),
    ),
    "constant kappa": ("kappa", 0.24, 4.2, Band("constant κ/T³: 0.24 to 4.2", "low", "high")),
}


class _Panels(NamedTuple):
    """A column with a panel for each state, and a curve for each {label: preset}. It is in that
    `row` of the paper's own figure."""

    row: int
    table: str
    band: str
    curves: Mapping[str, str]
    states: Sequence[str] = UPSILONS


def _both_bands(table: str, curves: Mapping[str, str], first: int = 1) -> list[_Panels]:
    return [_Panels(row, table, band, curves) for row, band in enumerate(("kappa", "gamma"), first)]


# Each has pairs of columns, one pair above another.
_FIGURES = {
    2: [
        _Panels(row, "survival", band, {"NLO": "averaged_nlo", label: preset}, ["1S"])
        for row, label, preset in (
            (1, "LO", "averaged_lo"),
            (2, "LO, T > 250 MeV", "averaged_lo_250"),
        )
        for band in ("kappa", "gamma")
    ],
    3: _both_bands("survival", {"no jumps": "averaged_nlo", "with jumps": "averaged_jumps"}),
    4: _both_bands("raa_npart", {"central values": "main"}),
    5: _both_bands("raa_pt", {"central values": "main"}),
    6: [
        _Panels(row, table, "constant kappa", {"central values": "main"})
        for row, table in enumerate(("raa_npart", "raa_pt"), 1)
    ],
    7: _both_bands("raa_npart", {"central values": "early_onset"}),
    8: _both_bands("raa_pt", {"central values": "early_onset"}),
    9: _both_bands("raa_npart", {"central values": "main_full"})
    + _both_bands("raa_pt", {"central values": "main_full"}, first=3),
}
# The paper does not state the central gamma of these two. It is our inference: see docs/paper.md.
_CENTRES = {2: ("gamma=-1.75",), 3: ("gamma=-1.75",)}
NUMBERS = (1, *_FIGURES)
_HEIGHTS = {2: 0.36, 3: 0.33, 6: 0.24}  # of a panel over the figure's width, by the number of rows
_PAPER = "2205.10289"


def paper(changes: Changes, directory: Path, numbers: Sequence[int]) -> dict[int, list[Row]]:
    """Draw these figures, with the `changes` in every run, and return the rows of each."""
    for number in numbers:
        require_choice("figure", str(number), map(str, NUMBERS))
    request, drawn = Request.of(changes), {}
    request.require_coefficients("each of the paper's figures")
    pair = request.settings().dynamics.pair
    request.presentation()  # reads the user's data before the work
    with (
        claimed(directory, resumes_alone=False),
        parent_record(request.tracker(), "paper", {"overrides": changes.text()}) as parent,
    ):
        runs, citations = _Runs(directory / "runs", changes, parent.identifier), []
        for number in map(int, numbers):
            if number == 1:
                drawing, drawn[number] = widths(pair)
            else:
                drawing, drawn[number] = _figure(_FIGURES[number], _CENTRES.get(number, ()), runs)
            parent.files += drawing.save(stem := directory / f"figure{number}")
            parent.files.append(write_csv(stem.with_suffix(".csv"), drawn[number]))
            citations += cite(f"figure {number}", _PAPER) + data_citations(drawing.sets)
        parent.files.append(write_references(directory, citations + runs.citations))
    return drawn


class _Done(NamedTuple):
    tables: Mapping[str, list[Row]]
    caption: Caption
    sets: Sequence[DataSet]


class _Runs:
    """Does each run once. One that is finished in the directory is read, and not evolved again."""

    def __init__(self, directory: Path, changes: Changes, parent: str | None) -> None:
        self._directory, self._changes, self._parent = directory, changes, parent
        self._done: dict[tuple[str, ...], _Done] = {}
        self.citations: list[Citation] = []

    def done(self, table: str, preset: str, centre: Sequence[str], *variation: str) -> _Done:
        if (key := (preset, *centre, *variation)) not in self._done:
            base = Changes.of([f"experiment={preset}", "figures=false", *centre])
            request = Request.of(base + self._changes + Changes.of(variation))
            physics = (request.settings().identity() | {"propagator": ""}).physics
            described = json.dumps([request.config.thawed(), physics])
            name = "_".join([*key, digest([described.encode()])[:8]])
            say(request.changes.text())
            own = replace(request, directory=self._directory / name.replace("=", "_"))
            run = execute(own, self._parent)
            if not run.record.has_geometry or table not in run.outputs.tables:
                raise InputError(f"these overrides leave no {table} to draw against the geometry")
            record, presentation = run.record, run.presentation
            caption, sets = presentation.title.of(record), presentation.beside_curves(record)
            self._done[key] = _Done(run.outputs.tables, caption, sets)
            self.citations += model_citations(record)
        return self._done[key]


def _figure(
    layout: Sequence[_Panels], centre: Sequence[str], runs: _Runs
) -> tuple[Drawing, list[Row]]:
    labels = [*dict.fromkeys(label for one in layout for label in one.curves)]
    numbers, columns, captions, sets = list[Row](), [], [], list[DataSet]()
    for row, table, band, curves, states in layout:
        (key, *ends, style), series = _BANDS[band], []
        observable, _, axis = table.partition("_")
        for label, preset in curves.items():
            central = runs.done(table, preset, centre)
            edges = [runs.done(table, preset, centre, f"{key}={end}") for end in ends]
            tables = [one.tables[table] for one in (central, *edges)]
            rows = [one for one in with_envelope(tables[0], tables) if one["state"] in states]
            series.append(Series(label, rows, [style], labels.index(label)))
            names = {"row": row, "table": table, "band": band, "preset": preset}
            numbers += [names | one for one in rows]
            captions.append(central.caption)
        sets += sets_for(central.sets, observable, axis, states)
        columns.append((observable, axis or "npart", states, series))
    caption, rows_each = Caption.common(captions), len(layout[0].states)

    def draw(panels: Sequence[Any]) -> None:
        for column, own in zip(columns, in_groups(panels, [rows_each] * len(columns)), strict=True):
            draw_curves(own, *column, central.sets, caption.wording)

    grids = [Grid(rows_each, 2, _HEIGHTS[rows_each * len(layout) // 2])] * (len(layout) // 2)
    return Drawing(draw, grids, caption.title([one[1] for one in columns]), sets), numbers
