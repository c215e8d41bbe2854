"""Media from hydrodynamic tables."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from qtrajfw.api import (
    Conditions,
    Field,
    FieldMedium,
    InputError,
    Table,
    read_hydro,
    require_number,
)
from qtrajfw_media.table_field import TableField

_BUNDLED_TABLES = Path(__file__).with_name("tables")
_BUNDLED_LOWEST_T_F = 0.15  # GeV: the tables end when T is below 0.145 everywhere


@dataclass(frozen=True)
class TabulatedMedium(FieldMedium):
    """Your hydro output: one table, or a folder with one for each centrality."""

    path: str = field(kw_only=True)
    b: Any = None  # a number, or a list for a folder
    eos: str | None = None
    T_unit: str | None = None
    grid: dict[str, float | None] = field(default_factory=dict)
    classes: list[float] | None = None

    def __post_init__(self) -> None:
        for b in [] if self.b is None else self.b if isinstance(self.b, list) else [self.b]:
            if isinstance(b, bool) or not isinstance(b, int | float):
                raise InputError(f"medium.b must be a number or a list of numbers, got {self.b}")
            require_number("medium.b", b, at_least=0, at_most=100)

    def tables(self) -> Mapping[Path, Table]:
        grid = {key: value for key, value in self.grid.items() if value is not None}
        return read_hydro(self.path, self.b, self.eos, grid, self.T_unit)

    def fields(self, conditions: Conditions) -> Sequence[Field]:
        return _fields(self.tables(), conditions)

    def class_edges(self) -> Sequence[float] | None:
        return self.classes


@dataclass(frozen=True)
class BundledMedium(FieldMedium):
    """The bundled 3+1D anisotropic hydrodynamics of Pb-Pb at 5.02 TeV, at twelve centralities."""

    def fields(self, conditions: Conditions) -> Sequence[Field]:
        if conditions.T_f < _BUNDLED_LOWEST_T_F:
            raise InputError(
                f"T_f={conditions.T_f:g} is below the floor of the bundled tables, "
                f"which hold for T_f >= {_BUNDLED_LOWEST_T_F} GeV"
            )
        return _fields(self.tables(), conditions)

    def tables(self) -> Mapping[Path, Table]:
        return read_hydro(_BUNDLED_TABLES)


def _fields(tables: Mapping[Path, Table], conditions: Conditions) -> list[Field]:
    return [TableField(source, table, conditions) for source, table in tables.items()]
