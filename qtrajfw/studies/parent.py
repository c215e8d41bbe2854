"""The tracker's record that a set of runs shares."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path

from qtrajfw.interfaces.tracker import Entry, Metric, Report, Tracker
from qtrajfw.pipeline.recording import Recording, report_of


@dataclass
class Parent:
    """Add to `files` and `metrics` what the record should hold in the end, and set `failure` if it
    has failed though nothing is raised."""

    identifier: str | None
    link: str | None
    files: list[Path] = field(default_factory=list)
    metrics: list[Metric] = field(default_factory=list)
    failure: str = ""


@contextmanager
def parent_record(
    tracker: Tracker, name: str, parameters: Mapping[str, str], within: str | None = None
) -> Iterator[Parent]:
    """`within` is the `identifier` of another one."""
    recording = Recording(tracker, Entry(name, parameters, parent=within))
    parent, report = Parent(None, None), Report("finished")
    try:
        parent.identifier, parent.link = recording.identifier(), recording.link
        yield parent
        if parent.failure:
            report = Report("failed", tags={"error": parent.failure})
    except BaseException as error:
        report = report_of(error)
        raise
    finally:
        recording.end(replace(report, metrics=parent.metrics, files=parent.files))
