"""A fluid on a grid that can grow."""

import math

import numpy as np

from qtrajfw.api import Floats, InputError, require_memory
from qtrajfw_media.hydro import stepper
from qtrajfw_media.hydro.density import Density
from qtrajfw_media.hydro.matter import Matter
from qtrajfw_media.hydro.state import ENERGY, GHOSTS, QUANTITIES, RATIO, UX, UY, Q

_COURANT = 0.34  # the longest step, in cells
_LONGEST_SHARE = 0.09  # of tau, in a step
_INSIDE = slice(GHOSTS, -GHOSTS)


class Fluid:
    """It starts at `tau` (fm), at rest and with no shear stress. What reaches the rim flows out."""

    def __init__(self, density: Density, tau: float, matter: Matter) -> None:
        self.origin, self.cell, self.tau, self.matter = density.origin, density.cell, tau, matter
        e = np.pad(density.e, GHOSTS, "edge")
        self.state = np.zeros((len(e), QUANTITIES, e.shape[1]))
        self.state[:, ENERGY], self.state[:, Q] = tau * e, e**0.25
        self.state[:, RATIO] = matter.p(e) / e
        self._halfway = self.state.copy()
        self.cell_steps = 0

    def __getitem__(self, quantity: int) -> Floats:
        return self.state[_INSIDE, quantity, _INSIDE]

    @property
    def e(self) -> Floats:
        return np.square(np.square(self[Q]))

    @property
    def entropy_current(self) -> tuple[Floats, Floats, Floats]:
        """tau s u^mu, with the entropy density s of equilibrium."""
        s, ux, uy = self.tau * self.matter.s(self.e), self[UX], self[UY]
        return s * np.sqrt(1 + ux**2 + uy**2), s * ux, s * uy

    def advance_to(self, end: float) -> None:
        state, halfway = self.state, self._halfway
        scratch = np.zeros((*stepper.SCRATCH, state.shape[2]))
        while self.tau < end:
            longest = min(_COURANT * self.cell, _LONGEST_SHARE * self.tau)
            start, left = self.tau, math.ceil((end - self.tau) / longest)
            stop = start + (end - start) / left if left > 1 else end
            middle = (start + stop) / 2
            for rates, out, times in (
                (state, halfway, (start, start, middle)),
                (halfway, state, (start, middle, stop)),
            ):
                if row := stepper.stage(state, rates, out, times, self.cell, self.matter, scratch):
                    raise InputError(self._failure(row, out))
            self.tau, self.cell_steps = stop, self.cell_steps + self[Q].size

    def widen(self, x: tuple[int, int], y: tuple[int, int]) -> None:
        """By so many copies of the rim, before and after each axis."""
        cells = (len(self.state) + sum(x)) * (self.state.shape[2] + sum(y))
        require_memory(f"medium.cell={self.cell:g}", 4 * 8 * QUANTITIES * cells)
        widths = np.add([x, (-GHOSTS, -GHOSTS), y], GHOSTS)
        self.state, self._halfway = (
            np.pad(one[_INSIDE, :, _INSIDE], widths, "edge") for one in (self.state, self._halfway)
        )
        self.origin = self.origin[0] - x[0] * self.cell, self.origin[1] - y[0] * self.cell

    def _failure(self, row: int, failed: Floats) -> str:
        speed = np.nan_to_num(np.hypot(failed[row, UX], failed[row, UY]), nan=np.inf)
        column = int(speed[_INSIDE].argmax())
        x, y = np.add(self.origin, self.cell * np.array([row - GHOSTS, column]))
        return (
            f"the hydrodynamics fails at tau = {self.tau:.3g} fm, near x = {x:.1f}, y = {y:.1f} "
            "fm: no flow slower than light has the energy, momentum and shear stress of the cells "
            f"there. The gradients are too steep for medium.eta_over_s={self.matter.eta_over_s:g} "
            f"and medium.cell={self.cell:g}: lower one of them, or start from a smoother density"
        )
