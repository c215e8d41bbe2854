import logging
import os
import time
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from filelock import FileLock

from qtrajfw.api import Entry, InputError, Report, Tracker

_FORMAT_VERSION = "1"
_SQLITE = "sqlite:///"
_LONGEST_VALUE = 5000  # characters that MLflow stores of a parameter or a tag
_BATCH = 100
_DEFAULT_ENVIRONMENT = {
    "MLFLOW_DISABLE_TELEMETRY": "true",
    "MLFLOW_HTTP_REQUEST_MAX_RETRIES": "0",  # by default a dead server blocks for minutes
    "MLFLOW_HTTP_REQUEST_TIMEOUT": "8",
    "MLFLOW_SUPPRESS_PRINTING_URL_TO_STDOUT": "true",
    "MLFLOW_ENABLE_ARTIFACTS_PROGRESS_BAR": "false",
    "MLFLOW_LOGGING_LEVEL": "ERROR",
}


@dataclass(frozen=True)
class MlflowTracker(Tracker):
    """MLflow: parameters, metrics and files, in mlflow.db or on a server."""

    experiment: str = "qtrajfw"
    run_name: str | None = None
    uri: str | None = None

    def begin(self, entry: Entry) -> str:
        with self._first_use():
            client = self._client()
            experiment = self._experiment_id(client)
        from mlflow.entities import Param

        tags = {key: value[:_LONGEST_VALUE] for key, value in entry.tags.items()}
        tags["qtrajfw.format"] = _FORMAT_VERSION
        name = entry.name
        if entry.parent is not None:
            tags["mlflow.parentRunId"] = entry.parent
        elif self.run_name:
            name = self.run_name
        identifier: str = client.create_run(experiment, tags=tags, run_name=name).info.run_id
        parameters = [Param(key, value[:_LONGEST_VALUE]) for key, value in entry.parameters.items()]
        for first in range(0, len(parameters), _BATCH):
            client.log_batch(identifier, params=parameters[first : first + _BATCH])
        return identifier

    def end(self, identifier: str, report: Report) -> None:
        client, now = self._client(), int(1000 * time.time())
        from mlflow.entities import Metric, RunTag

        metrics = [Metric(name, value, now, step) for name, value, step in report.metrics]
        tags = [RunTag(key, value[:_LONGEST_VALUE]) for key, value in report.tags.items()]
        try:
            client.log_batch(identifier, metrics=metrics, tags=tags)
            for file in report.files:
                client.log_artifact(identifier, str(file))
        finally:
            client.set_terminated(identifier, report.status.upper())

    def fetch(self, identifier: str, name: str, directory: Path) -> Path:
        if (store := self._store_file()) is not None and not store.exists():
            raise InputError(f"{identifier} is no file, and there is no MLflow store at {store}")
        try:
            return Path(self._client().download_artifacts(identifier, name, str(directory)))
        except Exception as error:
            raise InputError(
                f"cannot fetch {name} of the MLflow run {identifier}: {error}"
            ) from None

    def _address(self) -> str:
        return (
            self.uri
            or os.environ.get("MLFLOW_TRACKING_URI")
            or f"{_SQLITE}{Path('mlflow.db').absolute()}"
        )

    def _store_file(self) -> Path | None:
        address = self._address()
        return (
            Path(address.removeprefix(_SQLITE)).absolute() if address.startswith(_SQLITE) else None
        )

    def _first_use(self) -> AbstractContextManager[object]:
        """Processes that create one store at the same time would corrupt it."""
        if (store := self._store_file()) is None:
            return nullcontext()
        if store.is_dir():
            raise IsADirectoryError(f"{store} is a folder")  # MLflow would retry for minutes
        _import_mlflow()
        return FileLock(f"{store}.lock")

    def _client(self) -> Any:
        return _import_mlflow().MlflowClient(self._address())

    def _experiment_id(self, client: Any) -> str:
        from mlflow.exceptions import MlflowException

        if (found := client.get_experiment_by_name(self.experiment)) is None:
            try:
                return str(client.create_experiment(self.experiment))
            except MlflowException:  # another process was first
                if (found := client.get_experiment_by_name(self.experiment)) is None:
                    raise
        return str(found.experiment_id)


def _import_mlflow() -> Any:
    for name, value in _DEFAULT_ENVIRONMENT.items():
        os.environ.setdefault(name, value)
    import mlflow

    logging.getLogger("alembic").setLevel(logging.ERROR)
    return mlflow
