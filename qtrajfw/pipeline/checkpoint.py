"""Finished batches on disk, so that a killed run can go on."""

import json
import shutil
import zipfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from qtrajfw.config.identity import differences
from qtrajfw.errors import InputError, warn
from qtrajfw.files.atomic import atomic_path, write_text
from qtrajfw.geometry.paths import Paths
from qtrajfw.interfaces.evolution import Tally
from qtrajfw.pipeline.batches import Batch, Outcome
from qtrajfw.record.earlier import ADDED_KEYS, REVISION

CHECKPOINT_FOLDER = "checkpoint"
MANIFEST = "manifest.json"
_VERSION = 1


class Checkpoint:
    def __init__(self, directory: Path, identity: Mapping[str, Any]) -> None:
        self._folder = directory / CHECKPOINT_FOLDER
        self._manifest = self._folder / MANIFEST
        self.identity = identity
        if self._manifest.exists():
            self._require_same_physics()
        elif self._folder.exists() and any(self._folder.glob("[!.]*")):
            raise InputError(f"{self._folder} has no manifest.json: choose another hydra.run.dir")

    def _require_same_physics(self) -> None:
        try:
            stored = json.loads(self._manifest.read_text(encoding="utf-8"))
            version, changes = (
                stored["version"],
                differences(ADDED_KEYS | stored["physics"], self.identity),
            )
        except (ValueError, KeyError, TypeError):
            raise InputError(
                f"{self._manifest} is damaged: delete its folder to start anew"
            ) from None
        if version != _VERSION:
            raise InputError(
                f"{self._manifest} has format version {version}; this release reads {_VERSION}"
            )
        evolution = self.identity.get("evolution")
        if stored["physics"].get("evolution") == evolution and REVISION in str(changes):
            raise InputError(
                f"{self._folder} is from another method of evolution={evolution} than this "
                "release's, and cannot be resumed. It is kept: choose another hydra.run.dir"
            )
        if changes:
            raise InputError(
                f"{self._folder} is from a run with different physics: {', '.join(changes)}. "
                "Repeat that run's settings to resume it, or choose another hydra.run.dir"
            )

    def load(self, batch: Batch) -> Outcome | None:
        file = self._file(batch)
        if not file.exists():
            return None
        try:
            with file.open("rb") as stream, np.load(stream) as stored:
                tally = Tally(**{name: stored[name] for name in vars(Tally())})
                return Outcome(Paths(*stored["paths"]), tally, stored["warnings"].tolist())
        except (zipfile.BadZipFile, ValueError, KeyError, EOFError):
            warn(f"{file} is damaged: its batch is done again")
            return None

    def save(self, batch: Batch, outcome: Outcome) -> None:
        if not self._manifest.exists():
            write_text(self._manifest, json.dumps({"version": _VERSION, "physics": self.identity}))
        paths, said = np.array(list(vars(outcome.paths).values())), np.array(outcome.warnings, str)
        with atomic_path(self._file(batch)) as partial, partial.open("wb") as stream:
            np.savez(stream, paths=paths, warnings=said, **vars(outcome.tally))

    def discard(self) -> None:
        for file in self._folder.glob("*.npz"):  # the manifest goes last
            file.unlink()
        shutil.rmtree(self._folder, ignore_errors=True)

    def _file(self, batch: Batch) -> Path:
        return self._folder / "point{}_first{}_size{}_part{}.npz".format(*batch)
