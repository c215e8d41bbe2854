"""Each propagator for the processor, on real paths through the bundled medium."""

import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
from threadpoolctl import threadpool_limits

from benchmarks.measure import verdict, yardstick
from qtrajfw import api

_QTRAJ_YARDSTICKS_PER_STEP = 22
_PATHS_PER_POINT = {"scipy": 1, "cpu": 20, "spectral": 1000}
_FLOPS = dict.fromkeys(("cpu", "scipy"), 70)  # a point and step at NLO, as cpu does it
Solver = Callable[[api.Exposure], api.Floats]


def run(folder: Path) -> None:
    from benchmarks.peak import peak_flops

    ensemble = api.create("medium", "ahydro").ensemble(api.Conditions())
    peak = peak_flops()
    print(f"peak of one core: {peak / 1e9:.0f} Gflop/s in double precision")
    with threadpool_limits(1):
        few = _paths(ensemble, 1)
        reference = solver_for("scipy", few)(few)
        for name, count in _PATHS_PER_POINT.items():
            exposure = _paths(ensemble, count)
            solve = solver_for(name, _paths(ensemble, min(count, 24)), paths=len(exposure))
            error = np.abs(solve(few) - reference).max()
            seconds = seconds_of(solve, exposure, repeats=1 if name == "scipy" else 3)
            per_path, per_step = (
                seconds / n / yardstick() for n in (len(exposure), count_steps(exposure))
            )
            print(
                f"{name}: {per_path:.4g} yardsticks a path, {per_step:.3g} a step "
                f"({_QTRAJ_YARDSTICKS_PER_STEP / per_step:,.0f} times QTraj), "
                f"largest difference from scipy {error:.1e}"
                + (f" {verdict(per_step, 0.06)}" if name == "cpu" else "")
            )
            flops = 2048 * count_steps(exposure) * _FLOPS[name] if name in _FLOPS else None
            flops = _spectral_flops(exposure) if name == "spectral" else flops
            if flops:
                print(
                    f"  {flops / seconds / 1e9:.1f} Gflop/s, "
                    f"{100 * flops / seconds / peak:.0f} % of the peak"
                )
        _scaling_in_paths(ensemble)
        _scaling_in_points(ensemble)
    _scaling_in_cores(ensemble)


def _paths(ensemble: api.Ensemble, per_point: int, first: int = 0) -> api.Exposure:
    drawn = [ensemble.draw(point, first, per_point)[1] for point in range(len(ensemble.points))]
    return api.Exposure(api.Histories.join(drawn), 0.19, 0.6)


def solver_for(name: str, pilot: api.Exposure, points: int = 2048, paths: int = 1) -> Solver:
    pair = api.Pair(lattice=api.Lattice(points))
    dynamics = api.Dynamics(pair, api.create("order", "nlo"), api.create("kappa", "central"), -2.6)
    problem = api.Problem(dynamics, api.create("initial", "gaussian").starts(pair), pilot, paths)
    solve: Solver = api.create("propagator", name).no_jump_solver(problem)
    solve(api.Exposure(api.Histories.of(([0.6, 0.61], [0.3, 0.3])), 0.19, 0.6))  # compiles
    return solve


def count_steps(exposure: api.Exposure) -> float:
    """Of 0.001/GeV, for both waves. The vacuum before tau_med is shared, and is not counted."""
    return float(2 * np.maximum(exposure.last - exposure.onset, 0).sum() / 0.001)


def _spectral_flops(exposure: api.Exposure) -> float:

    from qtrajfw_propagators.spectral.convergence import first_resolution

    met = np.flatnonzero(exposure.last > 0)
    plan = first_resolution(96).pace.plan(exposure, met, exposure.first[met], exposure.last[met])
    waves, models, powers, size = 2, 2, 4, 24
    return float(sum(len(move.rows) for move in plan) * waves * models * powers * 2 * size**2)


def seconds_of(solve: Solver, exposure: api.Exposure, repeats: int = 1) -> float:
    def once() -> float:
        began = time.perf_counter()
        solve(exposure)
        return time.perf_counter() - began

    return min(once() for _ in range(repeats))


def _scaling_in_paths(ensemble: api.Ensemble) -> None:
    for name, counts in (("cpu", (1, 4, 16)), ("spectral", (10, 100, 1000))):
        solve = solver_for(name, _paths(ensemble, 24), paths=80_000)
        costs = {
            12 * n: seconds_of(solve, _paths(ensemble, n), 2) / (12 * n) / yardstick()
            for n in counts
        }
        print(f"{name}, yardsticks a path by paths in a batch: " + _listed(costs))


def _scaling_in_points(ensemble: api.Ensemble) -> None:
    some, many, pilot = _paths(ensemble, 8), _paths(ensemble, 300), _paths(ensemble, 24)
    short = api.Exposure(api.Histories.of(([0.6, 1.0], [0.4, 0.3])), 0.19, 0.6)
    for name, exposure in (("scipy", short), ("cpu", some), ("spectral", many)):
        costs = {
            points: 1e9
            * seconds_of(solver_for(name, pilot, points, 80_000), exposure)
            / count_steps(exposure)
            / points
            for points in (512, 1024, 2048, 4096, 8192)
        }
        print(f"{name}, ns for each point and step by lattice points: " + _listed(costs))


def _scaling_in_cores(ensemble: api.Ensemble) -> None:
    for name, per_point, batches in (("scipy", 0, 2), ("cpu", 7, 6), ("spectral", 280, 24)):
        solve = solver_for(name, _paths(ensemble, 24), paths=80_000)
        one = api.Exposure(ensemble.draw(6, 0, 2)[1], 0.19, 0.6)
        tasks = [_paths(ensemble, per_point) if per_point else one] * batches
        seconds = {}
        for workers in (1, 2):
            with (
                threadpool_limits(1),
                api.create("executor", "local", workers=workers).start() as pool,
            ):
                list(pool.map(solve, tasks[:2]))  # starts the workers
                began = time.perf_counter()
                list(pool.map(solve, tasks))
                seconds[workers] = time.perf_counter() - began
        gain = seconds[1] / seconds[2]
        print(
            f"{name}: two cores give {gain:.2f} times one "
            + verdict(gain, 1.8, True) * (name == "cpu")
        )


def _listed(costs: dict[int, float]) -> str:
    return ", ".join(f"{size}: {cost:.3g}" for size, cost in costs.items())
