"""All that calls MLflow. It runs in the helper process."""

import json
import os
import socket
import time
import uuid
from collections.abc import Callable
from contextlib import nullcontext, suppress
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from filelock import FileLock

from qtrajfw.api import Entry, InputError, Report
from qtrajfw_tracking import helper, page
from qtrajfw_tracking.database import database_of, ensure_database, with_database
from qtrajfw_tracking.moving import FORMAT_TAG, follow_artifacts, location_of
from qtrajfw_tracking.owner import HOST_TAG, PROCESS_TAG, Owner

_FORMAT_VERSION = "1"
_USUAL_EXPERIMENT = "qtrajfw"
_LONGEST_VALUE = 5000  # characters that MLflow stores of a parameter or a tag
_BATCH = 100
_EXPERIMENT_TAGS = {"mlflow.experimentKind": "custom_model_development"}  # the UI opens on runs
_DEFAULT_ENVIRONMENT = {
    "MLFLOW_DISABLE_TELEMETRY": "true",
    "MLFLOW_HTTP_REQUEST_MAX_RETRIES": "4",  # with the next, a dead server costs 16 s
    "MLFLOW_HTTP_REQUEST_BACKOFF_FACTOR": "1",
    "MLFLOW_HTTP_REQUEST_TIMEOUT": "8",
}
_DEATH = Report("killed", tags={"error": "its process was killed before it could say why"})


class Experiment(NamedTuple):
    """The `name` comes first, then the `identifier`, and then the usual name."""

    name: str | None
    identifier: str | None


