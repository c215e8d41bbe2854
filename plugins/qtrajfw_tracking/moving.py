"""A local store holds the absolute paths of its artifacts, which go stale when its folder is moved
or copied. MLflow has no call that changes them."""

import sqlite3
from contextlib import closing
from pathlib import Path
from urllib.parse import urlparse
from urllib.request import url2pathname

FORMAT_TAG = "qtrajfw.format"
_OUR_EXPERIMENTS = """
    SELECT experiment_id, artifact_location FROM experiments WHERE experiment_id IN
    (SELECT experiment_id FROM runs JOIN tags USING (run_uuid) WHERE key = ?)
"""


def follow_artifacts(database: Path) -> None:
    with closing(sqlite3.connect(database, timeout=20)) as store, store:
        for experiment, location in store.execute(_OUR_EXPERIMENTS, [FORMAT_TAG]).fetchall():
            if (old := _local(location)) is None or old.parent.name != "mlruns":
                continue
            found = store.execute("SELECT run_uuid FROM runs WHERE experiment_id = ?", [experiment])
            runs = [run for (run,) in found]
            if (new := _new_place(old, runs, database)) is None:
                continue
            update = "UPDATE experiments SET artifact_location = ? WHERE experiment_id = ?"
            store.execute(update, [location_of(new), experiment])
            store.executemany(
                "UPDATE runs SET artifact_uri = ? WHERE run_uuid = ?",
                [
                    (location_of(new / run / "artifacts"), run)
                    for run in runs
                    if (new / run).exists() or not (old / run).exists()
                ],
            )


def location_of(folder: Path) -> str:
    """MLflow reads even a plain path as an address."""
    return folder.as_uri() if set(str(folder)) & set("%?#;") else str(folder)


def _local(location: str) -> Path | None:
    if location.startswith("file:"):
        return Path(url2pathname(urlparse(location).path))
    return Path(location) if Path(location).is_absolute() else None


def _new_place(old: Path, runs: list[str], database: Path) -> Path | None:
    """Where these runs' files are now: beside the store, or in the working directory."""
    beside, here = (folder / "mlruns" / old.name for folder in (database.parent, Path.cwd()))
    is_gone = not old.parents[1].exists()
    if old == beside:
        return None
    for place in (beside, here) if not old.exists() else (beside,):
        if any((place / run).exists() for run in runs):
            return place
    return here if is_gone else None
