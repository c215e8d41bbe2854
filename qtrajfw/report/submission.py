"""A result's tables and figures as a HEPData submission."""

import math
import re
import shutil
from collections.abc import Iterator, Sequence
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import yaml
from hepdata_lib import Table, Uncertainty, Variable
from hepdata_validator.full_submission_validator import FullSubmissionValidator

from qtrajfw.errors import InputError
from qtrajfw.figures.caption import Caption
from qtrajfw.figures.catalogue import Figures
from qtrajfw.figures.observables import USUAL_LABEL
from qtrajfw.figures.panels import NPDF, Band, Series
from qtrajfw.figures.style import literal
from qtrajfw.files.atomic import atomic_path
from qtrajfw.files.rows import Row
from qtrajfw.geometry.systems import parse_system

_ARCHIVES = {".tar.gz": "gztar", ".tgz": "gztar", ".zip": "zip"}
_DIGITS, _THUMBNAIL_DPI = 17, 70  # the library would round to five digits
# What each is called in prose, in the keyword `observables` and among the `phrases`
_OBSERVABLES = {
    "raa": ("The nuclear modification factor", "RAA", "Nuclear Modification Factor"),
    "double_ratio": ("The ratio of nuclear modification factors", "RATIO", "Double Ratio"),
    "v2": ("The elliptic flow", "V2", "Elliptic Flow"),
    "v3": ("The triangular flow", "V3", "Triangular Flow"),
    "survival": ("The survival probability before feed-down", "SURVIVAL", "Survival Probability"),
}
_AXES = {
    "npart": " against the number of participants",
    "centrality": " in classes of centrality",
    "pt": " against the transverse momentum",
    "y": " against the rapidity",
    "integrated": ", integrated",
}


def require_free(destination: Path) -> None:
    is_folder = destination.is_dir() and not _archive_format(destination)
    if destination.exists() and not (is_folder and not any(destination.iterdir())):
        raise InputError(f"{destination} exists already: choose another name")


def write_submission(curves: Sequence[Figures], references: Path, destination: Path) -> list[str]:
    """The names of its tables. `destination` is a folder, or an archive if its name says so. It
    appears once HEPData's validator has accepted it. The library's `create_files` is of no use:
    it writes into the working folder, and chooses a licence."""
    with TemporaryDirectory() as temporary:
        folder = Path(temporary) / "submission"
        folder.mkdir()
        common = literal(str(Caption.common([one.caption for one in curves])))
        about: dict[str, Any] = {"comment": f"Theory, from qtrajfw: {common}."}
        if references.exists():
            shutil.copy(references, folder)
            resource = {"description": "What the results rest on", "location": references.name}
            about["additional_resources"] = [resource]
        (folder / "submission.yaml").write_text(yaml.safe_dump(about, explicit_start=True))
        if not (tables := list(_tables(curves, folder))):
            raise InputError("the tables hold no value: see the cuts")
        for table in tables:
            table.write_yaml(str(folder))
        _validate(folder)
        if archive_format := _archive_format(destination):
            with atomic_path(destination) as partial:
                shutil.move(shutil.make_archive(str(folder), archive_format, folder), partial)
        else:
            shutil.copytree(folder, destination, dirs_exist_ok=True)
    return [table.name for table in tables]


def _archive_format(path: Path) -> str | None:
    return next((kind for end, kind in _ARCHIVES.items() if path.name.lower().endswith(end)), None)


def _validate(folder: Path) -> None:
    validator = FullSubmissionValidator()
    if not validator.validate(directory=str(folder)):
        faults = [one.message for own in validator.get_messages().values() for one in own]
        raise InputError(f"HEPData's validator refuses the submission: {'; '.join(faults[:3])}")


