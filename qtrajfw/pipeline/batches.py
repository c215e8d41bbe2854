"""The unit of work: one part of the evolution of a batch of paths, or of several as one."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import accumulate, groupby, pairwise
from operator import attrgetter
from typing import NamedTuple

import numpy as np

from qtrajfw.errors import InputError, collected_warnings
from qtrajfw.geometry.paths import Paths
from qtrajfw.interfaces.evolution import Solver, Tally, Ticket
from qtrajfw.interfaces.medium import Conditions, Ensemble
from qtrajfw.physics.exposure import Exposure
from qtrajfw.physics.histories import Histories
from qtrajfw.physics.units import Floats


class Batch(NamedTuple):
    point: int
    first: int
    size: int
    part: int


Bundle = tuple[Batch, ...]  # of one part


class Outcome(NamedTuple):
    paths: Paths
    tally: Tally
    warnings: list[str]


@dataclass(frozen=True)
class Job:
    """What a worker needs to do any batch."""

    ensemble: Ensemble
    solver: Solver
    conditions: Conditions

    def exposure(self, point: int, first: int, size: int) -> tuple[Paths, Exposure]:
        paths, histories = self.ensemble.draw(point, first, size)
        return paths, self._exposed(histories)

    def __call__(self, bundle: Bundle) -> list[Outcome]:
        seed, part = self.conditions.seed, bundle[0].part
        with collected_warnings(quietly=True) as said:
            if len(bundle) == 1:
                paths, exposure = self.exposure(*bundle[0][:3])
                tally = self.solver.solve(exposure, Ticket(seed, *bundle[0][:2]), part)
                return [Outcome(paths, tally, said)]
            drawn = [self.ensemble.draw(*batch[:3]) for batch in bundle]
            exposure = self._exposed(Histories.join([histories for _, histories in drawn]))
            tickets = [Ticket(seed, b.point, b.first + k) for b in bundle for k in range(b.size)]
            tally = self.solver.solve_joined(exposure, tickets, part)
        edges = pairwise(accumulate((batch.size for batch in bundle), initial=0))
        return [
            Outcome(paths, _share(tally, slice(*own)), said)
            for (paths, _), own in zip(drawn, edges, strict=True)
        ]

    def _exposed(self, histories: Histories) -> Exposure:
        return Exposure(histories, self.conditions.T_f, self.conditions.tau_med)


def _share(tally: Tally, paths: slice) -> Tally:
    """Only a run of one path has a timeline, so every array here is by path."""
    return Tally(**{name: one[paths] if one.ndim else one for name, one in vars(tally).items()})


def per_path(tally: Tally) -> dict[str, Floats]:
    columns = {"survival": tally.no_jumps + tally.gain}
    if tally.gain.ndim or tally.samples:
        columns["no_jumps"] = tally.no_jumps
    if tally.truncation.ndim:
        columns["truncation"] = tally.truncation
    if n := float(tally.samples):
        mean = tally.sample_sum / n
        scatter = tally.sample_outer / n - mean[:, :, None] * mean[:, None, :]
        columns["covariance"] = scatter / (n - 1 if n > 1 else np.nan)
        columns["survival"] = columns["survival"] + mean
    if not np.isfinite(columns["survival"]).all():
        raise InputError("the evolution gave nan or inf: check the lattice, kappa and gamma")
    return columns


def bundled(batches: Sequence[Batch], paths: int) -> list[Bundle]:
    """Bundles of about so many paths. Batches are dealt out there and back, so that each bundle
    has long and short paths. They do not depend on the number of workers."""
    if paths <= 1:
        return [(batch,) for batch in batches]
    bundles: list[Bundle] = []
    for _, of_part in groupby(sorted(batches, key=attrgetter("part")), key=attrgetter("part")):
        own = list(of_part)
        count = min(max(sum(batch.size for batch in own) // paths, 1), len(own))
        there, back = ([own[k :: 2 * count] for k in range(n, n + count)] for n in (0, count))
        bundles += [(*one, *other) for one, other in zip(there, reversed(back), strict=True)]
    return bundles


def split(point: int, first: int, end: int, most: int) -> list[tuple[int, int, int]]:
    """(point, first, size) of equal batches. They do not depend on the number of workers."""
    count = -(-(end - first) // most)
    edges = [first + (end - first) * index // count for index in range(count + 1)] if count else []
    return [(point, start, stop - start) for start, stop in pairwise(edges)]
