"""The record of runs."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal, NamedTuple

Status = Literal["finished", "failed", "killed"]


class Metric(NamedTuple):
    """A value; the points of a curve share a name and differ in `step`."""

    name: str
    value: float
    step: int = 0


@dataclass(frozen=True)
class Entry:
    """What is known of a run when it starts. `parent` is the `identifier` of a sweep's record.
    `config` is the YAML that repeats the run."""

    name: str
    parameters: Mapping[str, str] = field(default_factory=dict)
    tags: Mapping[str, str] = field(default_factory=dict)
    parent: str | None = None
    config: str | None = None


@dataclass(frozen=True)
class Report:
    """What is known of a run when it ends."""

    status: Status
    metrics: Sequence[Metric] = ()
    tags: Mapping[str, str] = field(default_factory=dict)
    files: Sequence[Path] = ()


class Tracker(ABC):
    """Keeps a record of each run.

    The core calls it in the background. If it raises or stalls, the run warns and goes on.
    """

    def warm_up(self) -> None:
        """Do what is slow and records nothing, while the run is still being checked."""

    @abstractmethod
    def begin(self, entry: Entry) -> str | None:
        """Open a record and return its identifier, or None if nothing is recorded."""

    @abstractmethod
    def end(self, identifier: str, report: Report) -> None: ...

    def link(self, identifier: str) -> str | None:
        """Where the user can see this record among the others."""
        return None

    def fetch(self, identifier: str, name: str, directory: Path) -> Path:
        """Copy a file of a stored run into `directory`, if this tracker keeps files."""
        raise NotImplementedError("this tracker stores no files")
