"""The data sets of a run: the published ones and the user's."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import NamedTuple

from qtrajfw.errors import InputError, warn
from qtrajfw.files.limits import require_size
from qtrajfw.files.text import read_text
from qtrajfw.geometry.collision import Collision
from qtrajfw.measurements.data_set import DataSet, Description, advice
from qtrajfw.measurements.hepdata import to_data_sets
from qtrajfw.measurements.hepdata_csv import csv_blocks, is_hepdata_csv
from qtrajfw.measurements.hepdata_yaml import yaml_blocks
from qtrajfw.measurements.plain import read_plain
from qtrajfw.measurements.species import names_upsilon

_PUBLISHED = Path(__file__).with_name("published")
_SUPERSEDED = {("1805.09215", "2S", "npart"), ("1805.09215", "2S", "pt")}  # by CMS 2303.17026
_OTHER_FORMATS = {
    "Rivet's YODA format": (
        (".yoda", ".yoda1", ".yoda.gz", ".yoda.h5"),
        rb"(?m:^(?:# *)?BEGIN YODA)",
    ),
    "ROOT's format": ((".root",), rb"^root\0"),
    "JSON": ((".json",), rb"^\s*\{\s*\"(?:name|headers|description)\""),
    "an archive": ((".zip", ".tar", ".tgz", ".gz"), rb"^(?:PK\x03\x04|\x1f\x8b)"),
}


class DataFile(NamedTuple):
    """A user's file, and what the user has `stated` of it."""

    path: Path
    stated: Description


def data_sets(
    collisions: Sequence[Collision], bundled: bool, files: Sequence[DataFile], upsilons: bool = True
) -> list[DataSet]:
    """Those of the collisions, each with a name. Without `upsilons`, only files that name none."""
    signed = {not one.is_symmetric for one in collisions} if bundled and upsilons else set()
    published = [one for kind in sorted(signed) for one in _published(kind)]
    sets = [one for one in published if collisions_of(one, collisions)]
    for path, stated in files:
        in_file = read_measurements(path, stated, not all(one.is_symmetric for one in collisions))
        is_of_other_quark = not upsilons and names_upsilon(read_text(path))
        for one in in_file:
            if is_of_other_quark:
                warn(f"{path} has data of the Upsilon, and the quark is another: they are left out")
            elif own := collisions_of(one, collisions):
                sets.append(replace(one, source=path))
                _warn_of_assuming(path, one.about, own)
            else:
                energy = f" at {one.about.sqrt_s:g} TeV" if one.about.sqrt_s else ""
                warn(
                    f"{path} has data for {one.about.system or 'nuclei'}{energy}, "
                    "which is not this run's collision: they are left out"
                )
    return _named(sets)


def collisions_of(data: DataSet, collisions: Sequence[Collision]) -> list[Collision]:
    return [one for one in collisions if one.is_named(data.about.system, data.about.sqrt_s)]


def _warn_of_assuming(path: Path, about: Description, collisions: Sequence[Collision]) -> None:
    unsaid = [key for key in ("system", "sqrt_s") if getattr(about, key) is None]
    labels = [one.label for one in collisions]
    if unsaid and labels[1:]:
        raise InputError(
            f"{path} does not say its {' and '.join(unsaid)}, and could be of "
            f"{' or '.join(labels)}. {advice(unsaid[-1])}, or choose one of the collisions"
        )
    if unsaid:
        warn(
            f"{path} does not say its {' and '.join(unsaid)}: this run's collision, "
            f"{labels[0]}, is assumed"
        )


def read_measurements(path: Path, stated: Description, signed: bool = False) -> list[DataSet]:
    """`stated` overrides what the file says. If neither names the nuclei, y is `signed` or not."""
    _refuse_other_formats(path)
    text = read_text(path)
    require_size(path, text.count("\n"), "measurement")
    if path.suffix.lower() in (".yaml", ".yml"):
        sets = to_data_sets(yaml_blocks(path, text), stated, signed)
    elif is_hepdata_csv(text):
        sets = to_data_sets(list(csv_blocks(str(path), text)), stated, signed)
    else:
        sets = read_plain(path, text, stated, signed)
    if not sets:
        raise InputError(f"{path} holds no table")
    unnamed = Description(experiment=path.stem)
    return [replace(one, about=one.about.filled_from(unnamed)) for one in sets]


def _refuse_other_formats(path: Path) -> None:
    if path.is_file():
        with path.open("rb") as file:
            head = file.read(2000)
        for name, (suffixes, beginning) in _OTHER_FORMATS.items():
            if path.name.lower().endswith(suffixes) or re.search(beginning, head):
                raise InputError(
                    f"{path} is in {name}, which is not read: download the table from HEPData as "
                    "CSV or YAML, and unpack it"
                )


@cache
def _published(of_protons: bool) -> list[DataSet]:
    files = [one for one in sorted(_PUBLISHED.glob("*.csv")) if one.match("rpa_*") == of_protons]
    sets = [one for file in files for one in read_measurements(file, Description())]
    return [
        replace(one, is_published=True)
        for one in sets
        if (one.about.reference, one.about.state, one.about.axis) not in _SUPERSEDED
    ]


def _named(sets: list[DataSet]) -> list[DataSet]:
    seen: Counter[tuple[str, object]] = Counter()
    named = []
    for one in sets:
        about, classes = one.about, one.points[0].cuts.centrality
        parts = [about.experiment, about.reference, about.observable, about.axis]
        if about.observable == "v2" and about.axis == "pt" and classes:
            parts.append(f"{classes[0]:g}-{classes[1]:g}")
        other = {"pt": "y", "y": "pt"}.get(str(about.axis), "")
        if about.has_signed_y() and (window := getattr(one.points[0].cuts, other, None)):
            parts.append(f"{other}{window[0]:g}to{window[1]:g}")  # one paper has several
        name = re.sub(r"[^A-Za-z0-9.-]+|\.\.+|^[.-]", "_", "_".join(filter(None, parts)))[:150]
        seen[name, about.state] += 1
        repeat = seen[name, about.state]
        named.append(replace(one, name=name if repeat == 1 else f"{name}_{repeat}"))
    return named
