"""A sweep's combined tables and band figures."""

import json
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

from qtrajfw import terminal
from qtrajfw.config.settings import analysis_of
from qtrajfw.files.rows import Row, write_csv
from qtrajfw.files.text import is_number
from qtrajfw.interfaces.tracker import Metric
from qtrajfw.measurements.catalogue import data_sets
from qtrajfw.observables.quantities import UPSILONS
from qtrajfw.observables.tables import all_tables
from qtrajfw.physics.pair import STATES
from qtrajfw.results.result import Result
from qtrajfw.results.store import read_result
from qtrajfw.results.summary import with_error
from qtrajfw.sweep.callback import JOB_RECORDS
from qtrajfw.sweep.parent import Parent

_COMBINED = ("survival", "raa_npart", "raa_pt")


class _Job(NamedTuple):
    """`varied` has the job's values of the keys that the sweep varies."""

    varied: dict[str, str]
    tables: Mapping[str, list[Row]]


def summarise(directory: Path, parent: Parent) -> list[str]:
    """Write the summary, and return a line for each failed job."""
    records = [
        json.loads(file.read_text()) for file in (directory / JOB_RECORDS).glob("[!.]*.json")
    ]
    records.sort(key=lambda record: record["job"])
    settings = [dict(one.partition("=")[::2] for one in record["overrides"]) for record in records]
    keys = [key for key in (settings or [{}])[0] if len({one.get(key) for one in settings}) > 1]
    jobs, overview, printed, result = [], [], [[*keys, *(f"R_AA({s})" for s in UPSILONS)]], None
    for record, own in zip(records, settings, strict=True):
        varied = {key: own.get(key, "") for key in keys}
        row = {
            "job": record["job"],
            **varied,
            "status": "failed" if record["error"] else "finished",
        }
        cells = ["failed" if record["error"] else ""] * len(UPSILONS)
        if not record["error"]:
            result = read_result(Path(record["directory"]))
            jobs.append(_Job(varied, all_tables(result, analysis_of(result.config))))
            row["propagator_used"] = result.provenance["propagator"]
            for index, total in enumerate(
                jobs[-1].tables.get("raa_integrated", [])[: len(UPSILONS)]
            ):
                row |= {
                    f"raa_{total['state']}": total["value"],
                    f"raa_{total['state']}_error": total["error"],
                }
                cells[index] = with_error(total["value"], total["error"])
        overview.append(row | {"message": record["error"]})
        printed.append([*varied.values(), *cells])
    if not records:
        return []

    parent.files.append(write_csv(directory / "sweep.csv", overview))
    parent.metrics += [
        Metric("jobs", len(records)),
        Metric("jobs_failed", len(records) - len(jobs)),
    ]
    for name in _COMBINED:
        if rows := [job.varied | row for job in jobs for row in job.tables.get(name, [])]:
            parent.files.append(write_csv(directory / f"sweep_{name}.csv", rows))
    if result is not None and result.config["figures"]:
        parent.files += _draw(directory, jobs, keys, result)
    terminal.print_table(printed)
    print(f"\nFiles: {directory}")
    return [f"  {' '.join(r['overrides'])}: {r['error']}" for r in records if r["error"]]


def _draw(directory: Path, jobs: Sequence[_Job], keys: list[str], example: Result) -> list[Path]:
    from qtrajfw.figures.canvas import canvas, figure_files
    from qtrajfw.figures.panels import Series, draw_row, draw_states

    if not example.has_geometry or example.feeddown is None:
        with canvas(directory / "sweep_survival", 1, 1) as axes:
            series = [Series(_label(job.varied), job.tables["survival"]) for job in jobs]
            draw_states(axes[0, 0], series, STATES, "survival")
        return figure_files(directory / "sweep_survival")
    files = []
    numeric = [key for key in keys if all(is_number(job.varied[key]) for job in jobs)]
    banded = next((key for key in ("kappa", "gamma", *numeric) if key in keys), "")
    for axis in ("npart", "pt"):
        name = f"raa_{axis}"
        groups: dict[tuple[str, object], list[_Job]] = {}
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
                draw_row(axes[0], "raa", axis, UPSILONS, series, data_sets(example.config))
            files += figure_files(directory / f"band_{axis}")
    return files


def _middle(jobs: Sequence[_Job], key: str) -> _Job:
    """The job whose curve is drawn inside the band."""
    values = [job.varied.get(key, "") for job in jobs]
    if "central" in values:
        return jobs[values.index("central")]
    ordered = sorted(values, key=float) if all(map(is_number, values)) else values
    return jobs[values.index(ordered[len(ordered) // 2])]


def _label(varied: Mapping[str, str]) -> str:
    return " ".join(f"{key}={value}" for key, value in varied.items()) or "qtrajfw"
