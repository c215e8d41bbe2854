"""Records of runs."""

from dataclasses import dataclass

from qtrajfw.api import Entry, Report, Tracker, hookimpl
from qtrajfw_tracking.mlflow_tracker import MlflowTracker

__all__ = ["MlflowTracker", "NoTracker"]


@dataclass(frozen=True)
class NoTracker(Tracker):
    """No record: only the run's directory."""

    def begin(self, entry: Entry) -> None:
        return None

    def end(self, identifier: str, report: Report) -> None:
        return None


@hookimpl
def qtrajfw_trackers() -> dict[str, type[Tracker]]:
    return {"mlflow": MlflowTracker, "none": NoTracker}
