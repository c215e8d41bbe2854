"""The compiled time loop: u' = 2 A^-1 u - u, with A = 1 + i dt H_eff / 2.

The lattice is folded in the middle: even rows walk in from r = 0 and odd rows from the outer
wall. Eliminating from both walls at once gives the processor two chains of divisions to overlap.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numba
import numpy as np

from qtrajfw.api import Complexes, Floats, Ints
from qtrajfw_propagators.cpu.lanes import (
    LANES,
    load,
    minus_product,
    plus_scaled,
    plus_squares,
    real,
    reciprocal,
    scaled,
    store,
    times,
    twice_minus,
)
from qtrajfw_propagators.packing import POWERS, Medium, Orders

Terms = tuple[int, ...]  # a tuple's length is fixed at compile time, so its loops unroll
_IDLE = -1


class Workspace(NamedTuple):
    """Arrays [slot, 2, lane]. In a row, the solution is x = z - c x', with x' further inside."""

    u: Floats
    c_and_z: Floats


def workspace(rows: int) -> Workspace:
    doubles = 3 * rows * 2 * LANES
    memory = np.zeros(doubles + 8)
    start = -memory.ctypes.data % 64 // 8  # a vector must not straddle two cache lines
    slots = memory[start : start + doubles].reshape(-1, 2, LANES)
    return Workspace(slots[:rows], slots[rows:])


def fold(bands: Floats, on: Terms, beside: Terms) -> Floats:
    """For each folded row, its entries towards the wall, on the diagonal, and towards the middle.

    An odd lattice gets one more point, which is coupled to no other.
    """
    bands = np.pad(bands, [(0, 0), (0, 0), (0, bands.shape[2] % 2)])
    half = bands.shape[2] // 2
    sides = [bands[:, :, :half], bands[:, ::-1, : half - 1 : -1]]
    folded = np.stack(sides, axis=3).reshape(len(bands), 3, -1)
    columns = [folded[list(beside), 0], folded[list(on), 1], folded[list(beside), 2]]
    return np.ascontiguousarray(np.concatenate(columns).T)


def _compiled(function: Callable[..., Any]) -> Any:
    options = {"nogil": True, "error_model": "numpy"}
    try:
        return numba.njit(cache=True, **options)(function)
    except RuntimeError:  # nowhere to write a cache: compile in each process
        return numba.njit(**options)(function)


_inlined = numba.njit(inline="always", error_model="numpy")


@_inlined
def _eliminate(
    row: int,
    c: Any,
    z: Any,
    coefficients: Floats,
    rows: Floats,
    on: Terms,
    beside: Terms,
    work: Workspace,
) -> tuple[Any, Any]:
    inward = len(beside) + len(on)
    outer = scaled(load(coefficients, len(on)), rows[row, 0])
    inner = scaled(load(coefficients, len(on)), rows[row, inward])
    for k in range(1, len(beside)):
        outer = plus_scaled(outer, load(coefficients, len(on) + k), rows[row, k])
        inner = plus_scaled(inner, load(coefficients, len(on) + k), rows[row, inward + k])
    diagonal = real(1.0)
    for k in range(len(on)):
        diagonal = plus_scaled(diagonal, load(coefficients, k), rows[row, len(beside) + k])
    pivot = reciprocal(minus_product(diagonal, outer, c))
    c = times(inner, pivot)
    z = times(minus_product(load(work.u, row), outer, z), pivot)
    store(work.c_and_z, 2 * row, c)
    store(work.c_and_z, 2 * row + 1, z)
    return c, z


@_inlined
def _substitute(row: int, inside: Any, squares: Any, work: Workspace) -> tuple[Any, Any]:
    x = minus_product(load(work.c_and_z, 2 * row + 1), load(work.c_and_z, 2 * row), inside)
    u = twice_minus(x, load(work.u, row))
    store(work.u, row, u)
    return x, plus_squares(squares, u)


@_compiled
def _step(
    coefficients: Floats, rows: Floats, on: Terms, beside: Terms, work: Workspace, norms: Floats
) -> None:
    c_even = z_even = c_odd = z_odd = squares = real(0.0)
    for pair in range(len(rows) // 2):
        c_even, z_even = _eliminate(2 * pair, c_even, z_even, coefficients, rows, on, beside, work)
        c_odd, z_odd = _eliminate(2 * pair + 1, c_odd, z_odd, coefficients, rows, on, beside, work)
    # The two innermost rows are each other's inside.
    meeting = reciprocal(minus_product(real(1.0), c_even, c_odd))
    x_even = times(minus_product(z_odd, c_odd, z_even), meeting)
    x_odd = times(minus_product(z_even, c_even, z_odd), meeting)
    for pair in range(len(rows) // 2 - 1, -1, -1):
        x_even, squares = _substitute(2 * pair, x_even, squares, work)
        x_odd, squares = _substitute(2 * pair + 1, x_odd, squares, work)
    store(norms, 0, squares)


@_compiled
def _set_coefficients(
    lane: Floats, terms: Terms, medium: Medium, orders: Orders, wave: int, step: int
) -> None:
    time = (orders.first_step[wave] + step + 0.5) * medium.dt
    first, end, sector = orders.first_node[wave], orders.end_node[wave], orders.sector[wave]
    node = first + np.searchsorted(medium.node_time[first:end], time, side="right")
    T = 0.0
    if time >= medium.onset and first < node < end:
        before, after = medium.node_time[node - 1], medium.node_time[node]
        rise = medium.node_T[node] - medium.node_T[node - 1]
        T = medium.node_T[node - 1] + rise * (time - before) / (after - before)
    for slot, term in enumerate(terms):
        value = medium.vacuum[sector, term]
        lane[slot, 0], lane[slot, 1] = value.real, value.imag
    if T > medium.T_f:
        position = medium.panels_per_log * np.log(T / medium.T_f)
        panel = min(int(position), medium.polynomials.shape[1] - 1)
        x = 2 * (position - panel) - 1
        for slot, term in enumerate(terms):
            re = im = 0.0
            for power in range(POWERS - 1, -1, -1):
                value = medium.polynomials[sector, panel, power, term]
                re, im = re * x + value.real, im * x + value.imag
            lane[slot, 0], lane[slot, 1] = re, im


@_inlined
def _point_of(row: int, rows: int) -> int:
    return rows - 1 - row // 2 if row % 2 else row // 2


@_compiled
def evolve(
    u: Complexes,
    taken: Ints,
    queue: Ints,
    medium: Medium,
    orders: Orders,
    rows: Floats,
    on: Terms,
    beside: Terms,
    work: Workspace,
) -> None:
    """Evolve the waves of `queue` in place. A lane that falls free takes the next one."""
    coefficients = np.zeros((len(on) + len(beside), 2, LANES))
    norms = np.zeros((1, 2, LANES))
    wave_in = np.full(LANES, _IDLE)
    started = finished = 0
    while finished < len(queue):
        for lane in range(LANES):
            if wave_in[lane] == _IDLE and started < len(queue):
                wave_in[lane] = queue[started]
                started += 1
                for row in range(len(rows)):
                    point = _point_of(row, len(rows))
                    value = u[wave_in[lane], point] if point < u.shape[1] else 0j
                    work.u[row, 0, lane], work.u[row, 1, lane] = value.real, value.imag
            wave = wave_in[lane]
            if wave != _IDLE:
                own = coefficients[:, :, lane]
                _set_coefficients(own, on + beside, medium, orders, wave, taken[wave])
        _step(coefficients, rows, on, beside, work, norms)
        for lane in range(LANES):
            wave = wave_in[lane]
            if wave == _IDLE:
                continue
            taken[wave] += 1
            norm = norms[0, 0, lane] + norms[0, 1, lane]
            if taken[wave] == orders.steps[wave] or norm < orders.floor[wave]:
                for row in range(len(rows)):
                    point = _point_of(row, len(rows))
                    if point < u.shape[1]:
                        u[wave, point] = complex(work.u[row, 0, lane], work.u[row, 1, lane])
                coefficients[:, :, lane] = 0.0
                wave_in[lane] = _IDLE
                finished += 1
