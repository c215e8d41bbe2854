"""A model with a closed form, on which an inference takes seconds."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from qtrajfw import api

WIDTHS = np.array([1.0, 4.0, 6.0, 3.0, 5.0])


def toy_settings():
    models = {"propagator": Damping(str(Path("solvers").absolute())), "evolution": Regeneration()}
    return models | {"collision": "auau200", "executor.workers": 1, "figures": False}


def solvers_made():
    return len(Path("solvers").read_text())


def dose(dynamics, exposure):
    """The integral of (kappa + gamma^2 / 2) T^3 along each path."""
    length = exposure.last - exposure.first
    times = exposure.first[:, None] + length[:, None] * (np.arange(12) + 0.5) / 12
    T = exposure.hot_temperature(np.arange(len(exposure))[:, None], times)
    kappa, gamma = dynamics.coefficients(T)
    return length * ((kappa + gamma**2 / 2) * T**3).mean(axis=1)


@dataclass(frozen=True)
class Damping(api.Propagator):
    """It notes each solver that it makes in the file `log`."""

    log: str
    default_paths, batch_paths = 24_000, 4000

    def input_files(self):
        return {}

    def lattice_stepper(self, dynamics):
        raise NotImplementedError

    def no_jump_solver(self, problem):
        with Path(self.log).open("a") as file:
            file.write(".")
        return lambda exposure: np.exp(-0.3 * np.outer(dose(problem.dynamics, exposure), WIDTHS))


@dataclass(frozen=True)
class Regeneration(api.Evolution):
    """A `share` of what is lost returns. Its rough form is 5 % low, and refuses `above` a gamma."""

    share: float = 0.06
    above: float = 1000.0
    is_rough: bool = False

    def rough(self):
        return Regeneration(0.95 * self.share, self.above, is_rough=True)

    def prepare(self, problem, propagator):
        if self.is_rough and problem.dynamics.coefficients(np.array([0.25]))[1] > self.above:
            raise api.InputError("gamma is too large for the toy")
        return _Solver(self.share, propagator.no_jump_solver(problem))


class _Solver(api.Solver):
    batch_paths = 4000

    def __init__(self, share, no_jumps):
        self.share, self.no_jumps = share, no_jumps

    def solve(self, exposure, ticket, part):
        no_jumps = self.no_jumps(exposure)
        return api.Tally(no_jumps=no_jumps, gain=self.share * (1 - no_jumps))
