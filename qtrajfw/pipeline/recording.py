"""Tracking in the background, where it can neither slow a run nor stop it."""

import threading
from collections.abc import Callable
from contextlib import suppress

from qtrajfw.credentials import masked_prose
from qtrajfw.errors import describe, warn
from qtrajfw.interfaces.tracker import Entry, Report, Tracker

_PATIENCE = 60.0  # seconds, for a tracker that neither answers nor fails
_PATIENCE_WHEN_KILLED = 15.0


class Recording:
    def __init__(self, tracker: Tracker, entry: Entry) -> None:
        self._tracker = tracker
        self._identifier: str | None = None
        self._failure: str | None = None
        self.link: str | None = None
        self._done = self._in_background(lambda: self._begin(entry))

    def identifier(self) -> str | None:
        """Waits for the record to open. None if there is none."""
        self._wait(_PATIENCE)
        return self._identifier

    def end(self, report: Report) -> None:
        patience = _PATIENCE_WHEN_KILLED if report.status == "killed" else _PATIENCE
        self._wait(patience)
        if (identifier := self._identifier) is not None and not self._failure:
            self._done = self._in_background(lambda: self._tracker.end(identifier, report))
            self._wait(patience)

    def _begin(self, entry: Entry) -> None:
        self._identifier = self._tracker.begin(entry)
        if self._identifier is not None:
            self.link = masked_prose(self._tracker.link(self._identifier) or "") or None

    def _in_background(self, call: Callable[[], None]) -> threading.Event:
        done = threading.Event()  # a thread whose `join` was interrupted passes for finished

        def guarded() -> None:
            try:
                call()
            except Exception as error:
                self._fail(masked_prose(str(error)).strip()[:400] or type(error).__name__)
            finally:
                done.set()

        threading.Thread(target=guarded, name="tracking", daemon=True).start()
        return done

    def _wait(self, patience: float) -> None:
        if not self._failure and not self._done.wait(patience):
            self._fail(f"no answer in {patience:g} s")

    def _fail(self, reason: str) -> None:
        if not self._failure:
            warn(f"tracking failed, and the results are only written to their directory ({reason})")
        self._failure = reason


def report_of(error: BaseException) -> Report:
    """Of work that ends with this error."""
    return Report(
        "failed" if isinstance(error, Exception) else "killed", tags={"error": describe(error)}
    )


def meanwhile(task: Callable[[], object]) -> None:
    """Start on what is done later anyway. If it fails, it fails again then, and is reported."""

    def quietly() -> None:
        with suppress(Exception):
            task()

    threading.Thread(target=quietly, name="warming up", daemon=True).start()
