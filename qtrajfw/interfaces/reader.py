"""Readers of hydrodynamic output."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from numpy.typing import NDArray

from qtrajfw.physics.units import Floats


@dataclass(frozen=True)
class Table:
    """`T[tau, x, y, eta]` times `unit` is the temperature in GeV.

    The axes rise; `tau`, `x` and `y` are in fm. A table with one `eta` is boost-invariant.
    `b` (fm) and the `collision`, such as "PbPb 5.02 TeV", are None if the file does not say.
    """

    tau: Floats
    x: Floats
    y: Floats
    eta: Floats
    T: NDArray[Any]
    unit: float = 1.0
    b: float | None = None
    collision: str | None = None


@dataclass(frozen=True)
class ReadOptions:
    """What a file may lack: `temperature_of` takes energy densities (GeV/fm^3) to T (GeV), and
    `grid` holds what the user stated in `medium.grid`."""

    temperature_of: Callable[[Floats], Floats]
    grid: Mapping[str, float] = field(default_factory=dict)


class Reader(ABC):
    """One file format. `medium=tabulated` asks every reader whether it recognises a path."""

    @abstractmethod
    def recognises(self, path: Path) -> bool:
        """Whether this file or folder holds one table in this format. Quick, and never raises."""

    @abstractmethod
    def read(self, path: Path, options: ReadOptions) -> Table:
        """Raise `InputError`, with the file and the line or record, if the file is broken."""

    def files_beside(self, path: Path) -> Sequence[Path]:
        """The files outside `path` that `read` uses too. Their content counts for stored work."""
        return []
