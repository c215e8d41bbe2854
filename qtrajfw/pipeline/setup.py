"""A run that is checked and ready to evolve."""

from __future__ import annotations

import json
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from qtrajfw import registry
from qtrajfw.config.frozen import FrozenConfig
from qtrajfw.config.objects import name_of
from qtrajfw.config.settings import Settings
from qtrajfw.errors import collected_warnings, unannounced, warn
from qtrajfw.geometry.collision import Collision
from qtrajfw.geometry.paths import Paths
from qtrajfw.geometry.sampling import places_in_scrambles
from qtrajfw.identity.work import Identity
from qtrajfw.interfaces.cold_matter import checked_factors
from qtrajfw.interfaces.evolution import Solver
from qtrajfw.interfaces.executor import InProcess, Workers
from qtrajfw.interfaces.medium import Ensemble
from qtrajfw.interfaces.propagator import Problem, Propagator, Substitute
from qtrajfw.observables.coverage import require_cuts_apply
from qtrajfw.physics.dynamics import Dynamics
from qtrajfw.physics.exposure import Exposure
from qtrajfw.physics.pair import STATES
from qtrajfw.physics.units import Floats
from qtrajfw.pipeline.batches import Job, split
from qtrajfw.pipeline.checkpoint import Checkpoint
from qtrajfw.pipeline.coherence import check_starts
from qtrajfw.pipeline.duration import announce
from qtrajfw.pipeline.evolve import Evolver
from qtrajfw.pipeline.factors import Factors, production_of, spectrum_weights
from qtrajfw.pipeline.path_sample import PathSample, sample_of, spectrum_weights_at
from qtrajfw.pipeline.probing import probed
from qtrajfw.pipeline.validity import check_validity
from qtrajfw.record.earlier import bundled_tables, revised
from qtrajfw.record.rapidities import Rapidities
from qtrajfw.record.record import (
    BOOST_INVARIANT,
    EXPANSION_ERROR,
    MASSES,
    MEDIUM_COLLISION,
    Record,
    provenance_of,
)
from qtrajfw.registry import all_versions
from qtrajfw.report.citations import with_citations


@dataclass(frozen=True)
class Setup:
    """`propagator` is the one that really runs, and `config` has the number of paths filled in."""

    config: FrozenConfig
    settings: Settings
    propagator: Propagator
    provenance: dict[str, str]
    sample: PathSample
    problem: Problem
    feeddown: Floats | None
    devices: int

    @classmethod
    def of(cls, settings: Settings, workers: Workers) -> Setup:
        requested = settings.propagator_name
        provenance = {"propagator": requested, "propagator_requested": requested}
        if (substitute := workers.call(settings.propagator.substitute)) is None:
            setup = cls._with(settings.propagator, provenance, settings, workers)
            if (substitute := setup._rehearsed(workers)) is None:
                return setup
        warn(
            f"propagator={requested} CANNOT RUN HERE: {substitute.reason}. "
            f"Running propagator={substitute.name} on the processor instead"
        )
        provenance |= {"propagator": substitute.name, "propagator_note": substitute.reason}
        propagator = registry.create("propagator", substitute.name)
        return cls._with(propagator, provenance, settings, workers)

    def on_the_same_paths(self, settings: Settings) -> Setup:
        """For `settings` that differ in nothing that the paths or their histories depend on."""
        named = {key: one for key, one in self.provenance.items() if key.startswith("propagator")}
        return self._with(self.propagator, named, settings, InProcess(), self.sample)

    @classmethod
    def _with(
        cls,
        propagator: Propagator,
        named: dict[str, str],
        settings: Settings,
        workers: Workers,
        sample: PathSample | None = None,
    ) -> Setup:
        decays = settings.feeddown.decays() if settings.initial.gives_survival else None
        feeddown = decays.matrix() if decays else None
        sample = sample or sample_of(settings, propagator, workers)
        problem = _checked_problem(settings, sample, workers.local_cores())
        announce(settings.evolution.core_seconds(problem, propagator), problem.cores)
        provenance = named | _of_medium(sample.ensemble, settings.conditions.collision)
        provenance |= _of_order(problem.dynamics) | all_versions()
        provenance |= provenance_of(decays) if decays else {}
        provenance = with_citations(provenance, settings.components)
        resolved = settings.config.changed({"paths": sample.requested})
        devices = workers.call(propagator.count_devices)
        return cls(resolved, settings, propagator, provenance, sample, problem, feeddown, devices)

    def evolving(self, workers: Workers) -> Workers:
        """Those of the workers that the propagator can keep busy."""
        return workers.for_devices(self.devices) if self.devices else workers

    def _rehearsed(self, workers: Workers) -> Substitute | None:
        if not self.devices:
            return None
        rehearsal = partial(_rehearse, self.propagator, self.problem)
        found = dict(self.evolving(workers).map(rehearsal, range(self.devices)))
        return next(filter(None, (found[task] for task in range(self.devices))), None)

    def identity(self) -> Identity:
        """All that the result depends on."""
        resolved = {"paths": self.sample.requested, "propagator": self.provenance["propagator"]}
        return (
            self.settings.identity()
            | resolved
            | bundled_tables(self.config.thawed(), self.provenance)
            | revised(self.settings.evolution.revision)
            | probed(self.settings.objects, self.problem, self.feeddown)
        )

    def evolve(
        self, workers: Workers, checkpoint: Checkpoint | None = None, solver: Solver | None = None
    ) -> Record:
        """`solver` is one that is prepared already, for a problem that covers this one."""
        evolution, sample = self.settings.evolution, self.sample
        solver = solver or evolution.prepare(self.problem, self.propagator)
        job = Job(sample.ensemble, solver, self.settings.conditions)
        evolver = Evolver(job, self.evolving(workers), self._assemble, checkpoint)
        return evolver.run(list(sample.sizes), evolution.error_goal(), self.settings.analysis.cuts)

    def unevolved(self) -> Record:
        """The run's paths with a survival of 1: it shows what the run will cover."""
        ensemble, sizes = self.sample.ensemble, self.sample.sizes
        batches = [one for point, size in enumerate(sizes) for one in split(point, 0, size, 2000)]
        return self._assemble(
            paths=Paths.join([ensemble.draw(*batch)[0] for batch in batches]),
            point=np.repeat(np.arange(len(sizes)), sizes),
            seed=np.full(sum(sizes), self.settings.conditions.seed),
            survival=np.ones((sum(sizes), len(STATES))),
        )

    def _assemble(self, **columns: Any) -> Record:
        ensemble, point = self.sample.ensemble, columns["point"]
        if ensemble.is_scrambled:
            numbers = np.arange(len(point)) - np.searchsorted(point, point)
            columns["scramble"] = places_in_scrambles(numbers)[0]
        sizes = np.bincount(point).tolist()
        record = Record(
            config=self.config.thawed(),
            y_max=self.settings.conditions.sampling.y_max,
            provenance=self.provenance,
            warnings=[],
            points=ensemble.points,
            feeddown=self.feeddown,
            drawn=ensemble.sizes is None,
            weight=self.sample.weights(sizes),
            **self.sample.event_columns(sizes),
            **columns,
        )
        return Factors.of(self.settings)(record)


