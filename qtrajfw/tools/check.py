from argparse import ArgumentParser, Namespace
from dataclasses import replace

import numpy as np

from qtrajfw import registry, terminal
from qtrajfw.config.compose import compose
from qtrajfw.config.settings import settings_of
from qtrajfw.errors import InputError, require_number
from qtrajfw.interfaces.propagator import Problem, Propagator
from qtrajfw.machine import one_thread
from qtrajfw.physics.exposure import Exposure
from qtrajfw.physics.histories import Histories
from qtrajfw.physics.lattice import Lattice
from qtrajfw.physics.pair import STATES
from qtrajfw.physics.units import Floats
from qtrajfw.pipeline.batches import InProcess
from qtrajfw.pipeline.setup import Setup


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("overrides", nargs="*", help="the configuration, as for a run")
    parser.add_argument("--paths", type=int, default=4, help="how many, from short to long (4)")


def run(arguments: Namespace) -> None:
    require_number("--paths", arguments.paths, at_least=1)
    config, _ = compose(arguments.overrides)
    setup = Setup.of(config, settings_of(config), InProcess())
    exposure, lattice = _some_paths(setup, arguments.paths), setup.problem.dynamics.pair.lattice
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
        rows = [
            ["", *STATES],
            [f"mean survival ({name})", *(f"{s:.6g}" for s in base.mean(axis=0))],
        ]
        for label, variant in variants.items():
            moves = np.abs(_survival(setup, exposure, *variant) - base).max(axis=0)
            shares = 100 * moves / np.maximum(base.mean(axis=0), 1e-300)
            rows.append(
                [label, *(f"{m:.1e} ({s:.2g} %)" for m, s in zip(moves, shares, strict=True))]
            )
    print(f"Paths: {len(exposure)}. The largest move on any of them, and its share of the mean:\n")
    terminal.print_table(rows)
    if config["evolution"]["name"] != "heff":
        print("\nThis is the no-jump part. For what jumps add, compare runs with other lattices.")


def _some_paths(setup: Setup, count: int) -> Exposure:
    paths, histories = setup.population.pilot()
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
    problem = Problem(dynamics, setup.settings.initial.starts(pair), exposure, len(exposure))
    return propagator.no_jump_solver(problem)(exposure)
