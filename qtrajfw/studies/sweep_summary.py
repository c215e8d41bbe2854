"""A sweep's combined tables, from the notes that its jobs leave."""

import json
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from qtrajfw.config.presentation import analysis_of, presentation_for, title_of
from qtrajfw.errors import InputError, collected_warnings
from qtrajfw.figures.wording import Wording
from qtrajfw.files.atomic import write_text
from qtrajfw.files.rows import Row, write_csv
from qtrajfw.interfaces.tracker import Metric
from qtrajfw.observables.quantities import UPSILONS
from qtrajfw.observables.tables import all_tables
from qtrajfw.record.record import Record
from qtrajfw.record.store import read_record
from qtrajfw.report.presentation import Presentation
from qtrajfw.studies.parent import Parent

JOB_NOTES = "jobs"
_COMBINED = ("survival", "raa_npart", "raa_pt")


class Job(NamedTuple):
    """`assigned` are its overrides, and `error` is empty if it has finished."""

    number: int
    assigned: Mapping[str, str]
    directory: str
    chi2: float
    error: str
    run_id: str | None = None

    @property
    def name(self) -> str:
        return " ".join(map("=".join, self.assigned.items()))

    def note_in(self, directory: Path) -> None:
        write_text(directory / JOB_NOTES / f"{self.number}.json", json.dumps(self._asdict()))


def noted_jobs(directory: Path) -> list[Job]:
    """In their order. The sweep's directory may have moved since they were noted."""
    jobs = []
    for file in (directory / JOB_NOTES).glob("[!.]*.json"):
        try:
            job = Job(**json.loads(file.read_bytes()))
        except (ValueError, TypeError):
            raise InputError(f"{file} is damaged: delete it, and repeat the command") from None
        is_elsewhere = not Path(job.directory).is_relative_to(directory)
        if is_elsewhere and (inside := directory / Path(job.directory).name).exists():
            job = job._replace(directory=str(inside))
        jobs.append(job)
    return sorted(jobs, key=lambda job: job.number)


@dataclass
class Summary:
    """`overview` has a row for each of the `jobs`, which differ in the `varied` keys."""

    directory: Path
    jobs: list[Job] = field(default_factory=list)
    varied: list[str] = field(default_factory=list)
    overview: list[Row] = field(default_factory=list)
    link: str | None = None
    ratio_name: str = "R_AA"

    def varied_in(self, job: Job) -> dict[str, str]:
        return {key: job.assigned.get(key, "") for key in self.varied}

    @property
    def failures(self) -> str:
        """Empty if there were none."""
        lines = [f"  {job.name}: {job.error}" for job in self.jobs if job.error]
        return "\n".join([f"{len(lines)} of the sweep's jobs failed:", *lines]) if lines else ""


def summarise(summary: Summary, parent: Parent, with_bands: bool, writes: bool) -> None:
    """Fill in the summary, and write its files if it `writes`."""
    directory = summary.directory
    summary.jobs = jobs = noted_jobs(directory)
    if not jobs:
        return
    keys = dict.fromkeys(key for job in jobs for key in job.assigned)
    summary.varied = [key for key in keys if len({job.assigned.get(key) for job in jobs}) > 1]
    finished, record, shown, names = [], None, [], set()
    for job in jobs:
        varied = summary.varied_in(job)
        row: Row = {"job": job.number, **varied, "status": "failed" if job.error else "finished"}
        if not job.error:
            record = read_record(Path(job.directory))
            tables = all_tables(record, analysis_of(record.config))
            names.add(title_of(record.config).collision.ratio_name)
            finished.append((varied, tables))
            if with_bands:
                with collected_warnings(quietly=True):  # the job has given them
                    shown.append(presentation_for(record))
            row |= {"propagator_used": record.provenance["propagator"], **_totals(tables)}
        summary.overview.append(row | {"message": job.error, "chi2": job.chi2})

    summary.ratio_name = min(names, default="R_AA")
    parent.metrics += [Metric("jobs", len(jobs)), Metric("jobs_failed", len(jobs) - len(finished))]
    if not writes:
        return
    parent.files.append(write_csv(directory / "sweep.csv", summary.overview))
    for name in _COMBINED:
        if rows := [varied | row for varied, tables in finished for row in tables.get(name, [])]:
            parent.files.append(write_csv(directory / f"sweep_{name}.csv", rows))
    if record is not None and with_bands:
        parent.files += _figures(directory, finished, record, shown)


def _totals(tables: Mapping[str, list[Row]]) -> Row:
    totals: Row = {}
    for row in tables.get("raa_integrated", [])[: len(UPSILONS)]:
        totals |= {f"raa_{row['state']}": row["value"], f"raa_{row['state']}_error": row["error"]}
    return totals


def _figures(
    directory: Path,
    finished: list[tuple[dict[str, str], dict[str, list[Row]]]],
    example: Record,
    shown: list[Presentation],
) -> list[Path]:
    if not shown[-1].figures:
        return []
    from qtrajfw.figures.sweep import JobTables, draw_sweep

    has_curves = example.has_geometry and example.feeddown is not None
    sets = [
        data for data in shown[-1].beside_curves(example) if all(data in one.sets for one in shown)
    ]
    wording = Wording(*map(min, zip(*(one.wording for one in shown), strict=True)))  # the plainest
    return draw_sweep(directory, [JobTables(*one) for one in finished], has_curves, sets, wording)
