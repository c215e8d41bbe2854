"""The settings that say how a result is shown. They can change without a new run."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from qtrajfw.config.objects import object_named_in
from qtrajfw.config.typed import build
from qtrajfw.errors import InputError
from qtrajfw.geometry.glauber import Collision
from qtrajfw.measurements.catalogue import DataFile, data_sets
from qtrajfw.measurements.data_set import Description
from qtrajfw.measurements.objective import Objective
from qtrajfw.observables.analysis import Analysis, Bins, Cuts
from qtrajfw.physics.pair import is_bottom
from qtrajfw.record.earlier import medium_collision
from qtrajfw.record.record import Record
from qtrajfw.report.presentation import Presentation, Title


@dataclass(frozen=True)
class _Data:
    bundled: bool = True
    files: Any = field(default_factory=list)


@dataclass(frozen=True)
class _Switches:
    figures: bool


@dataclass(frozen=True)
class _Quark:
    mass: float


def presentation_of(config: Mapping[str, Any]) -> Presentation:
    """Reads the user's data files."""
    collision = build(Collision, "collision", config["collision"])
    upsilons = _is_bottom(config)
    sets = data_sets(collision, *data_sources_of(config), upsilons)
    return Presentation(
        analysis=analysis_of(config),
        sets=sets,
        counted=build(Objective, "objective", config.get("objective", {})).chosen_from(sets),
        figures=build(_Switches, "", {"figures": config["figures"]}).figures,
        title=title_of(config),
        upsilons=upsilons,
    )


def presentation_for(record: Record) -> Presentation:
    made_for = medium_collision(record.config, record.provenance)
    return presentation_of(record.config).in_medium(made_for)


def analysis_of(config: Mapping[str, Any]) -> Analysis:
    bins, cuts = build(Bins, "bins", config["bins"]), build(Cuts, "cuts", config["cuts"])
    return Analysis(bins, cuts, config["weighting"])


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


def title_of(config: Mapping[str, Any]) -> Title:
    collision = build(Collision, "collision", config["collision"])
    medium, order, evolution = (
        object_named_in(config[kind]) or config[kind]["name"]
        for kind in ("medium", "order", "evolution")
    )
    kappa = object_named_in(config["kappa"]) or config["kappa"]
    if power := float(config.get("kappa_power", 0)):
        kappa = f"{kappa} (T/250 MeV)^{-power:.3g}"
    if isinstance(scale := config["medium"].get("T_scale"), int | float) and scale != 1:
        medium = f"{medium} with T \N{MULTIPLICATION SIGN} {scale:.4g}"
    quark = "" if _is_bottom(config) else f"M = {float(config['mass']):g} GeV, "
    return Title(
        collision,
        f"{medium}, {quark}{order.upper()} {evolution}, κ/T³: {kappa}, "
        f"\N{GREEK SMALL LETTER GAMMA}/T³: {float(config['gamma']):.3g}, "
        f"above {1000 * float(config['T_f']):g} MeV",
    )
