import os
from dataclasses import dataclass, field, replace
from pathlib import Path

from qtrajfw.api import Entry, InputError, Report, Tracker
from qtrajfw_tracking.helper import HelperError, call
from qtrajfw_tracking.owner import Owner
from qtrajfw_tracking.store import Experiment, Store, import_mlflow


@dataclass(frozen=True)
class MlflowTracker(Tracker):
    """MLflow: parameters, metrics and files, in mlflow.db or on a server."""

    experiment: str | None = field(default_factory=lambda: os.environ.get("MLFLOW_EXPERIMENT_NAME"))
    run_name: str | None = None
    uri: str | None = None

    def warm_up(self) -> None:
        call(import_mlflow)

    def begin(self, entry: Entry) -> str:
        if self.run_name and entry.parent is None:
            entry = replace(entry, name=self.run_name)
        # `mlflow.set_experiment` leaves this variable, which holds in the user's own store alone.
        is_users_store = self.uri in (None, os.environ.get("MLFLOW_TRACKING_URI"))
        chosen = os.environ.get("MLFLOW_EXPERIMENT_ID") if is_users_store else None
        experiment = Experiment(self.experiment, chosen)
        return call(self._store().begin, experiment, entry, Owner.of(os.getpid()))

    def end(self, identifier: str, report: Report) -> None:
        call(self._store().end, identifier, report)

    def link(self, identifier: str) -> str:
        return call(self._store().link, identifier)

    def fetch(self, identifier: str, name: str, directory: Path) -> Path:
        try:
            return call(self._store().fetch, identifier, name, directory)
        except HelperError as error:
            raise InputError(
                f"cannot fetch {name} of the MLflow run {identifier}: {error}"
            ) from None

    def _store(self) -> Store:
        return Store(self.uri or os.environ.get("MLFLOW_TRACKING_URI") or "sqlite:///mlflow.db")
