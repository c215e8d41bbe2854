from argparse import ArgumentParser, Namespace
from pathlib import Path

import numpy as np

from qtrajfw.errors import InputError
from qtrajfw.files.formats import TABLE_FORMAT
from qtrajfw.files.hdf5 import CHECKSUMS, new_hdf5, write_dataset
from qtrajfw.interfaces.field import FieldMedium
from qtrajfw.interfaces.reader import Table
from qtrajfw.tools.media import medium_of

_FORMAT, _VERSION = TABLE_FORMAT


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("source", help="hydro output, a folder with several, or medium=hydro")
    parser.add_argument("target", type=Path, help="the .h5 file, or a folder for several")
    parser.add_argument("overrides", nargs="*", help="medium.b, medium.eos, medium.grid.*")


def run(arguments: Namespace) -> None:
    settings, tables = medium_of([arguments.source, *arguments.overrides])
    if not tables:
        raise InputError(f"{arguments.source} has no tables to convert")
    is_folder = len(tables) > 1 or arguments.target.is_dir()
    targets = [
        arguments.target / f"{source.name}.h5" if is_folder else arguments.target
        for source in tables
    ]
    for target in targets:
        if target.exists():
            raise InputError(f"{target} exists: delete it, or choose another name")
    for target, table in zip(targets, tables.values(), strict=True):
        _write(table, target)
        print(
            f"Wrote {target}" + ("; it has no b, so runs need medium.b" if table.b is None else "")
        )
    medium = settings.medium
    if isinstance(medium, FieldMedium) and (
        edges := medium.class_edges_of(settings.conditions.collision)
    ):
        print(f"They stand for medium.classes=[{','.join(f'{one:g}' for one in edges)}]")


def _write(table: Table, target: Path) -> None:
    with new_hdf5(target) as file:
        file.attrs.update(format=_FORMAT, version=_VERSION)
        for name in ("tau", "x", "y", "eta", "b"):
            if (array := getattr(table, name)) is not None:
                write_dataset(file, name, array)
        if table.collision is not None:
            file.attrs["collision"] = table.collision
        filters = CHECKSUMS | {"compression_opts": 4, "shuffle": True}
        T = file.create_dataset(
            "T", table.T.shape, np.float32, chunks=(1, *table.T.shape[1:]), **filters
        )
        for index, frame in enumerate(table.T):
            T[index] = table.unit * frame