def _rehearse(propagator: Propagator, problem: Problem, task: int) -> Substitute | None:
    return propagator.rehearse(problem)


def _of_medium(ensemble: Ensemble, collision: Collision) -> dict[str, str]:
    if not collision.is_labelled(ensemble.collision):
        warn(
            f"the medium is of {ensemble.collision}, and this run's collision is "
            f"{collision.label}: it is compared with no data. Choose the "
            "medium's collision, or for yours medium=hydro, or your hydro output with "
            "medium=tabulated"
        )
    flat = {BOOST_INVARIANT: "true"} if ensemble.is_boost_invariant else {}
    return {MEDIUM_COLLISION: ensemble.collision or ""} | flat


def _of_order(dynamics: Dynamics) -> dict[str, str]:
    masses = dict(zip(STATES, dynamics.states.masses.round(6).tolist(), strict=True))
    expansion = {EXPANSION_ERROR: f"{dynamics.expansion.error:.2g}"} if dynamics.expansion else {}
    return {MASSES: json.dumps(masses)} | expansion


def _checked_problem(settings: Settings, sample: PathSample, cores: int) -> Problem:
    paths, histories = sample.pilot()
    sample.weights(sample.sizes)  # refuses bad ones before the work
    ensemble, conditions = sample.ensemble, settings.conditions
    y_range = conditions.sampling.y_range
    if ensemble.sizes is not None:  # a few of the given paths do not show how far all reach
        y_range = (-np.inf, np.inf) if paths.rapidity.any() else (0, 0)
    rapidities = Rapidities.drawn(*y_range, not conditions.collision.is_symmetric)
    require_cuts_apply(settings.analysis.cuts, paths, ensemble.points, rapidities)
    weight = spectrum_weights(settings.spectrum, conditions, paths)
    if weight is not None and not weight.any():  # most likely, neither has any later path
        spectrum_weights_at(ensemble, 0, sample.sizes[0], settings)
    if settings.cnm.has_effect and settings.initial.gives_survival:
        b = np.full(len(paths), ensemble.points[0].b)
        with collected_warnings(quietly=True), unannounced():  # only its refusals are due now
            checked_factors(settings.cnm, production_of(conditions.collision, b, paths))
    pilot = Exposure(histories, settings.conditions.T_f, settings.conditions.tau_med)
    starts = settings.initial.starts_in(settings.dynamics)
    check_starts(settings, starts)
    problem = Problem(settings.dynamics, starts, pilot, sum(sample.sizes), cores)
    check_validity(problem.dynamics, pilot, name_of(settings.config.thawed()["feeddown"]))
    return problem
