"""A medium that ends, in time or in space, while it is still hot."""

from collections.abc import Iterator

import numpy as np

from qtrajfw.guards.samples import Sample, Samples, first_of

_STILL_HOT = 1.005  # times T_f: a history that was cut at T_f has lost nothing
_ABOVE_CLIFF, _BELOW_CLIFF = 1.15, 0.1  # times T_f, at two nodes in a row
_USUAL_SHARE = 0.1  # of the paths: fewer meet such a drop at a hot spot's edge
_EFFECT = "the pair is in vacuum from there on, so R_AA is too high"


def hot_ends(samples: Samples) -> list[str]:
    in_time = [doubt for one in samples.along_paths for doubt in _last_nodes(samples, one)]
    sudden = [doubt for one in samples.along_paths for doubt in _cliffs(samples, one)]
    if samples.fields and not sudden:
        sudden = [doubt for one in samples.at_frames for doubt in _cliffs(samples, one)]
    return [*first_of(samples.refusals), *first_of(in_time), *first_of(sudden)]


def _last_nodes(samples: Samples, sample: Sample) -> Iterator[str]:
    """A history at one temperature is a brick, which is meant to end so."""
    hot = [
        (T[-1], tau[-1], samples.name(sample, path))
        for path, (tau, T) in enumerate(sample.histories.curves())
        if len(T) > 1 and T[-1] > _STILL_HOT * samples.conditions.T_f and np.ptp(T) > 1e-9
    ]
    for T, tau, name in {one[2]: one for one in sorted(hot)}.values():  # the hottest of each name
        yield (
            f"{name} ends at tau = {tau:.3g} fm while still hot, at T = {T:.3f} GeV > T_f: "
            f"{_EFFECT}. Continue it until T is below T_f"
        )


def _cliffs(samples: Samples, sample: Sample) -> Iterator[str]:
    """As where a grid has ended, and T is filled up with zeros."""
    own, T_f = sample.histories, samples.conditions.T_f
    path = np.repeat(np.arange(len(own)), own.counts)
    is_hot = (own.T > _ABOVE_CLIFF * T_f) & (own.tau >= samples.conditions.tau_med)
    drops = is_hot[:-1] & (own.T[1:] < _BELOW_CLIFF * T_f) & (np.diff(path) == 0)
    drops = np.flatnonzero(drops)
    if len(drops) and len(set(path[drops])) >= _USUAL_SHARE * len(set(path[is_hot])):
        node = drops[own.T[drops].argmax()]
        if np.ptp(own.T[is_hot]) > 1e-9:
            yield (
                f"{samples.name(sample, path[node])} ends while still hot, in space or in "
                f"time: at tau = {own.tau[node]:.3g} fm, T drops at once from {own.T[node]:.3f} to "
                f"{own.T[node + 1]:.3f} GeV. If its grid ends there, {_EFFECT}"
            )