@dataclass(frozen=True)
class Store:
    address: str

    @property
    def file(self) -> Path | None:
        return database_of(self.address)

    def begin(self, experiment: Experiment, entry: Entry, owner: Owner) -> str:
        client, experiment_id = self._opened(experiment)
        tags = {key: value[:_LONGEST_VALUE] for key, value in entry.tags.items()}
        tags |= {FORMAT_TAG: _FORMAT_VERSION, **owner.tags()}
        if entry.parent is not None:
            tags["mlflow.parentRunId"] = entry.parent
        identifier = _new_run_id(client, experiment_id, tags, entry.name)
        helper.at_exit[identifier] = lambda: self._end_if_dead(identifier, owner)
        try:
            self._describe(identifier, entry)
        except Exception as error:  # nobody else knows of the record
            self._end(identifier, Report("failed", tags={"error": f"tracking failed: {error}"}))
            raise
        self._end_the_dead()
        return identifier

    def end(self, identifier: str, report: Report) -> None:
        self._end(identifier, report)
        if report.status != "finished":  # a launcher may have killed a sweep's jobs
            self._end_the_dead()

    def link(self, identifier: str) -> str:
        experiment = self._client().get_run(identifier).info.experiment_id
        if self.address.startswith(("http://", "https://")):
            return page.table_of_runs(self.address, experiment)
        is_usual = self.file == Path("mlflow.db").absolute()
        command = "mlflow ui" if is_usual else f"mlflow ui --backend-store-uri {self.address}"
        return f"{page.table_of_runs(page.LOCAL_PAGES, experiment)} (after `{command}`)"

    def fetch(self, identifier: str, name: str, directory: Path) -> Path:
        if self.file is not None and not self.file.exists():
            raise InputError(
                f"{identifier} does not exist, nor does an MLflow store at {self.file}"
            )
        client = self._client()
        if self.file and os.access(self.file, os.W_OK):
            follow_artifacts(self.file)
        return Path(client.download_artifacts(identifier, name, str(directory)))

    def _opened(self, experiment: Experiment) -> tuple[Any, str]:
        """The client, and the experiment's identifier."""
        if file := self.file:
            file.parent.mkdir(parents=True, exist_ok=True)
        # Processes that create one store at the same time would corrupt it.
        with FileLock(f"{file}.lock") if file else nullcontext():
            if file:
                ensure_database(file, self._create)
            client = self._client()
            if file:
                follow_artifacts(file)
            if experiment.identifier and not experiment.name:
                return client, experiment.identifier
            name = experiment.name or _USUAL_EXPERIMENT
            return client, _experiment_id(client, name, _artifact_location() if file else None)

    def _create(self, file: Path) -> None:
        _mlflow()
        from mlflow.store.tracking.sqlalchemy_store import SqlAlchemyStore

        SqlAlchemyStore(with_database(self.address, file), "./mlruns").engine.dispose()

    def _describe(self, identifier: str, entry: Entry) -> None:
        entities, client = _mlflow().entities, self._client()
        parameters = [entities.Param(k, v[:_LONGEST_VALUE]) for k, v in entry.parameters.items()]
        for first in range(0, len(parameters), _BATCH):
            client.log_batch(identifier, params=parameters[first : first + _BATCH])
        if entry.config is not None:
            client.log_text(identifier, entry.config, "config.yaml")
            stated = entry.parameters.get("tracking.uri", "None")  # with its credentials masked
            command = page.how_to_repeat(identifier, None if stated == "None" else stated)
            client.set_tag(identifier, page.DESCRIPTION_TAG, command)

    def _end(self, identifier: str, report: Report) -> None:
        entities, now, client = _mlflow().entities, int(1000 * time.time()), self._client()
        metrics = [
            entities.Metric(page.metric_name(name), value, now, step)
            for name, value, step in report.metrics
        ]
        texts = dict(report.tags)
        try:
            if error := texts.get("error"):
                before = client.get_run(identifier).data.tags.get(page.DESCRIPTION_TAG, "")
                texts[page.DESCRIPTION_TAG] = page.with_error(before, error[: _LONGEST_VALUE // 2])
            tags = [entities.RunTag(key, value[:_LONGEST_VALUE]) for key, value in texts.items()]
            client.log_batch(identifier, metrics=metrics, tags=tags)
            for file in report.files:
                client.log_artifact(identifier, str(file))
        finally:
            client.set_terminated(identifier, report.status.upper())
            helper.at_exit.pop(identifier, None)

    def _end_if_dead(self, identifier: str, owner: Owner) -> None:
        time.sleep(0.5)  # a process closes its pipes a moment before it is gone
        if owner.is_dead():
            self._end(identifier, _DEATH)

    def _end_the_dead(self) -> None:
        """Those whose helper died with them."""
        client, host = self._client(), socket.gethostname()
        wanted = f"attributes.status = 'RUNNING' AND tags.`{HOST_TAG}` = {host!r}"
        with suppress(_mlflow().MlflowException):  # others' records may not be ours to change
            experiments = [one.experiment_id for one in client.search_experiments()]
            for run in client.search_runs(experiments, wanted):
                if Owner(*json.loads(run.data.tags[PROCESS_TAG])).is_dead():
                    self._end(run.info.run_id, _DEATH)

    def _client(self) -> Any:
        mlflow, file = _mlflow(), self.file
        address = with_database(self.address, file) if file else self.address
        mlflow.set_tracking_uri(address)  # a server's artifacts go to the global address
        return mlflow.MlflowClient(address)


def _artifact_location() -> str | None:
    """None leaves it to MLflow, which would take some characters of a path for an address's."""
    folder = Path.cwd() / "mlruns" / uuid.uuid4().hex
    return None if location_of(folder) == str(folder) else location_of(folder)


def _created(create: Callable[[], Any], find: Callable[[], Any]) -> Any:
    """MLflow retries no request that creates, as a busy server may have carried it out."""
    for pause in (1, 2):
        with suppress(_mlflow().MlflowException):
            return create()
        if found := find():
            return found
        time.sleep(pause)
    return create()


def _new_run_id(client: Any, experiment: str, tags: dict[str, str], name: str) -> str:
    now = int(1000 * time.time())

    def find() -> Any:
        runs = client.search_runs([experiment], f"attributes.start_time = {now}")
        return next((r for r in runs if r.data.tags.get(PROCESS_TAG) == tags[PROCESS_TAG]), None)

    return str(_created(lambda: client.create_run(experiment, now, tags, name), find).info.run_id)


def _experiment_id(client: Any, name: str, artifacts: str | None) -> str:
    find = partial(client.get_experiment_by_name, name)  # another process may be first, too
    if (found := find()) is None:
        _created(lambda: client.create_experiment(name, artifacts, _EXPERIMENT_TAGS), find)
        found = find()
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
