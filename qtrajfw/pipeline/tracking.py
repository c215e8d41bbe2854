"""What the tracker is told of one run."""

import math
import time
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import NamedTuple

from qtrajfw.config.frozen import FrozenConfig
from qtrajfw.config.request import Request
from qtrajfw.interfaces.tracker import Entry, Metric, Report
from qtrajfw.pipeline.recording import Recording, meanwhile, report_of
from qtrajfw.record.record import Record
from qtrajfw.report.outputs import Outputs, config_text
from qtrajfw.report.summary import metrics_of


class Tracked(NamedTuple):
    """The tracker's record of a run, if there is one."""

    identifier: str | None = None
    link: str | None = None


class Tracking:
    def __init__(self, request: Request, parent: str | None) -> None:
        self._request, self._parent, self._tracker = request, parent, request.tracker()
        self._began = time.perf_counter()
        self.recording: Recording | None = None
        self.report = Report("finished")
        meanwhile(self._tracker.warm_up)

    def begin(self, config: FrozenConfig, provenance: Mapping[str, str]) -> None:
        tags = {**provenance, "directory": str(self._request.directory)}
        entry = Entry(
            self._request.name,
            config.parameters(),
            tags,
            self._parent,
            config_text(config.thawed()),
        )
        self.recording = Recording(self._tracker, entry)

    def tracked(self) -> Tracked:
        recording = self.recording
        return Tracked(recording.identifier(), recording.link) if recording else Tracked()

    def finish(self, record: Record, outputs: Outputs) -> None:
        metrics = metrics_of(outputs.tables)
        metrics += [Metric("chi2_total", outputs.total_chi2)] * math.isfinite(outputs.total_chi2)
        tags = {"seconds": f"{time.perf_counter() - self._began:.1f}"}
        tags |= {"warnings": "\n".join(record.warnings)} if record.warnings else {}
        self.report = Report("finished", metrics, tags, outputs.files)


@contextmanager
def tracked(request: Request, parent: str | None) -> Iterator[Tracking]:
    """Ends the record that `begin` opens, however the run ends."""
    tracking = Tracking(request, parent)
    try:
        yield tracking
    except BaseException as error:
        if tracking.recording is None and parent is not None:  # a sweep shows its refused jobs
            tracking.begin(request.config, {})
        tracking.report = report_of(error)
        raise
    finally:
        if tracking.recording is not None:
            tracking.recording.end(tracking.report)
