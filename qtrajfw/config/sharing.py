"""Lets the runs of a sweep or a fit share work across their values of kappa and gamma."""

from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from typing import Any

import numpy as np

from qtrajfw.config.settings import gamma_of, kappa_of
from qtrajfw.config.typed import build_option
from qtrajfw.errors import InputError

_USUAL_T = np.geomspace(0.19, 0.5, 12)  # GeV


def with_shared_work(
    config: Mapping[str, Any], kappas: Iterable[object], gammas: Iterable[object]
) -> dict[str, Any]:
    """The config of one such run. `kappas` and `gammas` are the values of all, as in a config."""
    ends = _ends(kappas, lambda value: kappa_of(value)(_USUAL_T)), _ends(gammas, gamma_of)
    try:
        shared = build_option("evolution", config.get("evolution")).shared_over(*ends)
    except InputError:  # the run refuses it too, and leaves a record of that
        return dict(config)
    return {**config, "evolution": {**config["evolution"], **shared}}


def _ends(values: Iterable[object], numbers: Callable[[object], Any]) -> tuple[float, float] | None:
    valid = []
    for value in values:
        with suppress(InputError):  # it fails in its own run, and no other
            valid.append(numbers(value))
    if len(valid) < 2 or not np.ptp(valid, axis=0).any():
        return None
    low, high = np.floor(10 * np.min(valid)) / 10, np.ceil(10 * np.max(valid)) / 10
    return (float(low) + 0.0, float(high) + 0.0) if low < high else None
