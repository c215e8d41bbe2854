"""Runs the batches, in rounds until the evolution's error goal is met."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import reduce
from itertools import groupby
from operator import add
from typing import Any

import numpy as np

from qtrajfw.config.settings import BYTES_PER_PATH
from qtrajfw.errors import say, warn
from qtrajfw.geometry.paths import Paths
from qtrajfw.interfaces.evolution import Tally
from qtrajfw.interfaces.executor import Workers
from qtrajfw.machine import require_memory
from qtrajfw.observables.analysis import Cuts
from qtrajfw.observables.quantities import UPSILON_ROWS, UPSILONS
from qtrajfw.observables.tables import point_rows
from qtrajfw.physics.pair import STATES
from qtrajfw.physics.units import Floats
from qtrajfw.pipeline.batches import Batch, Bundle, Job, Outcome, bundled, per_path, split
from qtrajfw.pipeline.checkpoint import Checkpoint
from qtrajfw.pipeline.duration import TimeEstimate, require_few_batches
from qtrajfw.progress import progress
from qtrajfw.record.record import Record

_MARGIN = 1.1  # aim a little past the goal, to save a round
_FASTEST_GROWTH = 4.0  # an error from few samples is itself uncertain
_FEWEST_SAMPLES = 100  # before an error is believed
_BATCHES_TO_FORECAST = 3
_MODEL_LIMITS = "the evolution's own error is larger. Lower evolution.tolerance"
_EVENTS_LIMIT = "the scatter of the events alone makes a larger error. Raise medium.events"
_HISTORIES_LIMIT = (
    "the scatter of the given histories alone makes a larger error. It needs more histories"
)


class Evolver:
    """`assemble` makes a result from the keyword arguments that depend on the evolution.

    Without a checkpoint it works in memory alone, and shows no progress.
    """

    def __init__(
        self,
        job: Job,
        workers: Workers,
        assemble: Callable[..., Record],
        checkpoint: Checkpoint | None = None,
    ) -> None:
        self._job, self._workers = job, workers
        self._checkpoint, self._assemble = checkpoint, assemble
        self._done: dict[Batch, Outcome] = {}

    def run(self, sizes: list[int], goal: float | None, cuts: Cuts) -> Record:
        job, most = self._job, self._job.solver.batch_paths
        ranges = [one for point, size in enumerate(sizes) for one in split(point, 0, size, most)]
        repeats = [1] * len(sizes)
        estimate = TimeEstimate()
        while True:
            require_few_batches(sum(len(job.solver.parts(repeats[one[0]])) for one in ranges))
            self._complete(
                [Batch(*one, part) for one in ranges for part in job.solver.parts(repeats[one[0]])]
            )
            record = self._assemble(**self._columns())
            if goal is None or not (growth := self._growth(record, goal, cuts)):
                return record
            asked = f"evolution.target_error={goal:g}"
            estimate.update(len(sizes), sum(growth.get(p, 1) for p in range(len(sizes))), asked)
            for point, needed in growth.items():
                factor = min(needed, _FASTEST_GROWTH)
                if job.ensemble.sizes is None:
                    size = int(np.ceil(factor * sizes[point]))
                    size += -size % job.ensemble.path_multiple
                    require_memory(asked, BYTES_PER_PATH * size * len(sizes))
                    ranges += split(point, sizes[point], size, most)
                    sizes[point] = size
                else:
                    repeats[point] = int(np.ceil(factor * repeats[point]))

    def _complete(self, batches: list[Batch]) -> None:
        wanted = [batch for batch in batches if batch not in self._done]
        if self._checkpoint is None:
            for bundle, outcomes in self._workers.map(self._job, self._bundled(wanted)):
                self._done |= zip(bundle, outcomes, strict=True)
        else:
            self._complete_on_disk(wanted, self._checkpoint)
        for message in dict.fromkeys(m for batch in wanted for m in self._done[batch].warnings):
            warn(message)

    def _complete_on_disk(self, wanted: list[Batch], checkpoint: Checkpoint) -> None:
        stored = {batch: found for batch in wanted if (found := checkpoint.load(batch))}
        if stored and checkpoint.is_from_other_code:
            self._evolve_some_again(stored, checkpoint)
        if stored:
            say(f"Resuming: {len(stored)} of {len(wanted)} batches are in the checkpoint")
        self._done |= stored
        missing = [batch for batch in wanted if batch not in stored]
        pending, estimate = self._bundled(missing), None
        with progress("Evolving", sum(batch.size for batch in missing)) as advance:
            for done, (bundle, outcomes) in enumerate(self._workers.map(self._job, pending)):
                for batch, outcome in zip(bundle, outcomes, strict=True):
                    checkpoint.save(batch, outcome)
                    self._done[batch] = outcome
                    advance(batch.size)
                estimate = (
                    estimate or TimeEstimate()
                )  # the first batch waits for the workers to start
                if done >= _BATCHES_TO_FORECAST:
                    estimate.update(done, len(pending) - 1)

    def _evolve_some_again(self, stored: Mapping[Batch, Outcome], checkpoint: Checkpoint) -> None:
        batches = sorted(stored)
        tried = sorted({batches[0], batches[len(batches) // 2]})
        for (batch,), (again,) in self._workers.map(self._job, [(one,) for one in tried]):
            checkpoint.require_agreement(stored[batch], again)
        paths = sum(size for _, _, size in {batch[:3] for batch in tried})
        say(
            f"The checkpoint is from other code of qtrajfw. {paths} of its paths were evolved "
            "again, and agree"
        )

    def _bundled(self, batches: list[Batch]) -> list[Bundle]:
        return bundled(batches, self._job.solver.joined_paths)

    def _tallies(self) -> Mapping[tuple[int, int, int], tuple[Paths, Tally]]:
        """The parts of each batch added up, in an order that no executor changes."""
        totals = {}
        for key, batches in groupby(sorted(self._done), key=lambda batch: batch[:3]):
            outcomes = [self._done[batch] for batch in batches]
            totals[key] = outcomes[0].paths, reduce(add, (outcome.tally for outcome in outcomes))
        return totals

    def _columns(self) -> dict[str, Any]:
        tallies = self._tallies()
        parts = [per_path(tally) for _, tally in tallies.values()]
        columns: dict[str, Any] = {
            name: np.concatenate([p[name] for p in parts]) for name in parts[0]
        }
        columns["paths"] = Paths.join([paths for paths, _ in tallies.values()])
        columns["point"] = np.repeat([key[0] for key in tallies], [key[2] for key in tallies])
        columns["seed"] = np.full(len(columns["point"]), self._job.conditions.seed)
        if len(columns["point"]) == 1:
            exposure = self._job.exposure(0, 0, 1)[1]
            columns["timeline"] = self._job.solver.timeline(exposure, tallies[0, 0, 1][1])
        return columns

    def _growth(self, record: Record, goal: float, cuts: Cuts) -> dict[int, float]:
        """By how much each point that misses the goal needs more samples."""
        errors = _largest_errors(record, cuts)
        floors, limit = _floors(record, cuts, errors)
        can_grow = record.drawn or record.covariance is not None
        samples = np.zeros(len(errors))
        for (point, _, size), (_, tally) in self._tallies().items():
            samples[point] += size * max(float(tally.samples), 1)
        growth = {}
        for point, (error, floor) in enumerate(zip(errors, floors, strict=True)):
            if floor > goal and not error >= 1.1 * floor:
                warn(f"evolution.target_error={goal:g} cannot be reached: {limit}")
            elif can_grow and (
                not error <= goal or (error > 0 and samples[point] < _FEWEST_SAMPLES)
            ):
                aim = goal if floor <= goal else max(goal, floor / 3)  # it ends near the floor
                needed = max(_MARGIN * (error / aim) ** 2, _FEWEST_SAMPLES / samples[point])
                growth[point] = float(needed if np.isfinite(needed) else _FASTEST_GROWTH)
        return growth


def _largest_errors(record: Record, cuts: Cuts) -> Floats:
    rows = point_rows(record, "survival" if record.feeddown is None else "raa", cuts)
    errors = [row["error"] for row in rows if row["state"] in UPSILONS]
    return np.asarray(np.reshape(errors, (-1, len(UPSILONS))).max(axis=1))


def _floors(record: Record, cuts: Cuts, errors: Floats) -> tuple[Floats, str]:
    """The part of the `errors` that more samples would leave, and its cause."""
    if not record.drawn:
        return _scatter_of_paths(record, cuts), _HISTORIES_LIMIT
    floors = _model_errors(record, cuts)
    if record.event is None:
        return floors, _MODEL_LIMITS
    # Without their events, the paths count as independent.
    of_paths = _largest_errors(replace(record, event=None), cuts)
    of_events = np.nan_to_num(np.sqrt(np.maximum(errors**2 - of_paths**2, 0)), nan=np.inf)
    limit = _EVENTS_LIMIT if of_events.max() > floors.max() else _MODEL_LIMITS
    return np.hypot(floors, of_events), limit


def _model_errors(record: Record, cuts: Cuts) -> Floats:
    """The part of the error that more paths would leave."""
    still = replace(record, survival=np.zeros_like(record.survival), covariance=None)
    return np.nan_to_num(_largest_errors(still, cuts))


def _scatter_of_paths(record: Record, cuts: Cuts) -> Floats:
    """The part of the error that more trajectories on the same paths would leave."""
    if record.covariance is None:
        return _largest_errors(record, cuts)
    states = np.eye(len(UPSILONS), len(STATES))
    if record.feeddown is not None:
        states = record.feeddown[UPSILON_ROWS]
    noise = np.einsum("si,pij,sj->ps", states, np.nan_to_num(record.covariance), states)
    values = record.survival @ states.T
    floors = np.zeros(len(record.sizes))
    for point, size in enumerate(record.sizes):
        own = record.point == point
        share = record.relative_weight[own] / size
        if (freedom := 1 - share @ share) > 0:
            scatter = share**2 @ (values[own] - share @ values[own]) ** 2 / freedom
            floors[point] = (scatter - share**2 @ noise[own]).max()
    return np.asarray(np.sqrt(np.maximum(floors, 0)))
