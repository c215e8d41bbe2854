"""The settings that say how a result is shown. They can change without a new run."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from qtrajfw.config.keys import flatten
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
from qtrajfw.record.record import Record
from qtrajfw.report.presentation import Presentation
from qtrajfw.report.title import Title

_EVOLUTIONS = {"heff": "no jumps", "full": "with jumps", "jumps": "sampled jumps"}
_COLD_MATTER = {"npdf": "nPDF", "energy_loss": "energy loss", "both": "nPDF and energy loss"}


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
    title = title_of(config)
    sets = data_sets_of(config, [title.analysis.collision])
    return Presentation(
        analysis=title.analysis,
        sets=sets,
        counted=objective_of(config).chosen_from(sets),
        figures=has_figures(config),
        title=title,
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
    collision = build(Collision, "collision", config["collision"])
    return Analysis(bins, cuts, config["weighting"], collision)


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
        name = f"{parse_number(name, key):.3g}" if is_number(name) else name
    name = name.replace("-", "\N{MINUS SIGN}") if is_number(name) else name
    return f"{name} (T/250 MeV)^{-power:.3g}" if power else name


def title_of(config: Mapping[str, Any]) -> Title:
    analysis = analysis_of(config)
    wording = Wording.of(analysis.collision, _is_bottom(config))
    return Title(analysis, wording, {key: one for key, one in _phrases(config).items() if one})


def _phrases(config: Mapping[str, Any]) -> dict[str, str]:
    """A setting that is usually left alone is named only if it was not."""
    numbers = {key: one for key, one in flatten(config).items() if isinstance(one, int | float)}
    evolution, cnm, feeddown = (name_of(config[kind]) for kind in ("evolution", "cnm", "feeddown"))

    def unless(usual: float | None, key: str, phrase: str) -> dict[str, str]:
        return {key: phrase.format(numbers[key])} if numbers.get(key, usual) != usual else {}

    return {
        "medium": f"{name_of(config['medium'])} medium",
        **unless(False, "medium.average", "mean T"),
        **unless(0, "medium.events", "event by event"),
        **unless(1, "medium.T_scale", "T \N{MULTIPLICATION SIGN} {:.4g}"),
        "mass": "" if _is_bottom(config) else f"M = {float(config['mass']):g} GeV",
        "order": name_of(config["order"]).upper(),
        "evolution": _EVOLUTIONS.get(evolution, evolution),
        **unless(None, "order.screening", "screened at {:g} fm"),
        "kappa": f"κ/T³: {_coefficient(config, 'kappa')}",
        "gamma": f"\N{GREEK SMALL LETTER GAMMA}/T³: {_coefficient(config, 'gamma')}",
        "T_f": f"T > {1000 * float(config['T_f']):.4g} MeV",
        **unless(0.6, "tau_med", "after {:.3g} fm"),
        "cnm": _COLD_MATTER.get(cnm, f"cold matter: {cnm}") * (cnm != "none"),
        "spectrum": f"spectrum: {Path(config['spectrum']).name}" * (config["spectrum"] != "paper"),
        "feeddown": f"feed-down: {feeddown}" * (feeddown != "pdg"),
    }
