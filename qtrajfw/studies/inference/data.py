"""The measurements of an inference: those that it fits, and those that it only predicts."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import accumulate, combinations, pairwise, zip_longest
from pathlib import Path
from typing import NamedTuple

import numpy as np

from qtrajfw.errors import InputError, warn
from qtrajfw.geometry.collision import Collision
from qtrajfw.measurements.catalogue import collisions_of
from qtrajfw.measurements.comparison import predict
from qtrajfw.measurements.data_set import DataSet
from qtrajfw.measurements.objective import Objective
from qtrajfw.physics.units import Floats
from qtrajfw.record.record import Record
from qtrajfw.studies.inference.inverse_problem import Choices, InverseProblem

_FILE_SUFFIXES = (".csv", ".tsv", ".txt", ".dat", ".yaml", ".yml")


class Measured(NamedTuple):
    """`number` is that of its `collision` among those of the problem."""

    collision: Collision
    number: int
    data: DataSet
    is_fitted: bool

    @property
    def name(self) -> str:
        return f"{self.data.name} ({self.data.about.state})"


def measurements_of(problem: InverseProblem, choices: Choices) -> list[Measured]:
    """The fitted ones come first."""
    usual = problem.request.objective()
    words = choices.data or usual.data or []
    files = [Path(word).expanduser() for word in words if _is_file(word)]
    sets = problem.request.data_sets(problem.collisions, files)
    patterns = [word for word in words if not _is_file(word)]
    chosen = Objective(patterns).chosen_from(sets) if patterns or not files else []
    chosen += [one for one in sets if one not in chosen and _is_among(one.source, files)]
    if chosen:
        chosen = Objective(["*"], list(choices.states or usual.states or [])).chosen_from(chosen)
    if not chosen:
        raise InputError("there is no measurement of these collisions to fit")
    measured = []
    for one in (*chosen, *(one for one in sets if one not in chosen)):
        collision = collisions_of(one, problem.collisions)[0]
        own = Measured(collision, problem.collisions.index(collision), one, one in chosen)
        measured.append(_without_periphery(own, choices.min_npart))
    if not any(one.is_fitted and one.data.points for one in measured):
        raise InputError(f"no point to fit has an N_part of {choices.min_npart:g} or more")
    return [one for one in measured if one.data.points]


def _without_periphery(measured: Measured, least: float) -> Measured:
    data = measured.data
    if not measured.is_fitted or data.about.axis != "npart":
        return measured
    return measured._replace(data=replace(data, points=[at for at in data.points if at.x >= least]))


def covered(
    measured: Sequence[Measured], records: Sequence[Record], weighting: str
) -> list[Measured]:
    """With only the points that paths like those of the `records` can predict."""
    kept, lost = [], []
    for one in measured:
        data = predict(records[one.number], one.data, weighting).data
        kept += [one._replace(data=data)] * bool(data.points)
        if one.is_fitted and (count := len(one.data.points) - len(data.points)):
            lost.append(one.name + f", {count} of its points" * bool(data.points))
    if lost:
        warn(f"left out, as upper limits or beyond the paths' cuts: {'; '.join(lost)}")
    if not (fitted := [one for one in kept if one.is_fitted]):
        raise InputError(
            "no measurement is left to fit. It needs a medium with several centralities, and "
            "data at forward rapidity need sampling.y_max"
        )
    for one in fitted:
        if exact := [datum for datum in one.data.points if not any((*datum.stat, *datum.sys))]:
            raise InputError(
                f"{one.name} cannot be fitted: its point at {exact[0].x:g} has no error"
            )
    for one, other in combinations(fitted, 2):
        if _share_events(one, other):
            warn(f"{one.name} and {other.name} may hold the same events, which then count twice")
    return kept


def npdf_shares(measured: Sequence[Measured], records: Sequence[Record], weighting: str) -> Floats:
    """An array [error, datum]. The nPDF's errors move an R_AA by shares that hardly depend on the
    hot matter, and they cancel in a ratio. So the shares of cold matter alone hold everywhere."""
    shares: list[list[float]] = []
    for one in measured:
        _, value, _, shifts, *_ = predict(records[one.number], one.data, weighting)
        is_raa = one.data.about.observable == "raa"
        shares += np.nan_to_num(shifts / value).T.tolist() if is_raa else [[]] * len(value)
    return np.reshape(list(zip_longest(*shares, fillvalue=0.0)), (-1, len(shares)))


def with_columns(measured: Sequence[Measured]) -> list[tuple[Measured, slice]]:
    """Where the points of each lie in the row of all points."""
    ends = accumulate((len(one.data.points) for one in measured), initial=0)
    return [(one, slice(*own)) for one, own in zip(measured, pairwise(ends), strict=True)]


def _is_file(word: str) -> bool:
    return "/" in word or word.lower().endswith(_FILE_SUFFIXES) or Path(word).is_file()


def _is_among(path: Path | None, files: Sequence[Path]) -> bool:
    return path is not None and any(path.samefile(file) for file in files)


def _share_events(one: Measured, other: Measured) -> bool:
    def yields(data: DataSet) -> set[tuple[str, str]]:
        states = re.split("[/+]", str(data.about.state)) if data.about.observable != "v2" else []
        return {(data.label.lower(), state.strip("()")) for state in states}

    return one.collision == other.collision and bool(yields(one.data) & yields(other.data))
