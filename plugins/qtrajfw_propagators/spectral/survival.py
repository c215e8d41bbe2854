"""The survival without jumps."""

from itertools import product

import numpy as np

from qtrajfw.api import (
    STATE_ELLS,
    STATES,
    Color,
    Complexes,
    Exposure,
    Floats,
    Ints,
    Plan,
    Problem,
    Start,
)
from qtrajfw_propagators.spectral.compression import CompressedTable, compress
from qtrajfw_propagators.spectral.resolution import Resolution
from qtrajfw_propagators.spectral.stepper import SpectralStepper

_ABSOLUTE_TOLERANCE = 2e-4
_RELATIVE_TOLERANCE = 5e-3
_MODELS_AGREE_WITHIN = 0.1  # of the tolerance


def discrepancy(survival: Floats, reference: Floats) -> Floats:
    """For each path, its largest difference in units of the method's tolerance."""
    tolerance = _ABSOLUTE_TOLERANCE + _RELATIVE_TOLERANCE * reference
    return np.asarray((np.abs(survival - reference) / tolerance).max(axis=1))


class _Run:
    """One start, and the states that it is projected on."""

    def __init__(self, stepper: SpectralStepper, start: Start) -> None:
        self.states = np.flatnonzero((start.sector.ell == STATE_ELLS) & (start.weights > 0))
        finals = stepper.dynamics.states.u[self.states]
        finals *= np.sqrt(start.weights[self.states])[:, None]
        self.untouched = (finals @ start.u) ** 2
        self.finals = stepper.encode(finals, start.sector)
        self.table = stepper.table(start.sector)
        self.models: list[CompressedTable] = []
        self._u = stepper.encode(start.u[None], start.sector)

    def entering(self, times: Floats, restrict: Complexes | None = None) -> Complexes:
        distinct, which = np.unique(times, return_inverse=True)
        u = self.table.before_entry(self._u, distinct)
        return (u if restrict is None else u @ restrict)[which]

    def in_full(self, plan: Plan, entry_times: Floats) -> Floats:
        u = self.entering(entry_times)
        self.table.follow(plan, u)
        return np.asarray(np.abs(u @ self.finals.T) ** 2)

    def in_model(self, model: CompressedTable, plan: Plan, entry_times: Floats) -> Floats:
        u = self.entering(entry_times, model.restrict).astype(model.kind, copy=False)
        model.follow(plan, u)
        return np.asarray(np.abs(u @ (model.lift @ self.finals.T)) ** 2)


class SpectralSurvival:
    """Evolves in the eigenbasis or, once `train` has run, in two compressions of it. A path on
    which those two differ, or that enters the medium later than any that they were trained on, is
    done again in the eigenbasis."""

    def __init__(self, problem: Problem, resolution: Resolution) -> None:
        self._pace, self._latest_entry = resolution.pace, 0.0
        stepper = SpectralStepper(problem.dynamics, problem.pilot.T_f, resolution)
        self._require_fit = stepper.require_fit
        singlets = [start for start in problem.starts if start.sector.color == Color.SINGLET]
        self._runs = [run for start in singlets if len((run := _Run(stepper, start)).states)]

    def train(self, exposure: Exposure, paths: Ints) -> None:
        plan, self._latest_entry = self._plan(exposure, paths), exposure.first[paths].max()
        panels = self._pace.panels(exposure.T_f, exposure.peak)
        for run in self._runs:
            run.models = compress(run.table, plan, run.entering(exposure.first[paths]), run.finals)
            for model, panel in product(run.models, panels):
                model.matrices(panel)  # once here, and not on each worker

    def __call__(self, exposure: Exposure) -> Floats:
        self._require_fit(exposure)
        survival = np.zeros((len(exposure), len(STATES)))
        for run in self._runs:
            survival[:, run.states] += run.untouched
        met = np.flatnonzero(exposure.last > 0)
        survival[met] = self.of_paths(exposure, met)
        return survival

    def of_paths(self, exposure: Exposure, paths: Ints) -> Floats:
        plan = self._plan(exposure, paths)
        survival = np.zeros((len(paths), len(STATES)))
        for run in self._runs:
            if not run.models:
                survival[:, run.states] += run.in_full(plan, exposure.first[paths])
                continue
            with np.errstate(over="ignore", invalid="ignore"):  # a model may blow up on a path
                one, other = (run.in_model(m, plan, exposure.first[paths]) for m in run.models)
                doubted = ~(discrepancy(other, one) < _MODELS_AGREE_WITHIN)
            doubted |= exposure.first[paths] > self._latest_entry  # both would err alike
            again = paths[doubted]
            one[doubted] = run.in_full(self._plan(exposure, again), exposure.first[again])
            survival[:, run.states] += one
        return survival

    def _plan(self, exposure: Exposure, paths: Ints) -> Plan:
        start, stop = exposure.first[paths], exposure.last[paths]
        return self._pace.plan(exposure, paths, start, stop)
