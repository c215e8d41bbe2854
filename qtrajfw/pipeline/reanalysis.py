"""A stored record under other bins, cuts, feed-down, spectrum, cold matter or data."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from qtrajfw.config.changes import Changes
from qtrajfw.config.identity import Components, identity_of
from qtrajfw.config.keys import FREE_AFTER_A_RUN
from qtrajfw.config.objects import objects_in
from qtrajfw.config.presentation import presentation_for
from qtrajfw.config.request import Request
from qtrajfw.config.settings import tables_among
from qtrajfw.credentials import hidden
from qtrajfw.errors import InputError, collected_warnings, warn
from qtrajfw.hooks import ANALYSES
from qtrajfw.identity.code import OURS
from qtrajfw.identity.work import Identity
from qtrajfw.pipeline.directory import claimed, require_no_work
from qtrajfw.pipeline.factors import with_cold_matter, with_spectrum
from qtrajfw.record.earlier import as_provenance, stored_identity
from qtrajfw.record.record import Record, provenance_of
from qtrajfw.record.store import write_record
from qtrajfw.report.citations import with_citations
from qtrajfw.report.outputs import Outputs, write_outputs


def reanalysed(record: Record, changes: Changes) -> Record:
    if not (keys := changes.keys):
        return record
    sections = {key.split(".")[0]: key for key in sorted(keys)}
    for section, key in sections.items():
        if section not in FREE_AFTER_A_RUN:
            free = ", ".join(FREE_AFTER_A_RUN)
            raise InputError(f"{key} needs a new run. A result can change {free}")
    request = Request.of_stored(record.config, changes)
    changed = {kind: request.option(kind) for kind in ANALYSES if kind in sections}
    spectrum = request.spectrum() if "spectrum" in sections else None
    changed |= tables_among(spectrum=spectrum)
    provenance = with_citations(record.provenance, changed)
    record = replace(record, config=request.to_store(changed), provenance=provenance)
    if record.feeddown is not None and "feeddown" in changed:
        decays = changed["feeddown"].decays()
        provenance = {**record.provenance, **provenance_of(decays)}
        record = replace(record, feeddown=decays.matrix(), provenance=provenance)
    if "spectrum" in sections:
        if not record.has_pt:
            raise InputError("spectrum needs each path's pT, which this result's histories lack")
        record = _redone("spectrum", record, with_spectrum, spectrum, request.conditions())
    # Cold matter reports on shares of the weight, which follow the spectrum.
    if "cnm" in sections or ("spectrum" in sections and "cnm" not in objects_in(record.config)):
        model, collision = request.option("cnm"), request.conditions().collision
        record = _redone("cnm", record, with_cold_matter, model, collision)
    keys = sections.keys() & {"spectrum", *ANALYSES}
    return _with_identity_of(keys, changed, record) if keys else record


def _redone(key: str, record: Record, stage: Callable[..., Record], *settings: object) -> Record:
    """Its warnings take the place of those that begin with its `key`."""
    with collected_warnings(quietly=True) as said:
        record = stage(record, *settings)
    for message in said:
        warn(message)
    kept = [one for one in record.warnings if not one.startswith(f"{key}:") and one not in said]
    return replace(record, warnings=kept + said)


def _with_identity_of(keys: set[str], changed: Components, record: Record) -> Record:
    """Or the command that made the old result would take the new one for its own."""
    own = identity_of({key: record.config[key] for key in keys}, changed)
    stored = stored_identity(record.provenance).without(*keys) | own.physics
    code = {**stored.code, **{name: one for name, one in own.code.items() if name != OURS}}
    identity = Identity(stored.physics, code if stored.code else {})
    return replace(record, provenance={**record.provenance, **as_provenance(identity)})


def publish(record: Record, directory: Path) -> Outputs:
    """Write a record that a tool has made, as a run would."""
    record = replace(record, config=hidden(record.config))  # an earlier release stored credentials
    with claimed(directory, resumes_alone=False):
        require_no_work(directory)
        outputs = write_outputs(record, presentation_for(record), directory)
        write_record(record, directory)
    return outputs
