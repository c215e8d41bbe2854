"""H_eff and the paths as flat arrays, so that a compiled kernel runs the whole time loop."""

from typing import NamedTuple

import numpy as np

from qtrajfw.api import (
    Color,
    Complexes,
    Dynamics,
    Exposure,
    Floats,
    Ints,
    Sector,
    Waves,
    chebyshev_nodes,
)

POWERS = 8  # of the polynomials in log T
_NODES, _ = chebyshev_nodes(POWERS)
_POWERS_AT_NODES = np.vander(_NODES, increasing=True)
_FIT_TOLERANCE = 1e-12
_MOST_PANELS = 4096  # reached only if a coefficient has a kink, which then lies in one panel


class PackedMedium(NamedTuple):
    """The nodes of all paths, and the coefficients of i dt H_eff / 2 in each sector.

    `vacuum` is an array [sector, term]. `polynomials` [sector, panel, power, term] holds in the
    medium, where T lies in the panel `panels_per_log` * log(T / `T_f`), at x from -1 to 1.
    """

    node_time: Floats
    node_T: Floats
    vacuum: Complexes
    polynomials: Complexes
    panels_per_log: float
    T_f: float
    onset: float
    dt: float


class Schedule(NamedTuple):
    """For each wave: its sector, the nodes of its path, and which steps to take."""

    sector: Ints
    first_node: Ints
    end_node: Ints
    first_step: Ints
    steps: Ints
    floor: Floats

    def longest_first(self) -> Ints:
        """The waves that have steps to take."""
        return np.argsort(-self.steps, kind="stable")[: np.count_nonzero(self.steps > 0)]


class Packer:
    """`bands` [term, 3, point] are the fixed matrices that the coefficients multiply."""

    def __init__(self, dynamics: Dynamics) -> None:
        self._dynamics = dynamics
        self._range = (0.0, 0.0)
        self._panels = 1
        self._tables: dict[Sector, tuple[Complexes, Complexes]] = {}
        self._columns: dict[object, int] = {}
        self.bands = np.zeros((0, 3, dynamics.pair.lattice.points))

    def pack(
        self, waves: Waves, exposure: Exposure, first: Ints, count: Ints, floor: Floats
    ) -> tuple[PackedMedium, Schedule]:
        self._cover(exposure.T_f, max(exposure.peak, 1.001 * exposure.T_f))
        sector_of = np.empty(len(waves), dtype=np.int64)
        tables: list[tuple[Complexes, Complexes]] = []
        for sector, rows in waves.by_sector():
            sector_of[rows] = len(tables)
            if sector not in self._tables:
                vacuum = self._coefficients(sector, np.zeros(1))[0]
                self._tables[sector] = vacuum, self._polynomials(sector)
            tables.append(self._tables[sector])
        T_f, peak = self._range
        medium = PackedMedium(
            np.ascontiguousarray(exposure.node_time, dtype=np.float64),
            np.ascontiguousarray(exposure.node_T, dtype=np.float64),
            np.array([vacuum for vacuum, _ in tables]),
            np.array([polynomials for _, polynomials in tables]),
            float(self._panels / np.log(peak / T_f)),
            float(T_f),
            float(exposure.onset),
            float(self._dynamics.pair.lattice.dt),
        )
        nodes = exposure.node_offsets
        whole = (sector_of, nodes[waves.path], nodes[waves.path + 1], first, count)
        # A CUDA kernel would read the bytes of any other type as these.
        typed = [*(column.astype(np.int64) for column in whole), floor.astype(np.float64)]
        return medium, Schedule._make(typed)

    def _cover(self, T_f: float, peak: float) -> None:
        """Choose panels narrow enough for the polynomials to be exact to rounding."""
        if (T_f, peak) == self._range:
            return
        self._range, self._tables = (T_f, peak), {}
        self._panels = _MOST_PANELS if self._dynamics.features else 1  # a probe could miss them
        probes = [Sector(color, 1) for color in Color]
        terms = {
            matrix: None
            for sector in probes
            for matrix in self._dynamics.hamiltonian(*sector, T_f).terms
        }
        self._columns = {matrix: column for column, matrix in enumerate(terms)}
        self.bands = np.array([matrix.bands for matrix in terms])
        while self._panels < _MOST_PANELS and not all(map(self._fits, probes)):
            self._panels *= 2

    def _fits(self, sector: Sector) -> bool:
        exact = self._in_panels(sector, np.zeros(1))[:, 0]
        error = np.abs(self._polynomials(sector)[:, 0] - exact)
        return bool((error <= _FIT_TOLERANCE * np.abs(exact).max(axis=0)).all())

    def _polynomials(self, sector: Sector) -> Complexes:
        return np.asarray(np.linalg.solve(_POWERS_AT_NODES, self._in_panels(sector, _NODES)))

    def _in_panels(self, sector: Sector, x: Floats) -> Complexes:
        T_f, peak = self._range
        T = T_f * (peak / T_f) ** ((np.arange(self._panels)[:, None] + (x + 1) / 2) / self._panels)
        return self._coefficients(sector, T.ravel()).reshape(*T.shape, -1)

    def _coefficients(self, sector: Sector, T: Floats) -> Complexes:
        table = np.zeros((len(T), len(self._columns)), dtype=np.complex128)
        for matrix, coefficient in self._dynamics.hamiltonian(*sector, T).terms.items():
            table[:, self._columns[matrix]] = coefficient
        return 0.5j * self._dynamics.pair.lattice.dt * table
