"""All that calls MLflow. It runs in the helper process."""

import os
import time
from contextlib import nullcontext
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from filelock import FileLock

from qtrajfw.api import Entry, Report
from qtrajfw_tracking.moving import FORMAT_TAG, follow_artifacts
from qtrajfw_tracking.retries import Patient

SQLITE = "sqlite:///"
_FORMAT_VERSION = "1"
_LONGEST_VALUE = 5000  # characters that MLflow stores of a parameter or a tag
_BATCH = 100
_EXPERIMENT_TAGS = {"mlflow.experimentKind": "custom_model_development"}  # the UI opens on runs
_DEFAULT_ENVIRONMENT = {
    "MLFLOW_DISABLE_TELEMETRY": "true",
    "MLFLOW_HTTP_REQUEST_MAX_RETRIES": "0",  # we retry, with a deadline
    "MLFLOW_HTTP_REQUEST_TIMEOUT": "8",
}


@dataclass(frozen=True)
class Store:
    address: str

    @property
    def file(self) -> Path | None:
        return Path(self.address.removeprefix(SQLITE)) if self.address.startswith(SQLITE) else None

    def begin(self, experiment_name: str, entry: Entry) -> str:
        if self.file is not None:
            _require_database(self.file)
        mlflow = _mlflow()
        # Processes that create one store at the same time would corrupt it.
        with FileLock(f"{self.file}.lock") if self.file else nullcontext():
            client = self._client()
            if self.file:
                follow_artifacts(self.file)
            experiment = _experiment_id(client, experiment_name)
        tags = {key: value[:_LONGEST_VALUE] for key, value in entry.tags.items()}
        tags[FORMAT_TAG] = _FORMAT_VERSION
        if entry.parent is not None:
            tags["mlflow.parentRunId"] = entry.parent
        identifier: str = client.create_run(experiment, tags=tags, run_name=entry.name).info.run_id
        parameters = [
            mlflow.entities.Param(k, v[:_LONGEST_VALUE]) for k, v in entry.parameters.items()
        ]
        try:
            for first in range(0, len(parameters), _BATCH):
                client.log_batch(identifier, params=parameters[first : first + _BATCH])
        except Exception:
            self._client().set_terminated(identifier, "FAILED")  # nobody else knows of it
            raise
        return identifier

    def end(self, identifier: str, report: Report) -> None:
        entities, now = _mlflow().entities, int(1000 * time.time())
        client = self._client(has_answered=True)
        metrics = [entities.Metric(name, value, now, step) for name, value, step in report.metrics]
        tags = [entities.RunTag(key, value[:_LONGEST_VALUE]) for key, value in report.tags.items()]
        try:
            client.log_batch(identifier, metrics=metrics, tags=tags)
            for file in report.files:
                client.log_artifact(identifier, str(file))
        finally:
            self._client(has_answered=True).set_terminated(identifier, report.status.upper())

    def fetch(self, identifier: str, name: str, directory: Path) -> Path:
        client = self._client()
        if self.file and os.access(self.file, os.W_OK):
            follow_artifacts(self.file)
        return Path(client.download_artifacts(identifier, name, str(directory)))

    def _client(self, has_answered: bool = False) -> Any:
        mlflow = _mlflow()
        mlflow.set_tracking_uri(self.address)  # a server's artifacts go to the global address
        return Patient(mlflow.MlflowClient(self.address), has_answered)


def _require_database(file: Path) -> None:
    """MLflow would go on trying for minutes."""
    file.parent.mkdir(parents=True, exist_ok=True)
    with file.open("ab+") as stream:
        stream.seek(0)
        if stream.read(6) not in (b"", b"SQLite"):
            raise OSError(f"{file} is not an SQLite database")


def _experiment_id(client: Any, name: str) -> str:
    if (found := client.get_experiment_by_name(name)) is None:
        try:
            return str(client.create_experiment(name, tags=_EXPERIMENT_TAGS))
        except _mlflow().MlflowException:  # another process may have been first
            if (found := client.get_experiment_by_name(name)) is None:
                raise
    if found.lifecycle_stage == "deleted":
        raise LookupError(
            f"the experiment {name} is deleted. Bring it back with `mlflow experiments restore "
            f"--experiment-id {found.experiment_id}`, with MLFLOW_TRACKING_URI set to this store, "
            "or choose another tracking.experiment"
        )
    return str(found.experiment_id)


def import_mlflow() -> None:
    _mlflow()


def _mlflow() -> Any:
    for name, value in _DEFAULT_ENVIRONMENT.items():
        os.environ.setdefault(name, value)
    import mlflow

    return mlflow
