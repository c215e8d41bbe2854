"""Runs of the evolution itself. They test the emulator, and then correct its rough gain."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from qtrajfw.errors import warn
from qtrajfw.files.rows import Row
from qtrajfw.physics.units import Floats
from qtrajfw.studies.inference.emulator import Correction, Emulator
from qtrajfw.studies.inference.predictions import Predicted

_OF_A_DATUM = ("collision", "data_set", "state", "x", "plus", "minus")


def corrected(emulator: Emulator, found: Sequence[Predicted], errors: Floats) -> Emulator:
    """By what the rough twins miss of the direct runs, on the same paths. The first data have
    these `errors`, and weigh accordingly in the share of the gain that this is."""
    gains = {one.node[:2]: one.gain.mean(axis=0) for one in found if one.gain is not None}
    twins = [
        one.node
        for one in found
        if one.node.kind == "direct" and {one.node[:2], ("rough", one.node.number)} <= gains.keys()
    ]
    if not twins:
        if any(one.refusal for one in found):
            warn("the error of the rough evolution could not be measured, and is left out")
        return emulator
    direct, rough = (
        np.array([gains[kind, node.number] for node in twins]) for kind in ("direct", "rough")
    )
    missed, whole = (
        np.linalg.norm(one[:, : len(errors)] / errors) for one in (direct - rough, rough)
    )
    places = np.array([list(node.places[0].values()) for node in twins])
    shifts = np.nan_to_num(direct - rough)  # a bin of data that are not fitted may be empty
    return replace(
        emulator, roughness=float(missed / (whole or 1)), correction=Correction(places, shifts)
    )


def direct_rows(
    found: Sequence[Predicted], emulator: Emulator, fitted: Sequence[Row]
) -> Iterator[Row]:
    """Each run beside the uncorrected emulator, for the first data, whose rows are `fitted`."""
    emulator = replace(emulator, correction=None)
    for run in found:
        if run.node.kind == "direct" and not run.refusal:
            place = run.node.places[0]
            forecast, direct = emulator(np.array([list(place.values())])), run.total.mean(axis=0)
            columns = {"direct": direct, "emulated": forecast.value[0], "error": forecast.error[0]}
            for index, row in enumerate(fitted):
                values = {name: float(column[index]) for name, column in columns.items()}
                yield place | {key: row[key] for key in _OF_A_DATUM} | values