def _tables(curves: Sequence[Figures], folder: Path) -> Iterator[Any]:
    """Each curve of a sweep has tables of its own, as their bins and beams may differ."""
    for number, figures in enumerate(curves, 1):
        (curve,) = figures.curves
        for observable, axis in ((one, axis) for one in _OBSERVABLES for axis in _AXES):
            name = (
                observable
                if (observable, axis) == ("survival", "npart")
                else f"{observable}_{axis}"
            )
            is_idle = (observable == "v3" and not figures.has_events) or (
                axis == "integrated" and not curve.has_geometry
            )
            if name not in curve.tables or is_idle:
                continue
            series = curve.series(name)
            if not (rows := [row for row in series.rows if not math.isnan(row["value"])]):
                continue
            table = Table(name + f"_{number}" * (len(curves) > 1))
            _fill(table, observable, axis, series._replace(rows=rows), figures.caption)
            if axis != "integrated":
                _add_figure(table, figures.drawing(name).figure(), folder)
            yield table


def _fill(table: Any, observable: str, axis: str, series: Series, caption: Caption) -> None:
    prose, keyword, phrase = _OBSERVABLES[observable]
    states = [*dict.fromkeys(row["state"] for row in series.rows)]
    places = {_place(row, axis): row for row in series.rows}
    has_place = axis != "npart" or not math.isnan(series.rows[0]["npart"])
    for variable in _independent(axis, [*places.values()], caption) if has_place else [_model()]:
        table.add_variable(variable)
    for state in states:
        own = {_place(row, axis): row for row in series.rows if row["state"] == state}
        for variable in _dependent(
            _header(observable, state, caption), [*map(own.get, places)], series.bands
        ):
            variable.qualifiers = [*_qualifiers(state, axis, caption), *variable.qualifiers]
            table.add_variable(variable)
    central = f" Central values: {literal(series.label)}." * (series.label != USUAL_LABEL)
    table.description = (
        f"{prose}{_AXES[axis] * has_place}, from qtrajfw: {literal(str(caption))}.{central} The "
        "error 'stat' is that of the numerical method."
    )
    table.location = f"The table {table.name}"
    table.keywords = {"observables": [keyword], "phrases": [phrase, "Quarkonium", "Theory"]}
    if caption.beams:
        table.keywords["cmenergies"] = [round(1000 * caption.beams[1], 6)]
    if reactions := [*dict.fromkeys(filter(None, (_reaction(one, caption) for one in states)))]:
        table.keywords["reactions"] = reactions


def _place(row: Row, axis: str) -> str:
    return str(row.get("b" if axis == "npart" else f"{axis}_low"))


def _variable(name: str, values: Sequence[Any], units: str = "", **kind: bool) -> Any:
    variable = Variable(name, is_binned=isinstance(values[0], tuple), units=units, **kind)
    variable.values, variable.digits = values, _DIGITS
    return variable


def _model() -> Any:
    """HEPData wants a variable, even where there is one point."""
    return _variable("Medium", ["no geometry"])


def _independent(axis: str, rows: Sequence[Row], caption: Caption) -> Iterator[Any]:
    """A bin ends where the cuts do."""
    ranges = _ranges(caption)
    if axis == "integrated":
        whole = "centrality" in ranges
        yield (
            _variable("Centrality", [ranges["centrality"][2]], "%")
            if whole
            else _variable("Collision", [caption.collision])
        )
    elif axis != "npart":
        name, units, (least, most) = ranges.get(axis, ("Centrality", "%", (0, 100)))
        edges = [(max(row[f"{axis}_low"], least), min(row[f"{axis}_high"], most)) for row in rows]
        yield _variable(name, edges, units)
    if "npart" in rows[0]:
        yield _variable(r"$\langle N_{part} \rangle$", [row["npart"] for row in rows])


def _ranges(caption: Caption) -> dict[str, tuple[str, str, tuple[float, float]]]:
    """The name, the unit and the two ends of each variable that has one range."""
    ranges = {}
    if caption.pt:
        ranges["pt"] = "$p_T$", "GeV", (caption.pt[0], caption.pt[1])
    if y := caption.y:
        ranges["y"] = "YRAP" if y.is_signed or not y.high else "ABS(YRAP)", "", (y.low, y.high)
    if len(caption.centrality) == 1:
        ranges["centrality"] = (
            "Centrality",
            "%",
            (caption.centrality[0][0], caption.centrality[0][1]),
        )
    return ranges


