"""result.h5. docs/outputs.md describes its layout."""

import json
from dataclasses import astuple, fields, replace
from pathlib import Path
from typing import Any

import numpy as np

from qtrajfw.errors import InputError
from qtrajfw.files.formats import require_version
from qtrajfw.files.hdf5 import new_hdf5, open_hdf5, read_dataset, write_dataset
from qtrajfw.geometry.centrality import Point
from qtrajfw.geometry.paths import Paths
from qtrajfw.interfaces.evolution import TIMELINE_QUANTITIES, Timeline
from qtrajfw.interfaces.feeddown import OBSERVED_STATES
from qtrajfw.physics.pair import STATES
from qtrajfw.record.earlier import upgraded, y_max_of
from qtrajfw.record.record import PER_PATH, Record

RESULT_FILE = "result.h5"
_FORMAT, _VERSION = "qtrajfw-result", 5  # docs/outputs.md says what the earlier ones lack
_AS_JSON = ("config", "provenance", "warnings", "drawn")


def write_record(record: Record, directory: Path) -> Path:
    arrays: dict[str, Any] = {f"paths/{name}": getattr(record, name) for name in PER_PATH}
    arrays |= {f"paths/{name}": column for name, column in vars(record.paths).items()}
    columns = np.array([astuple(point) for point in record.points], dtype=float).T
    arrays |= {f"points/{f.name}": column for f, column in zip(fields(Point), columns, strict=True)}
    arrays["feeddown"] = record.feeddown
    if record.timeline is not None:
        arrays |= {f"timeline/{name}": array for name, array in record.timeline._asdict().items()}

    with new_hdf5(directory / RESULT_FILE) as file:
        file.attrs.update(format=_FORMAT, version=_VERSION, states=STATES)
        file.attrs.update(observed_states=list(OBSERVED_STATES), timeline=TIMELINE_QUANTITIES)
        # Only a text of fixed length lies under a checksum.
        file.attrs.update({name: np.bytes_(json.dumps(getattr(record, name))) for name in _AS_JSON})
        for name, array in arrays.items():
            if array is not None:
                write_dataset(file, name, array)
    return directory / RESULT_FILE


def read_record(directory: Path) -> Record:
    path = directory if directory.is_file() else directory / RESULT_FILE
    with open_hdf5(path) as file:
        if file.attrs.get("format") != _FORMAT:
            raise InputError(f"{path} is not a qtrajfw result")
        require_version(path, file.attrs["version"], _VERSION)

        def optional(name: str) -> Any:
            return read_dataset(file, name) if name in file else None

        def group(name: str, members: list[str]) -> list[Any]:
            return [read_dataset(file, f"{name}/{member}") for member in members]

        points = np.array(group("points", [f.name for f in fields(Point)])).T.tolist()
        has_timeline = "timeline" in file
        record = Record(
            **{name: json.loads(file.attrs[name]) for name in _AS_JSON},
            **{name: optional(f"paths/{name}") for name in PER_PATH},
            points=[Point(*values) for values in points],
            paths=Paths(*group("paths", [f.name for f in fields(Paths)])),
            feeddown=optional("feeddown"),
            timeline=Timeline(*group("timeline", list(Timeline._fields))) if has_timeline else None,
        )
        if np.shape(record.survival) != (record.sizes.sum(), len(STATES)):
            raise InputError(f"{path} is damaged: paths/survival does not match paths/point")
        return replace(record, config=upgraded(record.config), y_max=y_max_of(record.config))
