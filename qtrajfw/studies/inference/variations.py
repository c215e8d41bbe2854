"""The inference under each of the assumptions that a referee would vary."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

from qtrajfw.config.changes import Changes
from qtrajfw.errors import InputError, collected_warnings, require_choice, say, warn
from qtrajfw.files.rows import Row, write_csv
from qtrajfw.interfaces.tracker import Metric
from qtrajfw.machine import release_memory
from qtrajfw.pipeline.directory import claimed, require_no_work
from qtrajfw.report.citations import write_references
from qtrajfw.studies.inference import figures
from qtrajfw.studies.inference.inverse_problem import USUAL_COLLISIONS, Choices, InverseProblem
from qtrajfw.studies.inference.study import CheckedInference, Inferred, run_inference
from qtrajfw.studies.parent import parent_record
from qtrajfw.studies.quantiles import QUANTILES

_TABLE = "variations"
_SHOWN = ("kappa", "gamma")


class Variation(NamedTuple):
    description: str
    settings: dict[str, Any]
    choices: Choices = Choices()

    @property
    def has_the_usual_data(self) -> bool:
        return not (self.choices.collisions or self.choices.min_npart)


_WITH_PROTONS = Choices(collisions=(*USUAL_COLLISIONS, "ppb5020", "ppb8160"))
_ANY_SCREENING = Choices(priors={"order.screening": {"low": 0.5, "high": 3, "log": True}})
VARIATIONS = {
    "default": Variation("the default", {}),
    "no_jumps": Variation("no jumps", {"evolution": "heff"}),
    "paper_spectrum": Variation("the paper's spectrum", {"spectrum": "paper"}),
    "npdf": Variation("cold matter: nPDF", {"cnm": "npdf"}),
    "energy_loss": Variation("cold matter: energy loss", {"cnm": "energy_loss"}),
    "cnm": Variation("cold matter: both", {"cnm": "both"}),
    "cnm_ppb": Variation("both, with p-Pb fitted too", {"cnm": "both"}, _WITH_PROTONS),
    "screening_1": Variation("screening at 1 fm", {"order.screening": 1.0}),
    "screening_2": Variation("screening at 2 fm", {"order.screening": 2.0}),
    "screening_free": Variation("screening free", {}, _ANY_SCREENING),
    "half_correlated": Variation("systematic errors half correlated", {"data.correlation": 0.5}),
    "correlated": Variation("systematic errors fully correlated", {"data.correlation": 1.0}),
    "gamma_power": Variation("gamma_power free", {}, Choices(priors={"gamma_power": [0, 2]})),
    "wide_start": Variation("initial width 0.5", {"initial.width": 0.5}),
    "no_periphery": Variation("N_part of 50 or more", {}, Choices(min_npart=50)),
}
_FIRST = ("cnm_ppb", "screening_free")  # their nodes serve other rows too


def table_of_variations(
    changes: Changes, names: Sequence[str] | None, directory: Path | None = None
) -> tuple[list[Row], Path]:
    """The rows of the table, and its directory. Each inference has a folder there."""
    for name in names or []:
        require_choice("the row", name, VARIATIONS)
    chosen = [name for name in VARIATIONS if name in (names or VARIATIONS)]
    request = (usual := InverseProblem.of(changes, Choices())).request
    directory = directory or request.directory
    require_no_work(directory, {f"{_TABLE}.csv": "a table of variations"})
    checked = {name: _checked(name, changes) for name in chosen}
    described = {"rows": ",".join(chosen), "overrides": changes.text(), "directory": str(directory)}
    with (
        claimed(directory, resumes_alone=False),
        parent_record(request.tracker(), changes.name(_TABLE), described) as parent,
    ):
        rows, told, citations = {}, set[str](), []
        for number, name in enumerate(sorted(chosen, key=lambda name: name not in _FIRST), 1):
            say(f"\nVariation {number} of {len(chosen)}: {VARIATIONS[name].description}")
            own, said = checked[name]
            with collected_warnings(quietly=True) as more:
                more += said
                inferred = run_inference(own, directory / name, more, parent.identifier)
            rows[name] = _row(name, inferred)
            citations += inferred.citations
            for message in (one for one in more if one not in told):
                warn(f"{name}: {message}")
            told |= {*more}
            release_memory()
        table = [rows[name] for name in chosen]
        if request.has_figures():
            parent.files += figures.variations(table, usual.caption).save(directory / _TABLE)
        parent.files.append(write_references(directory, citations))
        parent.files.append(write_csv(directory / f"{_TABLE}.csv", table))
        parent.metrics += [
            Metric(f"{name}/{key}", row[key]) for name, row in rows.items() for key in _SHOWN
        ]
    return table, directory


def _checked(name: str, changes: Changes) -> tuple[CheckedInference, list[str]]:
    """With its warnings so far."""
    _, settings, choices = VARIATIONS[name]
    if taken := sorted(changes.keys & {*settings, *_SHOWN}):
        hint = "" if taken[0] in _SHOWN else f": leave out the row {name}"
        raise InputError(f"the table of variations sets {taken[0]} itself{hint}")
    with collected_warnings(quietly=True) as said:
        try:
            own = CheckedInference.of(
                changes + Changes.of(settings, figures=False), choices, is_strict=True
            )
        except InputError as error:
            raise InputError(f"in the row {name}, {error}") from None
    return own._replace(name=name), said


def _row(name: str, inferred: Inferred) -> Row:
    variation, posterior = VARIATIONS[name], inferred.posterior
    intervals = {row["parameter"]: row for row in inferred.tables["posterior"]}
    row: Row = {"variation": name, "description": variation.description}
    for key in _SHOWN:
        row |= {f"{key}_{end}".removesuffix("_median"): intervals[key][end] for end in QUANTILES}
    row |= dict(zip(("chi2", "points"), posterior.total, strict=True))
    row["log_evidence"] = posterior.log_evidence if variation.has_the_usual_data else float("nan")
    row["modes"] = len(posterior.modes)
    for mode in posterior.modes:
        row |= {f"mode{mode['mode']}_{key}": mode[key] for key in ("weight", *_SHOWN)}
    return row
