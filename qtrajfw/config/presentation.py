"""The settings that say how a result is shown. They can change without a new run."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from qtrajfw.config.objects import name_of, object_named_in
from qtrajfw.config.typed import build
from qtrajfw.errors import InputError, require_number
from qtrajfw.figures.wording import Wording
from qtrajfw.files.text import is_number, parse_number
from qtrajfw.geometry.collision import Collision
from qtrajfw.measurements.catalogue import DataFile, data_sets
from qtrajfw.measurements.data_set import DataSet, Description
from qtrajfw.measurements.objective import Objective
from qtrajfw.observables.analysis import Analysis, Bins, Cuts
from qtrajfw.physics.pair import is_bottom
from qtrajfw.record.earlier import medium_collision
from qtrajfw.record.record import Record, has_signed_y
from qtrajfw.report.presentation import Presentation, Title


@dataclass(frozen=True)
class _Data:
    bundled: bool = True
    files: Any = field(default_factory=list)
    correlation: float = 0.0

    def __post_init__(self) -> None:
        require_number("data.correlation", self.correlation, at_least=0, at_most=1)


@dataclass(frozen=True)
class _Switches:
    figures: bool


@dataclass(frozen=True)
class _Quark:
    mass: float


def presentation_of(config: Mapping[str, Any]) -> Presentation:
    """Reads the user's data files."""
    collision = build(Collision, "collision", config["collision"])
    sets = data_sets_of(config, [collision])
    return Presentation(
        analysis=analysis_of(config),
        sets=sets,
        counted=objective_of(config).chosen_from(sets),
        figures=has_figures(config),
        title=title_of(config),
        wording=Wording.of(collision, _is_bottom(config)),
    )


def presentation_for(record: Record) -> Presentation:
    made_for = medium_collision(record.config, record.provenance)
    return presentation_of(record.config).in_medium(made_for)


def data_sets_of(
    config: Mapping[str, Any], collisions: Sequence[Collision], more: Sequence[Path] = ()
) -> list[DataSet]:
    """A file of `more` that the config lists too is read once, as it is described there."""
    bundled, files = data_sources_of(config)
    for path in more:
        if path.resolve() not in {file.path.resolve() for file in files}:
            files.append(DataFile(path, Description()))
    sets = data_sets(collisions, bundled, files, _is_bottom(config))
    correlation = build(_Data, "data", config["data"]).correlation
    return [replace(one, correlation=correlation) for one in sets]


def objective_of(config: Mapping[str, Any]) -> Objective:
    return build(Objective, "objective", config.get("objective", {}))


def has_figures(config: Mapping[str, Any]) -> bool:
    return build(_Switches, "", {"figures": config["figures"]}).figures


def analysis_of(config: Mapping[str, Any]) -> Analysis:
    bins, cuts = build(Bins, "bins", config["bins"]), build(Cuts, "cuts", config["cuts"])
    return Analysis(bins, cuts, config["weighting"], has_signed_y(config))


def data_sources_of(config: Mapping[str, Any]) -> tuple[bool, list[DataFile]]:
    """Whether to take the published data, and the user's files."""
    data, files = build(_Data, "data", config["data"]), []
    for entry in data.files if isinstance(data.files, list) else [data.files]:
        stated = dict(entry) if isinstance(entry, dict) else {"path": entry}
        if stated.get("path") is None:
            raise InputError(f"each entry of data.files needs a path, got {entry}")
        path = Path(str(stated.pop("path"))).expanduser()
        files.append(DataFile(path, build(Description, "data.files", stated)))
    return data.bundled, files


def _is_bottom(config: Mapping[str, Any]) -> bool:
    return is_bottom(build(_Quark, "", {"mass": config["mass"]}).mass)


def _coefficient(config: Mapping[str, Any], key: str) -> str:
    value, power = config[key], float(config.get(f"{key}_power", 0))
    if not (name := object_named_in(value)):
        name = Path(str(value)).name
        name = f"{parse_number(name, key):.3g}" if key == "gamma" and is_number(name) else name
    return f"{name} (T/250 MeV)^{-power:.3g}" if power else name


def title_of(config: Mapping[str, Any]) -> Title:
    collision = build(Collision, "collision", config["collision"])
    medium, order, evolution = (name_of(config[kind]) for kind in ("medium", "order", "evolution"))
    kappa, gamma = _coefficient(config, "kappa"), _coefficient(config, "gamma")
    if isinstance(scale := config["medium"].get("T_scale"), int | float) and scale != 1:
        medium = f"{medium} with T \N{MULTIPLICATION SIGN} {scale:.4g}"
    if isinstance(screening := config["order"].get("screening"), int | float):
        evolution = f"{evolution}, screened at {screening:g} fm"
    if (cnm := name_of(config["cnm"])) != "none":
        evolution = f"{evolution}, cnm: {cnm}"
    if config["spectrum"] != "paper":
        evolution = f"{evolution}, spectrum: {Path(config['spectrum']).name}"
    quark = "" if _is_bottom(config) else f"M = {float(config['mass']):g} GeV, "
    return Title(
        collision,
        f"{medium}, {quark}{order.upper()} {evolution}",
        f"κ/T³: {kappa}, \N{GREEK SMALL LETTER GAMMA}/T³: {gamma}",
        f"above {1000 * float(config['T_f']):g} MeV",
    )
