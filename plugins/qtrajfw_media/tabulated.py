"""Media from hydrodynamic tables."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from qtrajfw.api import (
    Collision,
    Conditions,
    Field,
    FieldMedium,
    InputError,
    Table,
    hydro_files,
    read_hydro,
    require_number,
)
from qtrajfw_media.table_field import TableField

_BUNDLED_TABLES = Path(__file__).with_name("tables")
_BUNDLED = {
    "PbPb 5.02 TeV": "pbpb5020",
    "PbPb 2.76 TeV": "pbpb2760",
    "AuAu 0.2 TeV": "auau200",
    "pPb 5.02 TeV": "ppb5020",
    "pPb 8.16 TeV": "ppb8160",
    "OO 5.36 TeV": "oo5360",
}
STANDARD_CLASSES = (0, 5, *range(10, 101, 10))  # %
PROTON_CLASSES = range(0, 101, 20)
_OTHER_CLASSES = dict.fromkeys(("ppb5020", "ppb8160"), PROTON_CLASSES) | {"oo5360": None}
_LOWEST_T_F = 0.15  # GeV: the tables end when T is below 0.145 everywhere


@dataclass(frozen=True)
class TabulatedMedium(FieldMedium):
    """Your hydro output: one table, or a folder with one for each centrality."""

    path: str = field(kw_only=True)
    b: Any = None  # a number, or a list for a folder
    eos: str | None = None
    T_unit: str | None = None
    grid: dict[str, float | None] = field(default_factory=dict)
    classes: list[float] | None = None
    T_scale: float = 1.0

    def __post_init__(self) -> None:
        require_scale(self.T_scale)
        listed_b(self.b)

    def input_files(self) -> Mapping[str, Sequence[str | Path]]:
        return {"path": hydro_files(self.path), "eos": [self.eos] if self.eos else []}

    def tables(self) -> Mapping[Path, Table]:
        grid = {key: value for key, value in self.grid.items() if value is not None}
        return scaled(read_hydro(self.path, self.b, self.eos, grid, self.T_unit), self.T_scale)

    def fields(self, conditions: Conditions) -> Sequence[Field]:
        return table_fields(self.tables(), conditions)

    def class_edges(self) -> Sequence[float] | None:
        return self.classes


@dataclass(frozen=True)
class BundledMedium(FieldMedium):
    """The bundled anisotropic hydrodynamics of the collision."""

    T_scale: float = 1.0

    citations = ("2101.02827",)

    def __post_init__(self) -> None:
        require_scale(self.T_scale)

    def fields(self, conditions: Conditions) -> Sequence[Field]:
        require_above_floor("the bundled tables", conditions.T_f, self.T_scale)
        return table_fields(self.tables_of(conditions.collision), conditions)

    def class_edges(self) -> Sequence[float]:
        return STANDARD_CLASSES

    def class_edges_of(self, collision: Collision) -> Sequence[float] | None:
        return _OTHER_CLASSES.get(_folder_for(collision), self.class_edges())

    def tables(self) -> Mapping[Path, Table]:
        return self.tables_of(Collision())

    def tables_of(self, collision: Collision) -> Mapping[Path, Table]:
        return scaled(read_hydro(_BUNDLED_TABLES / _folder_for(collision)), self.T_scale)


def _folder_for(collision: Collision) -> str:
    """A collision that has no tables gets those of one like it, and the run says so."""
    own = (name for label, name in _BUNDLED.items() if collision.is_labelled(label))
    if collision.projectile.is_proton:
        return next(own, "ppb5020")
    return next(own, "oo5360" if collision.is_named("OO", None) else "pbpb5020")


def bundled_points(collision: Collision) -> tuple[list[float], Sequence[float] | None] | None:
    """The b (fm) of its own tables, and the edges of their classes. None if it has no tables."""
    if not any(map(collision.is_labelled, _BUNDLED)):
        return None
    files = sorted((_BUNDLED_TABLES / _folder_for(collision)).glob("*.npz"))
    b = [float(file.stem.partition("_b")[2]) for file in files]
    return b, BundledMedium().class_edges_of(collision)


def listed_b(stated: Any) -> list[float]:
    """medium.b, after a check."""
    values = [] if stated is None else stated if isinstance(stated, list) else [stated]
    for b in values:
        if isinstance(b, bool) or not isinstance(b, int | float):
            raise InputError(f"medium.b must be a number or a list of numbers, got {stated}")
        require_number("medium.b", b, at_least=0, at_most=100)
    return [float(b) for b in values]


def require_above_floor(tables: str, T_f: float, scale: float) -> None:
    if T_f < (lowest := _LOWEST_T_F * scale):
        raise InputError(
            f"T_f={T_f:g} is below the floor of {tables}, which hold for T_f >= {lowest:g} GeV"
        )


def require_scale(scale: float) -> None:
    require_number("medium.T_scale", scale, at_least=0.1, at_most=10)


def scaled(tables: Mapping[Path, Table], scale: float) -> dict[Path, Table]:
    return {source: replace(table, unit=scale * table.unit) for source, table in tables.items()}


def table_fields(tables: Mapping[Path, Table], conditions: Conditions) -> list[Field]:
    return [TableField(source, table, conditions) for source, table in tables.items()]
