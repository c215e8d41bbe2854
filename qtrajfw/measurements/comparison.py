"""The model in a measurement's own bins and cuts."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from qtrajfw.errors import say, warn
from qtrajfw.files.rows import Row
from qtrajfw.geometry.centrality import covers
from qtrajfw.measurements.data_set import DataSet, Datum
from qtrajfw.measurements.likelihood import Prediction, chi_squared
from qtrajfw.observables.quantities import estimate, estimate_many, npdf_shifts
from qtrajfw.observables.selection import Selection
from qtrajfw.observables.weights import class_weights, npart_weights
from qtrajfw.physics.units import Floats, Ints
from qtrajfw.record.record import BOOST_INVARIANT, Record

_TOO_THIN = "a bin has too few paths for an error, and counts without one"
_NO_NPDF_ERROR = "the nPDF's uncertainty is not known"


def predict(record: Record, data: DataSet, weighting: str) -> Prediction:
    """For the points that the run covers."""
    covered, estimates, shifts, notes = [], [], [], dict[str, None]()
    quantity = str(data.about.observable), str(data.about.state)
    for datum in (one for one in data.points if not one.is_limit):
        selection, note = _selected(record, data, datum, weighting)
        if selection and np.isfinite((found := estimate(record, selection, *quantity)).value):
            covered.append(datum)
            estimates.append(found)
            shifts.append(npdf_shifts(record, selection, *quantity))
            note += [_TOO_THIN] * bool(np.isnan(found.error))
            notes |= dict.fromkeys(note + [_NO_NPDF_ERROR] * bool(np.isnan(shifts[-1]).any()))
    value, error = np.reshape(estimates, (-1, 2)).T
    data = replace(data, points=covered)
    return Prediction(data, value, error, np.transpose(shifts), "; ".join(notes))


def predict_many(
    record: Record, data: DataSet, weighting: str, groups: Ints, survivals: Floats
) -> Floats:
    """An array [case, point], for `survivals` [case, group, state] that all the paths of a group
    share. It is NaN if the run does not cover all the points."""
    selections = [_selected(record, data, one, weighting)[0] for one in data.points]
    if len(covered := [one for one in selections if one]) < len(selections):
        return np.full((len(survivals), len(selections)), np.nan)
    quantity = str(data.about.observable), str(data.about.state)
    return estimate_many(record, covered, quantity, groups, survivals)


def _selected(
    record: Record, data: DataSet, datum: Datum, weighting: str
) -> tuple[Selection | None, list[str]]:
    """The paths that stand for a point, and notes on the cuts that they only come near."""
    uncovered: tuple[None, list[str]] = None, []
    cuts, axis, rapidities, notes = datum.cuts, data.about.axis, record.rapidities, []
    if record.feeddown is None or len(record.points) < 2:
        return uncovered
    if cuts.y:
        is_central = (
            axis != "y"
            and cuts.y[0] <= 0 < cuts.y[1]
            and (cuts.y[0] < 0 or not rapidities.is_signed)
        )
        if BOOST_INVARIANT in record.provenance and not is_central:
            return uncovered
        if not rapidities.cover(cuts.y):
            if not (is_central and rapidities.cover([0])):
                return uncovered
            common = rapidities.within(cuts.y)
            if common == rapidities and not common.doubled:  # histories may have no y to cut on
                cuts = replace(cuts, y=None)
            notes.append(f"{common} stands for the rapidity range")
    if cuts.pt and not record.has_pt:
        if axis == "pt":
            return uncovered
        cuts = replace(cuts, pt=None)
        notes.append("no cut on pT")
    if axis == "npart" and cuts.centrality is None:
        weights = npart_weights(record.points, datum.x)
        notes.append("interpolated in N_part")
    elif not covers(record.points, cuts.centrality):
        return uncovered
    else:
        weights = class_weights(record.points, cuts.centrality, weighting)
    return Selection(record, weights, cuts), notes


def covered_predictions(
    record: Record, sets: Sequence[DataSet], weighting: str
) -> list[Prediction]:
    """Of the sets of which the run covers any point."""
    predictions = [predict(record, one, weighting) for one in sets]
    for data in (one.data for one in predictions if one.data.source and not one.data.points):
        warn(f"the run covers no point of {data.name} in {data.source}: it gets no chi2")
    if record.rapidities.is_signed and record.feeddown is not None and len(record.points) > 1:
        covered = sum(len(one.data.points) for one in predictions if one.data.is_published)
        if covered < (total := sum(len(one.points) for one in sets if one.is_published)):
            say(f"The paths cover {covered} of {total} published points: try sampling.y_max=5")
    return [one for one in predictions if one.data.points]


def comparison_tables(predictions: Sequence[Prediction]) -> dict[str, list[Row]]:
    totals, points = [], []
    for prediction in predictions:
        data, value, error, _, note, _ = prediction
        names = {"data_set": data.name, "state": data.about.state}
        chi2 = chi_squared([prediction])
        totals.append(
            {
                **names,
                "chi2": chi2,
                "points": len(value),
                "cuts": data.about.cuts or "",
                "note": note,
            }
        )
        for datum, ours, our_error in zip(data.points, value.tolist(), error.tolist(), strict=True):
            points.append({**names, **datum.columns(), "value": ours, "error": our_error})
    return {"chi2": totals, "comparison": points} if totals else {}
