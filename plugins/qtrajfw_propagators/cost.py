"""What a path costs on the lattice."""

from qtrajfw.api import Problem


def lattice_seconds(problem: Problem, per_point_and_step: float) -> float:
    """The vacuum before the onset is evolved once for all paths."""
    lattice, pilot = problem.dynamics.pair.lattice, problem.pilot
    time = (pilot.last - pilot.onset).clip(0).mean() + pilot.onset / problem.paths
    return float(per_point_and_step * len(problem.starts) * lattice.points * time / lattice.dt)
