"""Which figures a run, a sweep or a prediction has."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from qtrajfw.errors import require_choice
from qtrajfw.figures import observables
from qtrajfw.figures.caption import Caption
from qtrajfw.figures.comparison import comparison
from qtrajfw.figures.drawing import Drawing
from qtrajfw.figures.observables import Curve, table_of
from qtrajfw.figures.style import users_style
from qtrajfw.figures.wording import MEAN_NPART
from qtrajfw.interfaces.evolution import Timeline
from qtrajfw.measurements.data_set import AXES, OBSERVABLES, DataSet
from qtrajfw.measurements.likelihood import Prediction
from qtrajfw.observables.quantities import FLOWS


@dataclass(frozen=True)
class Figures:
    """`sets` are drawn beside the `curves`, and `predictions` in their own bins."""

    curves: Sequence[Curve]
    caption: Caption
    sets: Sequence[DataSet] = ()
    predictions: Sequence[Prediction] = ()
    timeline: Timeline | None = None
    has_events: bool = False
    of_sweep: bool = False
    style: Mapping[str, Any] = field(default_factory=users_style)  # a worker has not the user's

    @property
    def has_geometry(self) -> bool:
        return any(one.has_geometry for one in self.curves)

    def names(self) -> list[str]:
        """Those that are written. The slowest to draw come first."""
        names = ["comparison"] * bool(self.predictions)
        names += ["double_ratio"] * bool(self._axes("double_ratio"))
        if any(
            "raa_npart" not in one.tables or "regeneration" in one.tables or not one.has_geometry
            for one in self.curves
        ):
            names.append("survival")
        names += [f"raa_{axis}" for axis in self._axes("raa")]
        names += (["v2"] + ["v3"] * self.has_events) * bool(self._axes("v2"))
        return names + ["timeline"] * bool(self.timeline)

    def stems(self) -> dict[str, str]:
        """The `names` by those of their files, without the suffix."""
        if not self.of_sweep:
            return {name: name for name in self.names()}
        stems = {f"band_{name.removeprefix('raa_')}": name for name in self.names()}
        return {stem.replace("band_survival", "sweep_survival"): one for stem, one in stems.items()}

    def shown_sets(self) -> list[DataSet]:
        return [one for name in self.names() for one in self.drawing(name).sets]

    def save(self, task: tuple[str, Path]) -> list[Path]:
        """The figure of that name, under that stem."""
        return self.drawing(task[0]).save(task[1], self.style)

    def drawing(self, name: str, label: str | None = None) -> Drawing:
        """One of `names`, or of any table along an axis. `label` names its curve."""
        name = self.stems().get(name, name)
        along = {
            f"{observable}_{axis}": (observable, [axis])
            for observable in (*OBSERVABLES, "v3")
            for axis in (*AXES, MEAN_NPART)
            if self._has(observable, axis)
        }
        require_choice("figure", name, dict.fromkeys([*self.names(), "survival", *along]))
        curves = [_relabelled(one, label, is_alone=not self.curves[1:]) for one in self.curves]
        if name == "survival":
            return observables.survival(curves, self.caption)
        if name == "comparison":
            return comparison(self.predictions, self.caption)
        if name == "timeline" and self.timeline:
            return observables.timeline(self.timeline, self.caption)
        observable, axes = along.get(name) or (name, self._axes(name))
        if axes == ["npart"] and not self.has_geometry:
            return observables.by_state(observable, curves, self.caption)
        return observables.along_axes(observable, axes, curves, self.sets, self.caption)

    def _has(self, observable: str, axis: str) -> bool:
        return any(table_of(observable, axis) in one.tables for one in self.curves)

    def _axes(self, observable: str) -> list[str]:
        has_curve = any(one.has_geometry and "raa_npart" in one.tables for one in self.curves)
        wanted = ["npart"] * has_curve + ["pt", "y"]
        if observable in FLOWS:
            wanted = ["centrality", "pt"]
        wanted += ["centrality", MEAN_NPART] * (observable == "raa")
        return [axis for axis in wanted if self._has(observable, axis)]


def _relabelled(curve: Curve, label: str | None, is_alone: bool) -> Curve:
    if not label:
        return curve
    return curve._replace(label=label if is_alone else f"{label}, {curve.label}")