def _qualifiers(state: str, axis: str, caption: Caption) -> Iterator[dict[str, Any]]:
    if reaction := _reaction(state, caption):
        yield {"name": "RE", "value": reaction}
    if caption.beams:
        yield {
            "name": "SQRT(S)/NUCLEON",
            "units": "GeV",
            "value": round(1000 * caption.beams[1], 6),
        }
    for key, (name, units, (low, high)) in _ranges(caption).items():
        if key != axis and (key != "centrality" or axis in ("pt", "y")):
            text = f"{low:.12g} to {high:.12g}" if low < high else f"{low:.12g}"
            text = text if high < math.inf else f"> {low:.12g}" if low else "inclusive"
            yield {"name": name, "value": text} | ({"units": units} if units else {})


def _dependent(header: str, rows: Sequence[Row | None], bands: Sequence[Band]) -> Iterator[Any]:
    """The first band and the nPDF's are errors. Any other lies within or around the first, and
    would be added to it in quadrature: its two ends are columns of their own."""

    def column(name: str, key: str) -> Any:
        values = [row[key] if row and not math.isnan(row[key]) else "-" for row in rows]
        return _variable(name, values, is_independent=False, zero_uncertainties_warning=False)

    def known(error: Any) -> Any:
        return error if all(map(math.isfinite, error)) else None

    central, bands = column(header, "value"), sorted(bands, key=lambda one: one.low != "low_68")
    as_errors = [one for one in bands if one in (NPDF, bands[0])]
    numerical = Uncertainty("stat", is_symmetric=False)
    numerical.values = [known((-row["error"], row["error"])) if row else None for row in rows]
    central.add_uncertainty(numerical)
    for band in as_errors:
        error = Uncertainty(f"sys,{literal(band.label)}", is_symmetric=False)
        error.values = [
            known((row[band.low] - row["value"], row[band.high] - row["value"])) if row else None
            for row in rows
        ]
        central.add_uncertainty(error)
    yield central
    for band in (one for one in bands if one not in as_errors):
        for end, key in (("Lower", band.low), ("Upper", band.high)):
            edge = column(f"{end} end of {header}", key)
            edge.add_qualifier("Band", literal(band.label))
            yield edge


def _header(observable: str, state: str, caption: Caption) -> str:
    wording = caption.wording
    symbol = {"survival": "S", "double_ratio": wording.y_label("raa")}.get(observable)
    symbol = (symbol or wording.y_label(observable)).strip("$")
    label = wording.state_label(state, r"\Upsilon")
    names = re.sub(r"chi_(b\d)", r"\\chi_{\1}", label).split(" / ")
    return f"${' / '.join(f'{symbol}({name})' for name in names)}$"


def _reaction(state: str, caption: Caption) -> str:
    system = parse_system(caption.beams[0]) if caption.beams else None
    if not system or not caption.wording.upsilons or state in ("1P", "2P"):
        return ""
    product = f"UPSI({state})" if state.endswith("S") else state.upper().replace("_", "/")
    return f"{' '.join(system).upper()} --> {'UPSI' if '/' in state else product} X"


def _add_figure(table: Any, figure: Any, folder: Path) -> None:
    """Under the descriptions by which HEPData knows them. `add_image` needs ImageMagick."""
    image, printable = figure.save(folder / table.name)
    figure.savefig(thumbnail := folder / f"thumb_{image.name}", dpi=_THUMBNAIL_DPI)
    table.add_additional_resource("Image file", image.name)
    table.add_additional_resource("Thumbnail image file", thumbnail.name)
    table.add_additional_resource("The figure for print", printable.name)
