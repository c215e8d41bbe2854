"""How far the no-jump survival moves on a finer lattice, and with another propagator."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from qtrajfw import registry
from qtrajfw.config.request import Request
from qtrajfw.errors import InputError, require_number
from qtrajfw.interfaces.executor import InProcess
from qtrajfw.interfaces.propagator import Problem, Propagator
from qtrajfw.machine import one_thread
from qtrajfw.physics.exposure import Exposure
from qtrajfw.physics.histories import Histories
from qtrajfw.physics.lattice import Lattice
from qtrajfw.physics.units import Floats
from qtrajfw.pipeline.setup import Setup


class Convergence(NamedTuple):
    """The `mean` survival of each state with `propagator`, and its largest `moves` on any path."""

    propagator: str
    paths: int
    mean: Floats
    moves: dict[str, Floats]
    leaves_out_jumps: bool


def check(request: Request, paths: int) -> Convergence:
    """On so many paths, from short to long."""
    require_number("the number of paths to check", paths, at_least=1)
    setup = Setup.of(request.settings(), InProcess())
    exposure, lattice = _some_paths(setup, paths), setup.problem.dynamics.pair.lattice
    name, propagator = setup.provenance["propagator"], setup.propagator
    second = "scipy" if name == "cpu" else "cpu"
    if name == "spectral":  # it has no use for lattice.dt
        name, propagator, second = "cpu", registry.create("propagator", "cpu"), "spectral"

    finer = 2 * lattice.points + 1
    variants = {
        f"half the step (dt {lattice.dt / 2:g})": (replace(lattice, dt=lattice.dt / 2), propagator),
        f"twice the points ({finer})": (replace(lattice, points=finer), propagator),
        f"larger box (length {2 * lattice.length:g})": (
            replace(lattice, points=finer, length=2 * lattice.length),
            propagator,
        ),
        f"propagator={second}": (lattice, registry.create("propagator", second)),
    }
    with one_thread():
        base = _survival(setup, exposure, lattice, propagator)
        moves = {
            label: np.abs(_survival(setup, exposure, *variant) - base).max(axis=0)
            for label, variant in variants.items()
        }
    has_jumps = type(setup.settings.evolution) is not registry.find("evolution", "heff").cls
    return Convergence(name, len(exposure), base.mean(axis=0), moves, has_jumps)


def _some_paths(setup: Setup, count: int) -> Exposure:
    paths, histories = setup.sample.pilot()
    last = setup.problem.pilot.last[: len(paths)]
    longest_first = np.argsort(-last)[: np.count_nonzero(last)]
    if not len(longest_first):
        raise InputError("no path meets the medium, so there is nothing to check")
    chosen = np.unique(np.linspace(0, len(longest_first), count, endpoint=False).astype(int))
    curves, conditions = histories.curves(), setup.settings.conditions
    some = Histories.of(*(curves[path] for path in longest_first[chosen]))
    return Exposure(some, conditions.T_f, conditions.tau_med)


def _survival(setup: Setup, exposure: Exposure, lattice: Lattice, propagator: Propagator) -> Floats:
    pair = replace(setup.problem.dynamics.pair, lattice=lattice)
    dynamics = replace(setup.problem.dynamics, pair=pair)
    problem = Problem(dynamics, setup.settings.initial.starts_in(dynamics), exposure, len(exposure))
    return propagator.no_jump_solver(problem)(exposure)
