"""Which figures a run has. Matplotlib is imported only where one is drawn, as a worker may."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from qtrajfw.errors import require_choice
from qtrajfw.figures.wording import Wording
from qtrajfw.files.rows import Row
from qtrajfw.interfaces.evolution import Timeline
from qtrajfw.measurements.data_set import AXES, OBSERVABLES, DataSet
from qtrajfw.measurements.likelihood import Prediction
from qtrajfw.observables.quantities import FLOWS

if TYPE_CHECKING:
    from qtrajfw.figures.drawing import Drawing


@dataclass(frozen=True)
class RunFigures:
    tables: Mapping[str, list[Row]]
    sets: Sequence[DataSet]
    predictions: Sequence[Prediction]
    timeline: Timeline | None
    has_geometry: bool
    title: str
    wording: Wording
    has_events: bool = False

    def names(self) -> list[str]:
        """Those that a run writes. The slowest to draw come first."""
        names = ["comparison"] * bool(self.predictions)
        names += ["double_ratio"] * bool(self._axes("double_ratio"))
        if "raa_npart" not in self.tables or "regeneration" in self.tables or not self.has_geometry:
            names.append("survival")
        names += [f"raa_{axis}" for axis in self._axes("raa")]
        names += (["v2"] + ["v3"] * self.has_events) * bool(self._axes("v2"))
        return names + ["timeline"] * bool(self.timeline)

    def save(self, stem: Path) -> list[Path]:
        """Write the figure that has the stem's name."""
        return self.drawing(stem.name).save(stem, self.title)

    def drawing(self, name: str, label: str | None = None) -> Drawing:
        """One of `names`, or of any table along an axis. `label` names its curve."""
        from qtrajfw.figures import comparison, observables

        curves = [f"{one}_{axis}" for one in (*OBSERVABLES, "v3") for axis in AXES]
        known = [*self.names(), "survival", *(one for one in curves if one in self.tables)]
        require_choice("figure", name, dict.fromkeys(known))
        if name == "survival":
            return observables.survival(self.tables, self.has_geometry, label, self.wording)
        if name == "comparison":
            return comparison.comparison(self.predictions, self.wording)
        if name == "timeline" and self.timeline:
            return observables.timeline(self.timeline)
        observable, _, axis = name.rpartition("_") if name in curves else (name, "", "")
        if axis == "npart" and not self.has_geometry:
            return observables.by_state(self.tables[name], observable, label)
        along = [axis] if axis else self._axes(observable)
        return observables.curves(observable, along, self.tables, self.sets, label, self.wording)

    def _axes(self, observable: str) -> list[str]:
        wanted = (
            ["centrality", "pt"]
            if observable in FLOWS
            else ["npart"] * self.has_geometry + ["pt", "y"]
        )
        return [axis for axis in wanted if f"{observable}_{axis}" in self.tables]
