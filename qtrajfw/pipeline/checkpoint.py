"""Finished batches on disk, so that a killed run can go on."""

import json
import shutil
from itertools import zip_longest
from pathlib import Path
from typing import Any

import numpy as np

from qtrajfw.errors import InputError, warn
from qtrajfw.files.atomic import atomic_path, write_text
from qtrajfw.files.formats import require_version
from qtrajfw.geometry.paths import Paths
from qtrajfw.identity.work import Identity
from qtrajfw.interfaces.evolution import Tally
from qtrajfw.pipeline.batches import Batch, Outcome, per_path
from qtrajfw.record.earlier import ADDED_KEYS, REVISION

CHECKPOINT_FOLDER = "checkpoint"
MANIFEST = "manifest.json"
_VERSION = 2  # version 1 has no `code`
_AGREEMENT: dict[str, Any] = {"rtol": 1e-3, "atol": 5e-5}  # a fifth of what spectral is accurate to


class Checkpoint:
    """One that `is_from_other_code` must pass `require_agreement` before it is used."""

    def __init__(self, directory: Path, identity: Identity) -> None:
        self._folder = directory / CHECKPOINT_FOLDER
        self._manifest = self._folder / MANIFEST
        self.identity, self.is_from_other_code = identity, False
        if self._manifest.exists():
            stored = self._stored_identity().trusting_names(identity)
            self._require_no_conflict(stored)
            self.is_from_other_code = not stored.has_code_of(identity)
        elif self._folder.exists() and any(self._folder.glob("[!.]*")):
            raise InputError(f"{self._folder} has no manifest.json: choose another hydra.run.dir")

    def _stored_identity(self) -> Identity:
        try:
            stored = json.loads(self._manifest.read_text(encoding="utf-8"))
            version = stored["version"]
            identity = Identity(ADDED_KEYS | stored["physics"], dict(stored.get("code", {})))
        except (ValueError, KeyError, TypeError):
            raise InputError(
                f"{self._manifest} is damaged: delete its folder to start anew"
            ) from None
        require_version(self._manifest, version, _VERSION)
        return identity

    def _require_no_conflict(self, stored: Identity) -> None:
        changes, evolution = stored.conflicts(self.identity), self.identity.physics["evolution"]
        if stored.physics.get("evolution") == evolution and REVISION in str(changes):
            raise InputError(
                f"{self._folder} is from another method of evolution={evolution} than this "
                "release's, and cannot be resumed. It is kept: choose another hydra.run.dir"
            )
        if changes:
            raise InputError(
                f"{self._folder} is from a run with different physics: {', '.join(changes)}. "
                "It is kept: resume it as it was begun, or choose another hydra.run.dir"
            )

    def require_agreement(self, stored: Outcome, again: Outcome) -> None:
        """Of a stored batch with the same one, evolved by today's code."""
        arrays = (
            [*vars(one.paths).values(), *per_path(one.tally).values()] for one in (stored, again)
        )
        for old, new in zip_longest(*arrays, fillvalue=np.empty(0)):
            if old.shape != new.shape or not np.allclose(old, new, equal_nan=True, **_AGREEMENT):
                raise InputError(
                    f"{self._folder} is from other code of qtrajfw, and its paths now give other "
                    "numbers. It is kept: choose another hydra.run.dir"
                )

    def load(self, batch: Batch) -> Outcome | None:
        file = self._file(batch)
        if not file.exists():
            return None
        try:
            with file.open("rb") as stream, np.load(stream) as stored:
                tally = Tally(**{name: stored[name] for name in vars(Tally())})
                return Outcome(Paths(*stored["paths"]), tally, stored["warnings"].tolist())
        except Exception:  # the archive has checksums, but a broken header fails in many ways
            warn(f"{file} is damaged: its batch is done again")
            return None

    def save(self, batch: Batch, outcome: Outcome) -> None:
        if not self._manifest.exists():
            write_text(self._manifest, json.dumps({"version": _VERSION, **vars(self.identity)}))
        paths, said = np.array(list(vars(outcome.paths).values())), np.array(outcome.warnings, str)
        with atomic_path(self._file(batch)) as partial, partial.open("wb") as stream:
            np.savez(stream, paths=paths, warnings=said, **vars(outcome.tally))

    def discard(self) -> None:
        for file in self._folder.glob("*.npz"):  # the manifest goes last
            file.unlink()
        shutil.rmtree(self._folder, ignore_errors=True)

    def _file(self, batch: Batch) -> Path:
        return self._folder / "point{}_first{}_size{}_part{}.npz".format(*batch)
