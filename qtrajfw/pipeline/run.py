"""config -> components -> paths -> evolution -> result -> files and the tracker."""

import json
import shlex
import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

from filelock import FileLock, Timeout

from qtrajfw.config import identity
from qtrajfw.config.compose import quoted
from qtrajfw.config.settings import Settings, settings_of
from qtrajfw.config.typed import build_option
from qtrajfw.errors import InputError, collected_warnings
from qtrajfw.interfaces.executor import Workers
from qtrajfw.interfaces.tracker import Entry, Report, Tracker
from qtrajfw.machine import one_thread
from qtrajfw.measurements.catalogue import data_sets
from qtrajfw.pipeline.checkpoint import CHECKPOINT_FOLDER, Checkpoint
from qtrajfw.pipeline.recording import Recording, meanwhile, run_name
from qtrajfw.pipeline.resuming import as_begun, require_same, stored_result
from qtrajfw.pipeline.setup import Setup
from qtrajfw.results.outputs import write_outputs
from qtrajfw.results.result import Result
from qtrajfw.results.store import write_result
from qtrajfw.results.summary import metrics_of
from qtrajfw.terminal import describe


def execute(
    config: Mapping[str, Any], directory: Path, overrides: Sequence[str], parent: str | None = None
) -> Result:
    """Do one run. `overrides` name it, and `parent` is the tracker's record of its sweep."""
    run = _Run(config, directory, overrides, parent)
    try:
        return run.execute()
    except BaseException as error:
        was_killed = isinstance(error, KeyboardInterrupt)
        if parent is None and (was_killed or (directory / CHECKPOINT_FOLDER).exists()):
            resume = shlex.quote(f"hydra.run.dir={quoted(directory)}")
            error.add_note(
                f"Finished batches are kept. To resume, repeat the command with {resume}"
            )
        if run.recording is None and parent is not None:  # a sweep shows even its refused jobs
            run.open_record(build_option("tracking", config["tracking"]), {})
        if run.recording is not None:
            tags = {"error": describe(error)}
            run.recording.end(Report("killed" if was_killed else "failed", tags=tags))
        raise


class _Run:
    def __init__(
        self,
        config: Mapping[str, Any],
        directory: Path,
        overrides: Sequence[str],
        parent: str | None,
    ) -> None:
        self._config, self._directory = dict(config), directory
        self._overrides, self._parent = overrides, parent
        self.recording: Recording | None = None

    def execute(self) -> Result:
        began = time.perf_counter()
        with collected_warnings() as said:
            self._config = as_begun(self._config, self._overrides, self._directory)
            settings = settings_of(self._config)
            meanwhile(settings.tracker.warm_up)
            data_sets(self._config)  # a broken file is better found before the work
            self._config = identity.with_absolute_paths(self._config)
            with _exclusive(self._directory), one_thread(), settings.executor.start() as workers:
                result = self._result(settings, workers, said)
                # Workers draw if they are on this machine, and have been started for many points.
                can_draw = workers.local_cores() > 1 and result.has_geometry
                outputs = write_outputs(result, self._directory, workers if can_draw else None)
        assert self.recording is not None
        metrics = metrics_of(outputs.tables)
        tags = {"seconds": f"{time.perf_counter() - began:.1f}"}
        tags |= {"warnings": "\n".join(result.warnings)} if result.warnings else {}
        self.recording.end(Report("finished", metrics, tags, outputs.files))
        return result

    def open_record(self, tracker: Tracker, provenance: dict[str, str]) -> None:
        parameters = {key: str(value) for key, value in identity.flatten(self._config).items()}
        tags = provenance | {"directory": str(self._directory)}
        self.recording = Recording(
            tracker, Entry(run_name(self._overrides), parameters, tags, self._parent)
        )

    def _result(self, settings: Settings, workers: Workers, said: list[str]) -> Result:
        setup = Setup.of(self._config, settings, workers)
        self._config = setup.config
        physics = identity.physics_identity(self._config, setup.provenance["propagator"])
        if finished := stored_result(self._directory):
            require_same(finished, self._directory, self._config, physics)
        checkpoint = Checkpoint(self._directory, physics)

        self.open_record(settings.tracker, setup.provenance)
        if finished is None:
            finished = setup.evolve(workers, checkpoint)
            provenance = setup.provenance | {"physics": json.dumps(physics)}
            finished = replace(finished, warnings=list(said), provenance=provenance)
            write_result(finished, self._directory)
        checkpoint.discard()
        return finished


@contextmanager
def _exclusive(directory: Path) -> Iterator[None]:
    directory.mkdir(parents=True, exist_ok=True)
    lock = FileLock(directory / ".lock", timeout=0)
    try:
        lock.acquire()
    except Timeout:
        raise InputError(f"another run is working in {directory}") from None
    try:
        for leftover in directory.glob(".*.partial"):
            leftover.unlink()
        yield
    finally:
        (directory / ".lock").unlink(missing_ok=True)
        lock.release()
