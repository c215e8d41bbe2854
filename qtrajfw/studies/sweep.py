"""Several runs under one record of the tracker."""

import json
import math
import os
import shlex
import traceback
from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager
from dataclasses import replace
from itertools import islice
from pathlib import Path

from qtrajfw.config.changes import of_results
from qtrajfw.config.overrides import quoted
from qtrajfw.config.request import Request
from qtrajfw.config.sweeps import SweepPlan, job_request
from qtrajfw.errors import EXPECTED_ERRORS, InputError, describe, say
from qtrajfw.files.atomic import write_text
from qtrajfw.pipeline.directory import claimed, holds_work
from qtrajfw.pipeline.run import Run, execute
from qtrajfw.studies.parent import Parent, parent_record
from qtrajfw.studies.sweep_summary import JOB_NOTES, SHARED, Job, Summary, noted_jobs, summarise

_SHARED_FIELDS = ("name", "kappa", "gamma", "varied", "cores", "environment", "optimises")
_MANY_JOBS = 30  # whose configs take some seconds to check


def sweep(plan: SweepPlan) -> Summary:
    """Run the jobs here, one after the other."""
    requests = [job_request(plan, *job) for job in enumerate(_announced(plan).jobs())]
    with _opened(plan) as summary:
        for number, request in enumerate(requests):
            run_job(request, plan.directory, number)
    return summary


def opened(plan: SweepPlan) -> AbstractContextManager[Summary]:
    """A sweep, inside which someone calls `run_job`. Its summary is filled in on leaving."""
    return _opened(_announced(plan))


def _announced(plan: SweepPlan) -> SweepPlan:
    if plan.count >= _MANY_JOBS and not plan.optimises:
        say(f"Checking the settings of {plan.count} jobs before the first starts")
    return plan


@contextmanager
def _opened(plan: SweepPlan) -> Iterator[Summary]:
    with claimed(plan.directory, resumes_alone=False):
        earlier = _resumed_jobs(plan)
        with parent_record(plan.tracker, plan.name, {"overrides": plan.overrides}) as parent:
            summary = Summary(plan.directory, link=parent.link)
            shared = {key: getattr(plan, key) for key in _SHARED_FIELDS}
            shared |= {"version": 1, "parent": parent.identifier, "process": os.getpid()}
            write_text(plan.directory / SHARED, json.dumps(shared))
            try:
                yield summary
            except KeyboardInterrupt as stop:
                resume = shlex.quote(f"hydra.sweep.dir={quoted(plan.directory)}")
                stop.add_note(f"To resume, repeat the command with {resume}")
                raise
            finally:
                _close(summary, parent, earlier)
            parent.failure = summary.failures


def _resumed_jobs(plan: SweepPlan) -> list[Job]:
    """Those that have left work in the directory. They must be this sweep's own."""
    jobs = [job for job in noted_jobs(plan.directory) if holds_work(Path(job.directory))]
    if plan.optimises:  # its jobs are not known beforehand
        shared = plan.directory / SHARED
        is_own = not jobs or json.loads(shared.read_bytes()).get("name", plan.name) == plan.name
        other = [] if is_own else jobs
    else:
        own = dict(enumerate(islice(plan.jobs(), jobs[-1].number + 1 if jobs else 0)))
        other = [
            job
            for job in jobs
            if job.number not in own
            or of_results(job.assigned) != of_results(own[job.number].assigned())
        ]
    if other:
        raise InputError(
            f"{plan.directory} holds another sweep, whose job {other[0].number} has "
            f"{other[0].name}: choose another hydra.sweep.dir"
        )
    kept = {f"{job.number}.json" for job in jobs}
    for note in (plan.directory / JOB_NOTES).glob("*.json"):
        if note.name not in kept:
            note.unlink()
    return jobs


def _close(summary: Summary, parent: Parent, earlier: Sequence[Job]) -> None:
    """If a job that had finished is now refused or stopped, the earlier tables stay."""
    failed = {job.number for job in noted_jobs(summary.directory) if job.error}
    lost = [job for job in earlier if not job.error and job.number in failed]
    summarise(summary, parent, writes=not lost)
    for job in lost:
        job.note_in(summary.directory)
    if lost:
        say(f"The tables in {summary.directory} stay as the earlier sweep left them")


def run_job(request: Request, sweep_directory: Path, number: int) -> float | None:
    """The job's total chi-squared, if it has one. A failure is written down and not raised, so
    that the other jobs go on; to an optimiser it is infinitely bad."""
    shared = json.loads((sweep_directory / SHARED).read_text())
    if shared["cores"]:
        os.environ["LOKY_MAX_CPU_COUNT"] = str(shared["cores"])
    for name, value in shared["environment"].items():
        os.environ.pop(name, None)
        os.environ.update({} if value is None else {name: value})
    request = replace(request, name=request.changes.name(first=shared["varied"]))

    def note(error: str, chi2: float = math.nan, run_id: str | None = None) -> None:
        assigned, directory = request.changes.assigned(), str(request.directory)
        Job(number, assigned, directory, chi2, error, run_id).note_in(sweep_directory)

    note("it was stopped before its end")
    say(f"Job {number}: {request.name}")
    try:
        own = request.shared_over(shared["kappa"], shared["gamma"])
        run = execute(own, shared["parent"])
        if shared["optimises"]:
            _name_the_objective(run)
    except (Exception, KeyboardInterrupt) as error:
        if isinstance(error, KeyboardInterrupt):
            if shared["process"] == os.getpid():  # the whole sweep is meant
                raise
        elif not isinstance(error, EXPECTED_ERRORS):
            say(traceback.format_exc())
        say(f"Job {number} failed: {describe(error)}")
        note(describe(error))
        return math.inf
    note("", chi2 := run.outputs.total_chi2, run.tracked.identifier)
    return None if math.isnan(chi2) else chi2


def _name_the_objective(run: Run) -> None:
    """A run need not cover all the data that were chosen."""
    if not (rows := run.presentation.counted_rows(run.outputs.tables)):
        raise InputError("it covers no data set of the objective, and so has no chi-squared")
    names = ", ".join(f"{row['data_set']} ({row['state']})" for row in rows)
    say(f"chi2 = {run.outputs.total_chi2:.1f}, from {names}")
