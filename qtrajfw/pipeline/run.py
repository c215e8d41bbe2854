"""One run, from its request to its files."""

from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from qtrajfw.config.request import Request
from qtrajfw.errors import collected_warnings
from qtrajfw.interfaces.executor import Workers
from qtrajfw.pipeline.checkpoint import Checkpoint
from qtrajfw.pipeline.directory import claimed
from qtrajfw.pipeline.resuming import as_begun, checkpoint_for, stored_record
from qtrajfw.pipeline.setup import Setup
from qtrajfw.pipeline.tracking import Tracked, tracked
from qtrajfw.record.earlier import as_provenance
from qtrajfw.record.record import MEDIUM_COLLISION, Record
from qtrajfw.record.store import write_record
from qtrajfw.report.outputs import Outputs, write_outputs
from qtrajfw.report.presentation import Presentation


class Run(NamedTuple):
    record: Record
    presentation: Presentation
    outputs: Outputs
    directory: Path
    tracked: Tracked


def execute(request: Request, parent: str | None = None) -> Run:
    """`parent` is the tracker's record of the study that this run belongs to."""
    directory = request.directory
    with tracked(request, parent) as tracking, claimed(directory, parent is None):
        finished = stored_record(directory)
        with collected_warnings() as said:
            settings = as_begun(request, finished).settings()
            presentation = request.presentation()
            with request.workers() as workers:
                setup = Setup.of(settings, workers)
                presentation = presentation.in_medium(setup.provenance[MEDIUM_COLLISION])
                checkpoint = checkpoint_for(setup, finished, directory)
                tracking.begin(setup.config, setup.provenance)
                record = finished or _evolved_and_stored(
                    setup, workers, checkpoint, said, directory
                )
                checkpoint.discard()
                outputs = write_outputs(record, presentation, directory, workers)
        tracking.finish(record, outputs)
    return Run(record, presentation, outputs, directory, tracking.tracked())


def _evolved_and_stored(
    setup: Setup, workers: Workers, checkpoint: Checkpoint, said: list[str], directory: Path
) -> Record:
    record = setup.evolve(workers, checkpoint)
    provenance = {**record.provenance, **as_provenance(checkpoint.identity)}
    record = replace(record, warnings=list(said), provenance=provenance)
    write_record(record, directory)
    return record
