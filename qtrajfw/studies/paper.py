"""The eight figures of arXiv:2205.10289, and a ninth with jumps, from the presets."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from qtrajfw.config.changes import Changes
from qtrajfw.config.request import Request
from qtrajfw.errors import InputError, require_choice, say
from qtrajfw.figures.canvas import canvas, figure_files
from qtrajfw.figures.panels import Series, draw_row
from qtrajfw.files.rows import Row, write_csv
from qtrajfw.identity.digests import digest
from qtrajfw.observables.quantities import UPSILONS
from qtrajfw.pipeline.directory import claimed
from qtrajfw.pipeline.run import execute
from qtrajfw.report.presentation import Presentation
from qtrajfw.studies.parent import parent_record
from qtrajfw.studies.widths import draw_widths

_BANDS = {
    "kappa": ("kappa=lower", "kappa=upper"),
    "gamma": ("gamma=-3.5", "gamma=0"),
    "constant kappa": ("kappa=0.24", "kappa=4.2"),
}


class _Panels(NamedTuple):
    """Panels side by side, one for each state, with a curve for each {label: preset}."""

    table: str
    band: str
    curves: Mapping[str, str]
    states: Sequence[str] = UPSILONS


def _both_bands(table: str, curves: Mapping[str, str]) -> list[list[_Panels]]:
    return [[_Panels(table, band, curves)] for band in ("kappa", "gamma")]


_FIGURES = {
    2: [
        [
            _Panels("survival", band, {"NLO": "averaged_nlo", label: preset}, ["1S"])
            for band in ("kappa", "gamma")
        ]
        for label, preset in (("LO", "averaged_lo"), ("LO, T_f = 0.25 GeV", "averaged_lo_250"))
    ],
    3: _both_bands("survival", {"no jumps": "averaged_nlo", "with jumps": "averaged_jumps"}),
    4: _both_bands("raa_npart", {"NLO": "main"}),
    5: _both_bands("raa_pt", {"NLO": "main"}),
    6: [[_Panels(table, "constant kappa", {"NLO": "main"})] for table in ("raa_npart", "raa_pt")],
    7: _both_bands("raa_npart", {"tau_med = 0.25 fm": "early_onset"}),
    8: _both_bands("raa_pt", {"tau_med = 0.25 fm": "early_onset"}),
    9: [
        row
        for table in ("raa_npart", "raa_pt")
        for row in _both_bands(table, {"with jumps": "main_full"})
    ],
}
# The paper does not state the central gamma of these two. It is our inference: see docs/paper.md.
_CENTRES = {2: ("gamma=-1.75",), 3: ("gamma=-1.75",)}
NUMBERS = (1, *_FIGURES)


def paper(changes: Changes, directory: Path, numbers: Sequence[int]) -> dict[int, list[Row]]:
    """Draw these figures, with the `changes` in every run, and return the rows of each."""
    for number in numbers:
        require_choice("figure", str(number), map(str, NUMBERS))
    request, drawn = Request.of(changes), {}
    request.require_coefficients("each of the paper's figures")
    pair, presentation = request.settings().dynamics.pair, request.presentation()
    with (
        claimed(directory, resumes_alone=False),
        parent_record(request.tracker(), "paper", {"overrides": changes.text()}) as parent,
    ):
        runs = _Runs(directory / "runs", changes, presentation, parent.identifier)
        for number in map(int, numbers):
            stem = directory / f"figure{number}"
            if number == 1:
                drawn[number] = draw_widths(stem, pair)
            else:
                drawn[number] = _draw(stem, _FIGURES[number], _CENTRES.get(number, ()), runs)
            parent.files += [
                *figure_files(stem),
                write_csv(stem.with_suffix(".csv"), drawn[number]),
            ]
    return drawn


class _Runs:
    """Does each run once. One that is finished in the directory is read, and not evolved again."""

    def __init__(
        self, directory: Path, changes: Changes, presentation: Presentation, parent: str | None
    ) -> None:
        self._directory, self._changes, self._parent = directory, changes, parent
        self.presentation = presentation
        self._tables: dict[tuple[str, ...], Mapping[str, list[Row]]] = {}

    def rows(self, table: str, preset: str, centre: Sequence[str], *variation: str) -> list[Row]:
        if (key := (preset, *centre, *variation)) not in self._tables:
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
            self._tables[key] = run.outputs.tables
            self.presentation = run.presentation  # it knows the medium
        return self._tables[key][table]


def _draw(
    stem: Path, layout: Sequence[Sequence[_Panels]], centre: Sequence[str], runs: _Runs
) -> list[Row]:
    numbers: list[Row] = []
    columns = sum(len(panels.states) for panels in layout[0])
    with canvas(stem, len(layout), columns) as axes:
        for row_number, (row, groups) in enumerate(zip(axes, layout, strict=True), 1):
            for index, (table, band, curves, states) in enumerate(groups):
                series = []
                for label, preset in curves.items():
                    central = runs.rows(table, preset, centre)
                    edges = [runs.rows(table, preset, centre, one) for one in _BANDS[band]]
                    series.append(Series(label, central, edges))
                    names = {"row": row_number, "table": table, "band": band, "preset": preset}
                    for entries in zip(central, *edges, strict=True):
                        if entries[0]["state"] in states:
                            values = [entry["value"] for entry in entries]
                            numbers.append(
                                names | entries[0] | {"low": min(values), "high": max(values)}
                            )
                own = row[index * len(states) : (index + 1) * len(states)]
                observable, _, axis = table.partition("_")
                beside = runs.presentation.sets, runs.presentation.wording
                draw_row(own, observable, axis or "npart", states, series, *beside)
                own[0].set_title(f"band: {', '.join(_BANDS[band])}", loc="left")
                if index:
                    own[0].set_ylabel("")
    return numbers
