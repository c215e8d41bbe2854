"""A sweep's combined tables, from the notes that its jobs leave."""

import json
import math
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

from qtrajfw.errors import InputError
from qtrajfw.files.atomic import write_text
from qtrajfw.files.rows import Row, write_csv
from qtrajfw.interfaces.tracker import Metric
from qtrajfw.observables.quantities import UPSILONS
from qtrajfw.record.record import Record
from qtrajfw.record.store import read_record
from qtrajfw.report.citations import data_citations, write_references
from qtrajfw.report.outputs import draw_figures
from qtrajfw.studies.bands import Bands, Member
from qtrajfw.studies.parent import Parent

JOB_NOTES = "jobs"
SHARED = "sweep.json"  # what jobs in other processes need to know
_COMBINED = ("survival", "raa_npart", "raa_pt")


class Job(NamedTuple):
    """`assigned` are its overrides, and `error` is empty if it has finished."""

    number: int
    assigned: Mapping[str, str]
    directory: str
    chi2: float
    error: str
    run_id: str | None = None

    @classmethod
    def noted(cls, note: dict[str, Any]) -> "Job":
        if "overrides" not in note:
            return cls(**note)
        assigned = dict(one.partition("=")[::2] for one in note["overrides"])  # the first release
        return cls(note["job"], assigned, note["directory"], math.nan, note["error"] or "")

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
            job = Job.noted(json.loads(file.read_bytes()))
        except (ValueError, TypeError, KeyError):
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
    overview: list[Row] = field(default_factory=list)
    link: str | None = None
    ratio_name: str = "R_AA"

    @classmethod
    def stored_in(cls, directory: Path) -> "Summary | None":
        """With its jobs alone. None if the directory holds no sweep."""
        jobs = noted_jobs(directory.absolute())
        if jobs and all(job.error for job in jobs):
            raise InputError(f"no job of the sweep in {directory} has finished")
        return cls(directory.absolute(), jobs) if jobs else None

    @cached_property
    def varied(self) -> list[str]:
        keys = dict.fromkeys(key for job in self.jobs for key in job.assigned)
        return [key for key in keys if len({job.assigned.get(key) for job in self.jobs}) > 1]

    @property
    def optimises(self) -> bool:
        """An optimiser's trials make no band."""
        shared = self.directory / SHARED
        return shared.exists() and bool(json.loads(shared.read_bytes()).get("optimises"))

    def require_not_swept(self, keys: Collection[str]) -> None:
        for swept in self.varied:
            if any(f"{swept.lstrip('+')}.".startswith(f"{key}.") for key in keys):
                raise InputError(f"the sweep varies {swept}, so it cannot take one value now")

    def finished(self) -> Iterator[tuple[Job, Record]]:
        yield from ((job, read_record(Path(job.directory))) for job in self.jobs if not job.error)

    def varied_in(self, job: Job) -> dict[str, str]:
        return {key: job.assigned.get(key, "") for key in self.varied}

    @property
    def failures(self) -> str:
        """Empty if there were none."""
        lines = [f"  {job.name}: {job.error}" for job in self.jobs if job.error]
        return "\n".join([f"{len(lines)} of the sweep's jobs failed:", *lines]) if lines else ""


def summarise(summary: Summary, parent: Parent, writes: bool = True) -> None:
    """Fill in the summary, and write its files if it `writes`."""
    directory = summary.directory
    summary.jobs = jobs = noted_jobs(directory)
    if not jobs:
        return
    members: dict[int, Member] = {}
    rows: dict[int, Row] = {
        job.number: {"job": job.number, **summary.varied_in(job)} for job in jobs
    }
    for job, record in summary.finished():
        members[job.number] = one = Member.of(summary.varied_in(job), record)
        rows[job.number] |= {
            "status": "finished",
            "propagator_used": record.provenance["propagator"],
        }
        rows[job.number] |= _totals(one.tables)
    bands = Bands([*members.values()]) if members and not summary.optimises else None
    for job in jobs:
        rows[job.number].setdefault("status", "failed")
        rows[job.number] |= {"message": job.error, "chi2": job.chi2}
        if bands:
            rows[job.number]["central"] = int(bands.is_central(members.get(job.number)))
    summary.overview = [*rows.values()]
    summary.ratio_name = min((m.caption.wording.ratio for m in members.values()), default="R_AA")
    parent.metrics += [Metric("jobs", len(jobs)), Metric("jobs_failed", len(jobs) - len(members))]
    if writes:
        parent.files.append(write_csv(directory / "sweep.csv", summary.overview))
        parent.files += _write_files(directory, [*members.values()], bands) if members else []


def _write_files(directory: Path, members: list[Member], bands: Bands | None) -> list[Path]:
    tables = {
        f"sweep_{name}": [
            {**one.varied, **row} for one in members for row in one.tables.get(name, [])
        ]
        for name in _COMBINED
    }
    tables |= bands.tables() if bands else {}
    files = [write_csv(directory / f"{name}.csv", rows) for name, rows in tables.items() if rows]
    citations = [citation for one in members for citation in one.citations]
    if bands and members[-1].has_figures:
        files += draw_figures(figures := bands.figures(), directory)
        citations += data_citations(figures.shown_sets())
    return [*files, write_references(directory, citations)]


def _totals(tables: Mapping[str, list[Row]]) -> Row:
    totals: Row = {}
    for row in tables.get("raa_integrated", [])[: len(UPSILONS)]:
        totals |= {f"raa_{row['state']}": row["value"], f"raa_{row['state']}_error": row["error"]}
    return totals
