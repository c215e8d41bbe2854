"""Crank-Nicolson on the processor's vector units. See docs/methods.md."""

from dataclasses import dataclass

import numpy as np

from qtrajfw.api import (
    Complexes,
    Dynamics,
    Exposure,
    Floats,
    Ints,
    LatticeStepper,
    Problem,
    Propagator,
    Waves,
)
from qtrajfw_propagators.cost import lattice_seconds
from qtrajfw_propagators.layout import lay_out
from qtrajfw_propagators.packing import Packer


@dataclass(frozen=True)
class CpuPropagator(Propagator):
    """Crank-Nicolson on the full lattice, eight wave functions at a time on each core."""

    default_paths = 960
    batch_paths = 80

    def lattice_stepper(self, dynamics: Dynamics) -> LatticeStepper:
        return CpuStepper(dynamics)

    def core_seconds(self, problem: Problem) -> float:
        return lattice_seconds(problem, 2e-9)


class CpuStepper(LatticeStepper):
    def __init__(self, dynamics: Dynamics) -> None:
        super().__init__(dynamics)
        self._packer = Packer(dynamics)

    def take_steps(
        self, waves: Waves, exposure: Exposure, first: Ints, count: Ints, floor: Floats
    ) -> tuple[Complexes, Ints]:
        from qtrajfw_propagators.cpu import kernel  # Numba takes a second to import

        u, taken = np.array(waves.u, order="C"), np.zeros_like(count)
        if count.max(initial=0) > 0:
            medium, orders = self._packer.pack(waves, exposure, first, count, floor)
            layout, medium = lay_out(self._packer.bands, medium)
            scratch = kernel.scratch(
                u.shape[1], medium.vacuum.shape[1], with_norms=bool(floor.any())
            )
            kernel.evolve(u, taken, orders.longest_first(), medium, orders, *layout, *scratch)
        return u, taken
