"""The compiled time loop: u' = x - u, where (A / 2) x = u and A = 1 + i dt H_eff / 2.

A step is an elimination from one wall and a substitution back from the other. Each sweep does the
substitution of one step and the elimination of the next, so the lattice passes through the cache
once for each step, and that traffic hides behind the arithmetic.
"""

import numpy as np

from qtrajfw.api import Complexes, Floats, Ints, compiled
from qtrajfw_propagators.cpu.lanes import (
    LANES,
    load,
    minus,
    minus_product,
    over,
    plus_scaled,
    plus_squares,
    store,
    zero,
)
from qtrajfw_propagators.layout import ABOVE, BELOW, ON
from qtrajfw_propagators.packing import POWERS, PackedMedium, Schedule

Slots = tuple[int, ...]  # a tuple's length is fixed at compile time, so its loops unroll
_U, _C, _Z = range(3)  # of each point; its solution is x = z - c x', with x' that of the next point
_IDLE = -1


def workspace(points: int) -> Floats:
    """An array [point, (u, c, z), (re, im), lane]."""
    doubles = points * 3 * 2 * LANES
    memory = np.zeros(doubles + 8)
    start = -memory.ctypes.data % 64 // 8  # a vector must not straddle two cache lines
    return memory[start : start + doubles].reshape(points, 3, 2, LANES)


@compiled
def _sweep(
    inwards: int,
    coefficients: Floats,
    rows: Floats,
    on: Slots,
    beside: Slots,
    work: Floats,
    norms: Floats,
) -> None:
    x = c = z = squares = zero()
    point, stride = (len(work) - 1, -1) if inwards else (0, 1)
    first_behind, first_ahead = (ABOVE, BELOW) if inwards else (BELOW, ABOVE)
    for _ in range(len(work)):
        x = minus_product(load(work, 3 * point + _Z), load(work, 3 * point + _C), x)
        u = minus(x, load(work, 3 * point + _U))
        if len(norms):
            squares = plus_squares(squares, u)

        row = np.uint64(point)  # an unsigned index needs no check for wrapping
        diagonal = load(coefficients, ON)
        behind, ahead = load(coefficients, first_behind), load(coefficients, first_ahead)
        for k in range(len(on)):
            diagonal = plus_scaled(diagonal, load(coefficients, 3 + k), rows[row, k])
        for k in range(len(on), len(on) + len(beside)):
            behind = plus_scaled(behind, load(coefficients, 3 + k), rows[row, k])
            ahead = plus_scaled(ahead, load(coefficients, 3 + k), rows[row, k + len(beside)])
        pivot = minus_product(diagonal, behind, c)
        c, z = over(ahead, pivot), over(minus_product(u, behind, z), pivot)
        store(work, 3 * point + _U, u)
        store(work, 3 * point + _C, c)
        store(work, 3 * point + _Z, z)
        point += stride
    if len(norms):
        store(norms, 0, squares)


@compiled
def _set_coefficients(
    coefficients: Floats, lane: int, medium: PackedMedium, schedule: Schedule, wave: int, step: int
) -> None:
    time = (schedule.first_step[wave] + step + 0.5) * medium.dt
    first, end, sector = schedule.first_node[wave], schedule.end_node[wave], schedule.sector[wave]
    node = first + np.searchsorted(medium.node_time[first:end], time, side="right")
    T = 0.0
    if time >= medium.onset and first < node < end:
        before, after = medium.node_time[node - 1], medium.node_time[node]
        rise = medium.node_T[node] - medium.node_T[node - 1]
        T = medium.node_T[node - 1] + rise * (time - before) / (after - before)
    position = medium.panels_per_log * np.log(max(T / medium.T_f, 1.0))
    panel = min(int(position), medium.polynomials.shape[1] - 1)
    x = 2 * (position - panel) - 1
    for slot in range(len(coefficients)):
        re, im = medium.vacuum[sector, slot].real, medium.vacuum[sector, slot].imag
        if T > medium.T_f:
            re = im = 0.0
            for power in range(POWERS - 1, -1, -1):
                value = medium.polynomials[sector, panel, power, slot]
                re, im = re * x + value.real, im * x + value.imag
        coefficients[slot, 0, lane], coefficients[slot, 1, lane] = re, im


@compiled
def _enter(u: Complexes, work: Floats, lane: int) -> None:
    """With c = 0 and z = 2 u, the next sweep's substitution leaves u as it is."""
    for point in range(len(u)):
        for part, value in enumerate((u[point].real, u[point].imag)):
            work[point, _U, part, lane] = value
            work[point, _C, part, lane] = 0.0
            work[point, _Z, part, lane] = 2 * value


@compiled
def evolve(
    u: Complexes,
    taken: Ints,
    queue: Ints,
    medium: PackedMedium,
    schedule: Schedule,
    rows: Floats,
    on: Slots,
    beside: Slots,
    work: Floats,
    coefficients: Floats,
    norms: Floats,
    wave_in: Ints,
) -> None:
    """Evolve the waves of `queue` in place. A lane that falls free takes the next one."""
    started = finished = inwards = 0
    while finished < len(queue):
        for lane in range(LANES):
            if wave_in[lane] == _IDLE and started < len(queue):
                wave_in[lane] = queue[started]
                taken[wave_in[lane]] = -1  # its first sweep only begins a step
                _enter(u[wave_in[lane]], work, lane)
                started += 1
            wave = wave_in[lane]
            if wave != _IDLE:
                _set_coefficients(coefficients, lane, medium, schedule, wave, taken[wave] + 1)
        _sweep(inwards, coefficients, rows[inwards], on, beside, work, norms)
        inwards = 1 - inwards
        for lane in range(LANES):
            wave = wave_in[lane]
            if wave == _IDLE:
                continue
            taken[wave] += 1
            norm = norms[0, lane] + norms[1, lane] if len(norms) else np.inf
            has_decayed = taken[wave] > 0 and norm < schedule.floor[wave]
            if has_decayed or taken[wave] == schedule.steps[wave]:
                for point in range(len(work)):
                    u[wave, point] = complex(work[point, _U, 0, lane], work[point, _U, 1, lane])
                for slot in range(len(coefficients)):  # an idle lane has A = 1
                    coefficients[slot, 0, lane], coefficients[slot, 1, lane] = 0.5 * (slot == ON), 0
                wave_in[lane] = _IDLE
                finished += 1


def scratch(points: int, slots: int, with_norms: bool) -> tuple[Floats, Floats, Floats, Ints]:
    """The last four arguments of `evolve`, with every lane idle."""
    coefficients = np.zeros((slots, 2, LANES))
    coefficients[ON, 0] = 0.5
    return workspace(points), coefficients, np.zeros((2 * with_norms, LANES)), np.full(LANES, _IDLE)
