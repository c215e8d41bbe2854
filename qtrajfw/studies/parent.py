"""The tracker's record that a set of runs shares."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path

from qtrajfw.interfaces.tracker import Entry, Metric, Report, Status, Tracker
from qtrajfw.pipeline.recording import Recording


@dataclass
class Parent:
    """Add to `files` and `metrics` what the record should hold in the end."""

    identifier: str | None
    files: list[Path] = field(default_factory=list)
    metrics: list[Metric] = field(default_factory=list)
    has_failed: bool = False


@contextmanager
def parent_record(tracker: Tracker, name: str, parameters: Mapping[str, str]) -> Iterator[Parent]:
    recording = Recording(tracker, Entry(name, parameters))
    parent = Parent(recording.identifier())
    status: Status = "failed"
    try:
        yield parent
        status = "failed" if parent.has_failed else "finished"
    except KeyboardInterrupt:
        status = "killed"
        raise
    finally:
        recording.end(Report(status, parent.metrics, {}, parent.files))
