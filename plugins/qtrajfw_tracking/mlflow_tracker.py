import os
from dataclasses import dataclass, field, replace
from pathlib import Path

from qtrajfw.api import Entry, InputError, Report, Tracker
from qtrajfw_tracking.helper import HelperError, call
from qtrajfw_tracking.store import SQLITE, Store, import_mlflow

_USUAL = "qtrajfw"


@dataclass(frozen=True)
class MlflowTracker(Tracker):
    """MLflow: parameters, metrics and files, in mlflow.db or on a server."""

    experiment: str = field(
        default_factory=lambda: os.environ.get("MLFLOW_EXPERIMENT_NAME", _USUAL)
    )
    run_name: str | None = None
    uri: str | None = None

    def warm_up(self) -> None:
        call(import_mlflow)

    def begin(self, entry: Entry) -> str:
        if self.run_name and entry.parent is None:
            entry = replace(entry, name=self.run_name)
        return call(self._store().begin, self.experiment or _USUAL, entry)

    def end(self, identifier: str, report: Report) -> None:
        call(self._store().end, identifier, report)

    def fetch(self, identifier: str, name: str, directory: Path) -> Path:
        store = self._store()
        if store.file is not None and not store.file.exists():
            raise InputError(
                f"{identifier} does not exist, nor does an MLflow store at {store.file}"
            )
        try:
            return call(store.fetch, identifier, name, directory)
        except HelperError as error:
            raise InputError(
                f"cannot fetch {name} of the MLflow run {identifier}: {error}"
            ) from None

    def _store(self) -> Store:
        address = self.uri or os.environ.get("MLFLOW_TRACKING_URI") or f"{SQLITE}mlflow.db"
        if address.startswith(SQLITE):
            address = f"{SQLITE}{Path(address.removeprefix(SQLITE)).absolute()}"
        return Store(address)
