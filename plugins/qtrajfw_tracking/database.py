"""The SQLite file of a local store."""

import sqlite3
from collections.abc import Callable
from contextlib import closing
from pathlib import Path

_SQLITE = "sqlite:///"


def database_of(address: str) -> Path | None:
    if not address.startswith(_SQLITE):
        return None
    from sqlalchemy import make_url

    return Path(make_url(address).database or "").absolute()


def with_database(address: str, file: Path) -> str:
    """SQLAlchemy quotes what would mean something else in an address, such as % and ?."""
    from sqlalchemy import make_url

    return make_url(address).set(database=str(file)).render_as_string()


def ensure_database(file: Path, create: Callable[[Path], object]) -> None:
    """MLflow cannot finish a store whose creation was cut short, so it is made under another
    name. The caller holds the lock."""
    with file.open("ab+") as stream:  # MLflow would go on trying for minutes
        stream.seek(0)
        if stream.read(6) not in (b"", b"SQLite"):
            raise OSError(f"{file} is not an SQLite database")
    if not _is_unfinished(file):
        return
    partial = file.with_name(f".{file.name}.new")
    try:
        _remove(partial)
        create(partial)
        partial.replace(file)
    finally:
        _remove(partial)


def _is_unfinished(file: Path) -> bool:
    """A finished store has at least its default experiment."""
    with closing(sqlite3.connect(file, timeout=20)) as store:
        tables = {name for (name,) in store.execute("SELECT name FROM sqlite_master")}
        if "experiments" not in tables:
            return not tables
        return store.execute("SELECT 1 FROM experiments").fetchone() is None


def _remove(file: Path) -> None:
    for one in (file, file.with_name(f"{file.name}-journal")):
        one.unlink(missing_ok=True)
