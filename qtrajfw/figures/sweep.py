"""The bands of a sweep."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

from qtrajfw.figures.canvas import canvas, figure_files
from qtrajfw.figures.panels import Series, draw_row, draw_states
from qtrajfw.figures.wording import Wording
from qtrajfw.files.rows import Row
from qtrajfw.files.text import is_number
from qtrajfw.measurements.data_set import DataSet
from qtrajfw.observables.quantities import UPSILONS
from qtrajfw.physics.pair import STATES


class JobTables(NamedTuple):
    """`varied` has the job's values of the keys that the sweep varies."""

    varied: Mapping[str, str]
    tables: Mapping[str, list[Row]]


def draw_sweep(
    directory: Path,
    jobs: Sequence[JobTables],
    has_curves: bool,
    sets: Sequence[DataSet],
    wording: Wording,
) -> list[Path]:
    if not has_curves:
        with canvas(directory / "sweep_survival", 1, 1) as axes:
            series = [Series(_label(job.varied), job.tables["survival"]) for job in jobs]
            draw_states(axes[0, 0], series, STATES, "survival")
        return figure_files(directory / "sweep_survival")
    files, keys = [], list(jobs[0].varied)
    numeric = [key for key in keys if all(is_number(job.varied[key]) for job in jobs)]
    banded = next((key for key in ("kappa", "gamma", *numeric) if key in keys), "")
    for axis in ("npart", "pt"):
        name = f"raa_{axis}"
        groups: dict[tuple[str, object], list[JobTables]] = {}
        for job in (job for job in jobs if name in job.tables):
            places = tuple(row[axis if axis == "npart" else "pt_high"] for row in job.tables[name])
            others = _label({key: value for key, value in job.varied.items() if key != banded})
            groups.setdefault((others, places), []).append(job)
        series = []
        for members in groups.values():
            middle = _middle(members, banded)
            band = [job.tables[name] for job in members] if len(members) > 1 else []
            series.append(Series(_label(middle.varied), middle.tables[name], band))
        if series:
            values = ", ".join(dict.fromkeys(job.varied.get(banded, "") for job in jobs))
            with canvas(
                directory / f"band_{axis}", 1, 3, banded and f"Bands: {banded} = {values}"
            ) as axes:
                draw_row(axes[0], "raa", axis, UPSILONS, series, sets, wording)
            files += figure_files(directory / f"band_{axis}")
    return files


def _middle(jobs: Sequence[JobTables], key: str) -> JobTables:
    """The job whose curve is drawn inside the band."""
    values = [job.varied.get(key, "") for job in jobs]
    if "central" in values:
        return jobs[values.index("central")]
    ordered = sorted(values, key=float) if all(map(is_number, values)) else values
    return jobs[values.index(ordered[len(ordered) // 2])]


def _label(varied: Mapping[str, str]) -> str:
    return " ".join(f"{key}={value}" for key, value in varied.items()) or "qtrajfw"
