"""Several runs under one record of the tracker."""

import json
import math
import os
import shlex
import shutil
import traceback
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from qtrajfw.config.changes import Changes
from qtrajfw.config.overrides import quoted
from qtrajfw.config.request import Request
from qtrajfw.config.sweeps import SweepPlan, job_request
from qtrajfw.errors import EXPECTED_ERRORS, InputError, describe, say
from qtrajfw.files.atomic import write_text
from qtrajfw.pipeline.run import Run, execute
from qtrajfw.studies.parent import parent_record
from qtrajfw.studies.sweep_summary import JOB_NOTES, Job, Summary, summarise

_SHARED = "sweep.json"  # what jobs in other processes need to know


def sweep(plan: SweepPlan, jobs: Sequence[Changes]) -> Summary:
    """Run the jobs here, one after the other."""
    requests = [job_request(plan, number, changes) for number, changes in enumerate(jobs)]
    with opened(plan) as summary:
        for number, request in enumerate(requests):
            run_job(request, plan.directory, number)
    return summary


@contextmanager
def opened(plan: SweepPlan) -> Iterator[Summary]:
    """A sweep, inside which someone calls `run_job`. Its summary is filled in on leaving."""
    summary = Summary(plan.directory)
    with parent_record(plan.tracker, plan.name, {"overrides": plan.overrides}) as parent:
        shutil.rmtree(plan.directory / JOB_NOTES, ignore_errors=True)
        shared = {key: getattr(plan, key) for key in ("kappa", "gamma", "cores", "optimises")}
        shared |= {"version": 1, "parent": parent.identifier}
        write_text(plan.directory / _SHARED, json.dumps(shared))
        try:
            yield summary
        except KeyboardInterrupt as stop:
            resume = shlex.quote(f"hydra.sweep.dir={quoted(plan.directory)}")
            stop.add_note(f"To resume, repeat the command with {resume}")
            raise
        finally:
            summarise(summary, parent, with_bands=not plan.optimises)
        parent.has_failed = bool(summary.failures)


def run_job(request: Request, sweep_directory: Path, number: int) -> float | None:
    """The job's total chi-squared, if it has one. A failure is written down and not raised, so
    that the other jobs go on; to an optimiser it is infinitely bad."""
    shared = json.loads((sweep_directory / _SHARED).read_text())
    if shared["cores"]:
        os.environ["LOKY_MAX_CPU_COUNT"] = str(shared["cores"])

    def note(error: str, chi2: float = math.nan) -> None:
        job = Job(number, request.changes.assigned(), str(request.directory), chi2, error)
        write_text(sweep_directory / JOB_NOTES / f"{number}.json", json.dumps(job._asdict()))

    note("it was stopped before its end")
    say(f"Job {number}: {request.name}")
    try:
        own = request.shared_over(shared["kappa"], shared["gamma"])
        run = execute(own, shared["parent"])
        if shared["optimises"]:
            _name_the_objective(run)
    except Exception as error:
        if not isinstance(error, EXPECTED_ERRORS):
            say(traceback.format_exc())
        say(f"Job {number} failed: {describe(error)}")
        note(describe(error))
        return math.inf
    note("", chi2 := run.outputs.total_chi2)
    return None if math.isnan(chi2) else chi2


def _name_the_objective(run: Run) -> None:
    """A run need not cover all the data that were chosen."""
    if not (rows := run.presentation.counted_rows(run.outputs.tables)):
        raise InputError("it covers no data set of the objective, and so has no chi-squared")
    names = ", ".join(f"{row['data_set']} ({row['state']})" for row in rows)
    say(f"chi2 = {run.outputs.total_chi2:.1f}, from {names}")
