"""Runs of the evolution itself. The emulator is not built from them, and so they test it."""

from collections.abc import Iterator, Sequence

import numpy as np

from qtrajfw.errors import warn
from qtrajfw.files.rows import Row
from qtrajfw.physics.units import Floats
from qtrajfw.studies.inference.emulator import Emulator
from qtrajfw.studies.inference.predictions import Predicted

_OF_A_DATUM = ("collision", "data_set", "state", "x", "plus", "minus")


def roughness(found: Sequence[Predicted], errors: Floats) -> float:
    """The share of the gain by which the rough evolution misses the direct runs, on the same
    paths. The first data have these `errors`, and weigh accordingly."""
    gains = {
        (one.node.kind, one.node.number): one.gain[:, : len(errors)].mean(axis=0) / errors
        for one in found
        if one.gain is not None
    }
    twins = [n for kind, n in gains if kind == "direct" and ("rough", n) in gains]
    if not twins and any(one.refusal for one in found):
        warn("the error of the rough evolution could not be measured, and is left out")
    direct, rough = (np.array([gains[kind, n] for n in twins]) for kind in ("direct", "rough"))
    return float(np.linalg.norm(direct - rough) / (np.linalg.norm(rough) or 1))


def direct_rows(
    found: Sequence[Predicted], emulator: Emulator, fitted: Sequence[Row]
) -> Iterator[Row]:
    """Each run beside the emulator, for the first data, whose rows are `fitted`."""
    for run in found:
        if run.node.kind == "direct" and not run.refusal:
            place = run.node.places[0]
            forecast, direct = emulator(np.array([list(place.values())])), run.total.mean(axis=0)
            columns = {"direct": direct, "emulated": forecast.value[0], "error": forecast.error[0]}
            for index, row in enumerate(fitted):
                values = {name: float(column[index]) for name, column in columns.items()}
                yield place | {key: row[key] for key in _OF_A_DATUM} | values
