"""Which figures a run has. Matplotlib is imported only where one is drawn, as a worker may."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from qtrajfw.files.rows import Row
from qtrajfw.interfaces.evolution import Timeline
from qtrajfw.measurements.data_set import DataSet
from qtrajfw.results.result import Result


@dataclass(frozen=True)
class RunFigures:
    """Called with one of its `names`, it draws that figure and returns the files."""

    tables: Mapping[str, list[Row]]
    sets: Sequence[DataSet]
    timeline: Timeline | None
    has_geometry: bool
    title: str
    directory: Path

    @classmethod
    def of(
        cls,
        result: Result,
        tables: Mapping[str, list[Row]],
        sets: Sequence[DataSet],
        directory: Path,
    ) -> "RunFigures":
        return cls(
            tables,
            sets,
            result.timeline,
            result.has_geometry,
            describe(result),
            directory.absolute(),
        )

    def names(self) -> list[str]:
        """The slowest to draw come first."""
        names = ["double_ratio"] * bool(self._axes("double_ratio"))
        if "raa_npart" not in self.tables or "regeneration" in self.tables or not self.has_geometry:
            names.append("survival")
        names += [f"raa_{axis}" for axis in self._axes("raa")]
        return names + ["v2"] * bool(self._axes("v2")) + ["timeline"] * bool(self.timeline)

    def __call__(self, name: str) -> list[Path]:
        from qtrajfw.figures import observables
        from qtrajfw.figures.canvas import figure_files

        stem, shown = self.directory / name, (self.title, self.tables, self.sets)
        if name == "survival":
            observables.draw_survival(stem, self.title, self.tables, self.has_geometry)
        elif name == "double_ratio":
            observables.draw_double_ratios(stem, *shown, self._axes(name))
        elif name == "v2":
            observables.draw_v2(stem, *shown, self._axes(name))
        elif name == "timeline" and self.timeline:
            observables.draw_timeline(stem, self.title, self.timeline)
        else:
            observables.draw_raa(stem, *shown, name.removeprefix("raa_"))
        return figure_files(stem)

    def _axes(self, observable: str) -> list[str]:
        wanted = (
            ["centrality", "pt"]
            if observable == "v2"
            else ["npart"] * self.has_geometry + ["pt", "y"]
        )
        return [axis for axis in wanted if f"{observable}_{axis}" in self.tables]


def describe(result: Result) -> str:
    if "source" in result.provenance:
        return result.provenance["source"]
    config, collision = result.config, result.config["collision"]
    parts = [f"{collision['system']} {collision['sqrt_s']:g} TeV"] * result.has_geometry
    parts += [
        config["medium"]["name"],
        f"{config['order']['name'].upper()} {config['evolution']['name']}",
    ]
    parts += [f"κ/T³: {config['kappa']}", f"\N{GREEK SMALL LETTER GAMMA}/T³: {config['gamma']:.3g}"]
    return ", ".join([*parts, f"above {1000 * config['T_f']:g} MeV"])
