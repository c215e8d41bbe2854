"""A whole sweep under other bins, cuts, feed-down, spectrum, cold matter or data."""

import shutil
from pathlib import Path

from qtrajfw.config.changes import Changes
from qtrajfw.errors import InputError, say
from qtrajfw.pipeline.directory import claimed, require_no_work
from qtrajfw.pipeline.reanalysis import publish, reanalysed
from qtrajfw.studies.parent import Parent
from qtrajfw.studies.sweep_summary import JOB_NOTES, SHARED, Summary, summarise


def rebinned(sweep: Summary, changes: Changes, directory: Path) -> Summary:
    """A job that had failed is listed as it was."""
    sweep.require_not_swept(changes.keys)
    with claimed(directory, resumes_alone=False):
        require_no_work(directory, {JOB_NOTES: "a sweep"})
        jobs = {job.number: job for job in sweep.jobs}
        for job, record in sweep.finished():
            say(f"Job {job.number}: {job.name}")
            own = directory.absolute() / str(job.number)
            try:
                chi2 = publish(reanalysed(record, changes), own).total_chi2
            except InputError as error:
                raise InputError(f"job {job.number}: {error}") from None
            jobs[job.number] = job._replace(directory=str(own), chi2=chi2, run_id=None)
        for job in jobs.values():
            job._replace(assigned={**job.assigned, **changes.assigned()}).note_in(directory)
        if (sweep.directory / SHARED).exists():
            shutil.copy(sweep.directory / SHARED, directory)
        summarise(summary := Summary(directory.absolute()), Parent(None, None))
    return summary
