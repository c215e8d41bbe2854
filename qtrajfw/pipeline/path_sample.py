"""Which histories a run evolves."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from qtrajfw.config.settings import Settings
from qtrajfw.errors import InputError, say, warn
from qtrajfw.geometry.paths import Paths
from qtrajfw.guards import guard
from qtrajfw.interfaces.executor import InProcess, Workers
from qtrajfw.interfaces.medium import Ensemble, EventLabels, FixedEnsemble
from qtrajfw.interfaces.propagator import Propagator
from qtrajfw.physics.histories import Histories
from qtrajfw.physics.units import Floats
from qtrajfw.pipeline.batches import split
from qtrajfw.pipeline.coherence import check_coherence
from qtrajfw.pipeline.factors import require_weight, spectrum_weights

_PILOT_PATHS = 288
_PATHS_TO_AVERAGE = 24_000
_AVERAGING_BATCH = 2000
_AVERAGING_TIMES = 1000
_FEW_HISTORIES = 100


@dataclass(frozen=True)
class PathSample:
    """`sizes` paths at each point of `ensemble`. `requested` is the config's resolved `paths`."""

    ensemble: Ensemble
    sizes: Sequence[int]
    requested: int | None

    def weights(self, sizes: Sequence[int]) -> Floats | None:
        """Of so many paths at each point."""
        given = [_weights_of(self.ensemble, *one) for one in enumerate(sizes)]
        if all(one is None for one in given):
            return None
        return np.concatenate(
            [np.ones(size) if one is None else one for one, size in zip(given, sizes, strict=True)]
        )

    def event_columns(self, sizes: Sequence[int]) -> dict[str, Any]:
        """Of so many paths at each point, for a record. Empty without events."""
        given = [self.ensemble.event_labels(point, 0, size) for point, size in enumerate(sizes)]
        columns = map(np.concatenate, zip(*filter(None, given), strict=True))
        return dict(zip(EventLabels._fields, columns, strict=False))

    def pilot(self) -> tuple[Paths, Histories]:
        """The first few paths of each point, and the medium's extremes."""
        each = -(-_PILOT_PATHS // len(self.sizes))
        drawn = [
            self.ensemble.draw(point, 0, min(size, each)) for point, size in enumerate(self.sizes)
        ]
        histories = [*(histories for _, histories in drawn), self.ensemble.extremes()]
        return Paths.join([paths for paths, _ in drawn]), Histories.join(histories)


def sample_of(
    settings: Settings, propagator: Propagator, workers: Workers | None = None
) -> PathSample:
    ensemble = settings.medium.ensemble_on(settings.conditions, workers or InProcess())
    check_coherence(settings, ensemble)
    needs_few, points = settings.evolution.needs_few_histories, len(ensemble.points)
    averages = settings.medium.averaged() or (needs_few and ensemble.sizes is None)
    requested = settings.paths
    if ensemble.sizes is None:
        default = _PATHS_TO_AVERAGE if averages else settings.evolution.default_paths(propagator)
        requested = requested or default
        ensemble = ensemble.with_paths_per_point(each := -(-requested // points))
        sizes = [each + -each % ensemble.path_multiple] * points
        ensemble.check(sizes[0])
        if sizes[0] == 1 and not averages:
            warn(f"paths={requested} is one path for each point: its errors cannot be estimated")
    else:
        sizes = [
            min(size, -(-requested // points)) if requested else size for size in ensemble.sizes
        ]
        if sum(sizes) < sum(ensemble.sizes):
            warn(
                f"paths={requested} uses the first {sum(sizes)} of {sum(ensemble.sizes)} histories"
            )
        elif requested and requested > sum(sizes):
            say(f"paths={requested} has no effect: the medium's histories are {sum(sizes)} in all")
    guard(ensemble, settings.conditions)
    if averages:
        members = [
            (Paths.unknown(1), _average(ensemble, *one, settings)) for one in enumerate(sizes)
        ]
        averaged = FixedEnsemble(ensemble.points, members)
        averaged.collision = ensemble.collision
        return PathSample(averaged, [1] * points, requested)
    if needs_few and sum(sizes) > _FEW_HISTORIES:
        raise InputError(
            f"this evolution takes at most {_FEW_HISTORIES} histories, and the medium has "
            f"{sum(sizes)}: set medium.average=true, or use evolution=full"
        )
    return PathSample(ensemble, sizes, requested)


def _weights_of(ensemble: Ensemble, point: int, size: int) -> Floats | None:
    if (given := ensemble.weights(point, 0, size)) is None:
        return None
    weight = np.asarray(given, dtype=float)
    if weight.shape != (size,) or not (weight.min() >= 0 and 0 < weight.sum() < np.inf):
        raise InputError(
            f"the medium must give each of the {size} paths of its point {point} a finite weight "
            "that is not negative, and not 0 to all"
        )
    return weight


def spectrum_weights_at(
    ensemble: Ensemble, point: int, size: int, settings: Settings
) -> Floats | None:
    """Of a point's paths, which are drawn for it. They are refused if all are 0."""
    if settings.spectrum is None:
        return None
    paths = Paths.join([ensemble.draw(*one)[0] for one in split(point, 0, size, _AVERAGING_BATCH)])
    if (weight := spectrum_weights(settings.spectrum, settings.conditions, paths)) is not None:
        require_weight(weight.sum(keepdims=True))
    return weight


def _average(ensemble: Ensemble, point: int, size: int, settings: Settings) -> Histories:
    """The mean T of a point's paths; a path counts with T = 0 outside its own times."""
    batches = split(point, 0, size, _AVERAGING_BATCH)
    tau = np.zeros(0)
    has_one_field = ensemble.sizes is None and ensemble.event_labels(point, 0, 1) is None
    for batch in batches[:1] if has_one_field else batches:
        tau = _thinned(np.union1d(tau, ensemble.draw(*batch)[1].tau))
    total, weight = np.zeros(len(tau)), _weights_of(ensemble, point, size)
    if (more := spectrum_weights_at(ensemble, point, size, settings)) is not None:
        weight = more if weight is None else more * weight
    shares = np.full(size, 1 / size) if weight is None else weight / weight.sum()
    for _, first, count in batches:
        histories, own = ensemble.draw(point, first, count)[1], shares[first : first + count]
        if np.array_equal(histories.tau, np.tile(tau, len(histories))):
            total += own @ histories.T.reshape(len(histories), -1)
        else:
            curves = zip(own, histories.curves(), strict=True)
            total += sum(one * np.interp(tau, t, T, 0, 0) for one, (t, T) in curves if len(t) > 1)
    return Histories.of((tau, total))


def _thinned(tau: Floats) -> Floats:
    if len(tau) <= _AVERAGING_TIMES:
        return tau
    return np.linspace(np.sqrt(tau[0]), np.sqrt(tau[-1]), _AVERAGING_TIMES).clip(0) ** 2
