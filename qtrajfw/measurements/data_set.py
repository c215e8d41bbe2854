"""A measurement, in one form whatever its file."""

import math
import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from qtrajfw.errors import InputError, require_number, warn
from qtrajfw.geometry.systems import is_same_system, parse_system
from qtrajfw.measurements.ranges import axis_of, edges, parse_cuts
from qtrajfw.observables.analysis import Cuts
from qtrajfw.observables.quantities import STATES_OF

AXES = ("npart", "centrality", "pt", "y")
OBSERVABLES = ("raa", "double_ratio", "v2")
MEASURED_STATES = {
    "raa": (*STATES_OF["raa"], "2S+3S"),
    "double_ratio": (*STATES_OF["double_ratio"], "(2S+3S)/1S"),
    "v2": (*STATES_OF["v2"], "2S+3S"),
}


class Undescribed(InputError):
    """A table is sound, but does not say what it measures, or measures something else."""


def advice(key: str) -> str:
    """With no example value, which would be pasted whether it is true or not."""
    return f'State it: "data.files=[{{path:FILE,{key}:{key.upper()}}}]"'


class Datum(NamedTuple):
    """`cuts` are the point's own, its bin included. `stat` and `sys` are (plus, minus).
    `correlated` are the parts of `sys` that the source marks so, each with its label and size."""

    x: float
    cuts: Cuts
    value: float
    stat: tuple[float, float]
    sys: tuple[float, float]
    is_limit: bool
    correlated: tuple[tuple[str, float], ...] = ()

    def columns(self) -> dict[str, float]:
        """As it stands in a table, with its whole error."""
        plus, minus = map(math.hypot, self.stat, self.sys)
        return {"x": self.x, "measured": self.value, "plus": plus, "minus": minus}


@dataclass(frozen=True)
class Description:
    """What is measured. An entry of `data.files` can state any of it; None is not known.

    `sqrt_s` is in TeV. `global_rel` is the fractional error that all points share.
    """

    observable: str | None = None
    axis: str | None = None
    state: str | None = None
    experiment: str | None = None
    reference: str | None = None
    system: str | None = None
    sqrt_s: float | None = None
    cuts: str | None = None
    global_rel: float | None = None

    def filled_from(self, other: "Description") -> "Description":
        own = {key: value for key, value in vars(self).items() if value is not None}
        return Description(**(vars(other) | own))

    def has_signed_y(self, if_unknown: bool = False) -> bool:
        """Whether its nuclei differ."""
        system = parse_system(self.system)
        return not system.is_symmetric if system else if_unknown

    def require_complete(self, where: str) -> None:
        choices = {"observable": OBSERVABLES, "axis": AXES}
        choices["state"] = MEASURED_STATES.get(str(self.observable), ())
        for key, valid in choices.items():
            if (value := getattr(self, key)) is None:
                raise Undescribed(
                    f"{where}: the file does not say its {key} in a way that is understood (one "
                    f"of {', '.join(valid)}). {advice(key)}, if it is one of these"
                )
            if value not in valid:  # the nearest name would be another particle's
                raise Undescribed(f"{where}: {key}={value} is not known. Valid: {', '.join(valid)}")
        require_number(f"{where}: global_rel", self.global_rel or 0, at_least=0, at_most=1)
        if self.sqrt_s is not None:
            require_number(f"{where}: sqrt_s", self.sqrt_s, above=0)

    def warn_of_replacing(self, own: "Description", where: str) -> None:
        """What a user states holds for all the tables of a file."""
        for key in ("observable", "axis", "state", "system", "sqrt_s"):
            stated, found = getattr(self, key), getattr(own, key)
            is_same = is_same_system if key == "system" else _is_same_name
            if stated and found and not is_same(str(stated), str(found)):
                warn(f"{where} has the {key} {found}; data.files replaces it by {stated}")


def _is_same_name(*names: str) -> bool:
    return len({re.sub(r"[\s+_-]", "", name).lower() for name in names}) == 1


@dataclass
class DataSet:
    about: Description
    points: list[Datum] = field(default_factory=list)
    name: str = ""  # unique for its state, and safe in the name of a metric
    is_published: bool = False  # one that we bundle
    source: Path | None = None  # the user's file
    correlation: float = 0.0  # of any two points' systematic errors, but for the marked parts

    @property
    def label(self) -> str:
        return str(self.about.experiment)


def placed(
    about: Description, x: float, ranges: dict[str, tuple[float, float]], where: str, signed: bool
) -> tuple[float, Cuts]:
    """A point's x and cuts, from the ranges that its row gives (NaN where it gives none)."""
    own = {
        axis_of(name): edges(name, *pair, where, signed)
        for name, pair in ranges.items()
        if name != "npart" and not all(map(math.isnan, pair))
    }
    if about.axis != "npart" and about.axis not in own:
        raise InputError(f"{where}: a point against {about.axis} needs the edges of its bin")
    if not math.isfinite(x):
        low, high = own.get(str(about.axis)) or ranges.get("npart", (math.nan, math.nan))
        x = low if high == math.inf else high if low == -math.inf else (low + high) / 2
    if not math.isfinite(x):
        raise InputError(f"{where}: the point has no {about.axis}")
    cuts = Cuts(**(vars(parse_cuts(about.cuts, where, signed)) | own))
    return x if signed and about.axis == "y" else abs(x), cuts
