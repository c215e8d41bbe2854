"""A stored record under other bins, cuts, feed-down or data."""

from dataclasses import replace
from pathlib import Path

from qtrajfw.config.changes import Changes
from qtrajfw.config.presentation import presentation_for
from qtrajfw.config.request import Request
from qtrajfw.credentials import hidden
from qtrajfw.errors import InputError
from qtrajfw.record.record import Record
from qtrajfw.record.store import RESULT_FILE, write_record
from qtrajfw.report.outputs import write_outputs

_FREE = ("bins", "cuts", "weighting", "data", "objective", "figures", "feeddown")


def reanalysed(record: Record, changes: Changes) -> Record:
    if not (keys := changes.keys):
        return record
    sections = {key.split(".")[0]: key for key in sorted(keys)}
    for section, key in sections.items():
        if section not in _FREE:
            raise InputError(f"{key} needs a new run. A result can change {', '.join(_FREE)}")
    request, feeddown = Request.of_stored(record.config, changes), record.feeddown
    if feeddown is not None and "feeddown" in sections:
        feeddown = request.option("feeddown").decays().matrix()
    return replace(record, config=request.to_store(), feeddown=feeddown)


def publish(record: Record, directory: Path) -> None:
    """Write a record that a tool has made, as a run would."""
    if (directory / RESULT_FILE).exists():
        raise InputError(f"{directory} already holds a result: choose another directory")
    record = replace(record, config=hidden(record.config))  # an earlier release stored credentials
    write_outputs(record, presentation_for(record), directory)
    write_record(record, directory)
