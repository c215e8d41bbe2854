"""What a run gives."""

import json
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from qtrajfw.geometry.centrality import Point
from qtrajfw.geometry.events import HARMONICS
from qtrajfw.geometry.paths import Paths
from qtrajfw.geometry.sampling import Sampling
from qtrajfw.interfaces.evolution import Timeline
from qtrajfw.interfaces.feeddown import OBSERVED_STATES, Decays
from qtrajfw.physics.units import Floats, Ints
from qtrajfw.record.rapidities import Rapidities
from qtrajfw.record.replicas import Replicas

MEDIUM_COLLISION = "medium_collision"  # in `provenance`; empty if the medium does not know its own
BOOST_INVARIANT = "boost_invariant"  # in `provenance`, if the medium is
MASSES = "masses"  # in `provenance`, as JSON: those of the states, in GeV
CROSS_SECTIONS = "cross_sections"  # in `provenance`, as JSON: those of the feed-down, in pp
CITATIONS = "citations"  # in `provenance`, as JSON: those of the option of each kind
EXPANSION_ERROR = "expansion_error"  # in `provenance`, for a potential model: in GeV
PER_PATH = (
    "point",
    "seed",
    "scramble",
    "weight",
    "survival",
    "no_jumps",
    "covariance",
    "truncation",
    "spectrum_weight",
    "cold",
    "cold_shifts",
    "event",
    "event_b",
    "planes",
)


@dataclass(frozen=True, eq=False)
class Record:
    """The survival of each path, and all that is needed to make observables of it.

    Paths are ordered by `point`, their index in `points`. `survival` is an array [path, state],
    in the order 1S, 2S, 3S, 1P, 2P. `feeddown` takes it to R_AA, and is None for populations.
    With jumps there is also `no_jumps`, and either the sampling `covariance` [path, state,
    state] or the `truncation` error. `drawn` says whether we sampled the paths, up to
    y = `y_max`. Sobol paths have the number of their `scramble`: those of one point, seed and
    scramble are not independent. With a `weight`, the paths of a point count in proportion to
    it, and likewise with a `spectrum_weight`. `cold` is cold matter's factor on each path's R_AA,
    and `cold_shifts` [path, error] its change with each error of the nuclear PDFs. Event by event,
    a path has the number of its `event`, which takes the place of the scramble, that event's
    impact parameter `event_b`, and its participant `planes` [path, harmonic] for v2 and v3.
    """

    config: Mapping[str, Any] = field(repr=False)
    provenance: Mapping[str, str] = field(repr=False)
    warnings: Sequence[str]
    points: Sequence[Point] = field(repr=False)
    point: Ints = field(repr=False)
    seed: Ints = field(repr=False)
    paths: Paths = field(repr=False)
    survival: Floats
    feeddown: Floats | None = field(repr=False)
    drawn: bool
    no_jumps: Floats | None = field(default=None, repr=False)
    covariance: Floats | None = field(default=None, repr=False)
    truncation: Floats | None = field(default=None, repr=False)
    timeline: Timeline | None = field(default=None, repr=False)
    scramble: Ints | None = field(default=None, repr=False)
    y_max: float = field(default=0.0, repr=False)
    weight: Floats | None = field(default=None, repr=False)
    spectrum_weight: Floats | None = field(default=None, repr=False)
    cold: Floats | None = field(default=None, repr=False)
    cold_shifts: Floats | None = field(default=None, repr=False)
    event: Ints | None = field(default=None, repr=False)
    event_b: Floats | None = field(default=None, repr=False)
    planes: Floats | None = field(default=None, repr=False)

    @cached_property
    def sizes(self) -> Ints:
        """The number of paths at each point."""
        return np.bincount(self.point, minlength=len(self.points))

    @cached_property
    def relative_weight(self) -> Floats:
        """Of each path, with a mean of 1 at each point."""
        if self.spectrum_weight is None:
            return self.sampling_weight
        return self._normalised(self.sampling_weight * self.spectrum_weight)

    @cached_property
    def sampling_weight(self) -> Floats:
        """The same, without the spectrum."""
        return np.ones(len(self.point)) if self.weight is None else self._normalised(self.weight)

    def _normalised(self, weight: Floats) -> Floats:
        totals = np.bincount(self.point, weight, len(self.points))
        return np.asarray(weight * self.sizes[self.point] / totals[self.point])

    @cached_property
    def replicas(self) -> Replicas:
        group = self.scramble if self.event is None else self.event
        return Replicas(self.point, self.seed, group, self.relative_weight)

    @cached_property
    def cosines(self) -> dict[int, Floats]:
        """By harmonic n, each path's cos n (phi - plane). Without events, the plane is x."""
        planes = np.zeros(len(HARMONICS)) if self.planes is None else self.planes.T
        pairs = zip(HARMONICS, planes, strict=True)
        return {n: np.cos(n * (self.paths.phi - plane)) for n, plane in pairs}

    @property
    def masses(self) -> dict[str, float]:
        """Of the five states in vacuum, in GeV. Empty if the result does not hold them."""
        return dict(json.loads(self.provenance.get(MASSES, "{}")))

    @property
    def has_geometry(self) -> bool:
        return not math.isnan(self.points[0].b)

    @cached_property
    def has_pt(self) -> bool:
        return bool(np.isfinite(self.paths.pt).all())

    @cached_property
    def rapidities(self) -> Rapidities:
        is_signed = self.config.get("collision", {}).get("projectile_A") is not None
        if not self.drawn:
            return Rapidities.given(self.paths.rapidity, is_signed)
        y_min = self.config.get("sampling", {}).get("y_min")
        sampling = Sampling(y_max=self.y_max, y_min=None if y_min is None else float(y_min))
        return Rapidities.drawn(*sampling.y_range, is_signed)

    @property
    def rapidity_reach(self) -> float:
        """The |y| up to which there are paths."""
        return max(abs(self.rapidities.low), abs(self.rapidities.high))


def provenance_of(decays: Decays) -> dict[str, str]:
    observed = dict(zip(OBSERVED_STATES, np.asarray(decays.observed).tolist(), strict=True))
    return {CROSS_SECTIONS: json.dumps(observed)}
