"""What a result rests on, for references.bib."""

import json
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from qtrajfw import registry
from qtrajfw.files.bibtex import Citation, entry_of, entry_of_data, sources_of, write_bibtex
from qtrajfw.hooks import ANALYSES, KINDS
from qtrajfw.measurements.data_set import DataSet
from qtrajfw.record.record import CITATIONS, EXPANSION_ERROR, Record

REFERENCES_FILE = "references.bib"
_PP_SPECTRUM = "2401.16704"


def write_references(directory: Path, citations: Iterable[Citation]) -> Path:
    return write_bibtex(directory / REFERENCES_FILE, citations)


def cite(use: str, *sources: str) -> list[Citation]:
    return [Citation(use, entry_of(one, use)) for one in sources]


def with_citations(provenance: Mapping[str, str], components: Mapping[str, Any]) -> dict[str, str]:
    """A result keeps those of its components, which may be gone when it is read."""
    cited = {kind: sources_of(one, kind) for kind, one in components.items() if kind in KINDS}
    return {**provenance, CITATIONS: json.dumps(_stored(provenance) | cited)}


def model_citations(record: Record) -> list[Citation]:
    """Of the options that took part. Those of an earlier release's result are found by name."""
    config, stored, citations = record.config, _stored(record.provenance), []
    kinds = [*ANALYSES] if "source" in record.provenance else [*KINDS]
    unused = [*ANALYSES] * (record.feeddown is None)
    unused += ["kappa"] * (EXPANSION_ERROR in record.provenance)
    for kind in (kind for kind in kinds if kind in config and kind not in unused):
        name = str(config[kind]["name"] if isinstance(config[kind], Mapping) else config[kind])
        option = registry.options(kind).get(name)
        sources = stored.get(kind, sources_of(option.cls, kind) if option else [])
        citations += cite(f"{kind}={name}" if option else kind, *sources)
    is_weighted = record.spectrum_weight is not None or not record.drawn
    if config["spectrum"] == "pp" and record.has_geometry and is_weighted:
        citations += cite("spectrum=pp", _PP_SPECTRUM)
    return citations


def data_citations(sets: Iterable[DataSet]) -> list[Citation]:
    citations = []
    for one in sets:
        # A file that names no experiment goes by its own name.
        experiment = "" if one.source and one.label == one.source.stem else one.label
        if reference := one.about.reference:
            citations.append(Citation(f"data of {one.label}", entry_of_data(reference, experiment)))
        else:
            citations.append(Citation(f"data of {one.label}, whose file gives no reference", ""))
    return citations


def _stored(provenance: Mapping[str, str]) -> dict[str, list[str]]:
    return dict(json.loads(provenance.get(CITATIONS, "{}")))
