"""From an initial density to the table of T, and to the multiplicity."""

from collections.abc import Iterator

import numpy as np

from qtrajfw.api import Bools, InputError, Table, require_memory
from qtrajfw_media.hydro.density import Density
from qtrajfw_media.hydro.fluid import Fluid
from qtrajfw_media.hydro.matter import Matter

# As in the bundled tables: T has a floor, and ends when all is cold (GeV).
_FLOOR, _COLD, _UNIT = 0.13, 0.145, 1e-4
_FRAME_SHARE, _LONGEST_FRAME = 0.08, 0.2  # of tau; fm
_VACUUM = 0.0197  # GeV/fm^3: a thin gas in its place
_MARGIN, _FEWEST_CELLS = 1.0, 4  # fm and cells, between the floor and the rim
_LANES = 8  # a row is quickest with a multiple of so many cells
_LONGEST_LIFE = 50.0  # fm


def table_of(density: Density, tau0: float, matter: Matter) -> Table:
    floor, cell, kept = matter.e(_FLOOR), density.cell, []
    for fluid in frames(density, tau0, matter):
        e = fluid.e
        box = _box(e > floor)
        T = np.maximum(matter.T(e[box]), _FLOOR) / _UNIT
        corner = np.rint(np.subtract(fluid.origin, density.origin) / cell).astype(int)
        kept.append((fluid.tau, corner + [one.start for one in box], T.round().astype(np.uint16)))
    low = np.min([corner for _, corner, _ in kept], axis=0) - 1
    high = np.max([corner + T.shape for _, corner, T in kept], axis=0) + 1
    require_memory(f"medium.cell={cell:g}", 8 * len(kept) * np.prod(high - low))
    whole = np.full((len(kept), *(high - low), 1), round(_FLOOR / _UNIT), dtype=np.uint16)
    for frame, (_, corner, hot) in zip(whole, kept, strict=True):
        i, j = corner - low
        frame[i : i + len(hot), j : j + hot.shape[1], 0] = hot
    x, y = (density.origin[k] + cell * np.arange(low[k], high[k]) for k in (0, 1))
    return Table(np.array([tau for tau, _, _ in kept]), x, y, np.zeros(1), whole, _UNIT)


def entropy_of(density: Density, tau0: float, matter: Matter) -> float:
    """dS/deta: that of the start, and what the shear makes wherever the fluid is hot."""
    total = tau0 * density.entropy(matter)
    cold, before = matter.e(_COLD), None
    for fluid in frames(density, tau0, matter):
        s, sx, sy = fluid.entropy_current
        outflow = np.gradient(sx, fluid.cell, axis=0) + np.gradient(sy, fluid.cell, axis=1)
        now = np.array([s, outflow, fluid.e > cold])
        if before:
            tau, origin, then = before
            i, j = np.rint(np.subtract(origin, fluid.origin) / fluid.cell).astype(int)
            same = now[:, i : i + then.shape[1], j : j + then.shape[2]]
            made = same[0] - then[0] + (fluid.tau - tau) * (same[1] + then[1]) / 2
            total += float((made * (same[2] + then[2]) / 2).sum()) * fluid.cell**2
        before = fluid.tau, fluid.origin, now
    return total


def frames(density: Density, tau0: float, matter: Matter) -> Iterator[Fluid]:
    """The same fluid at later and later times, on a grid that keeps ahead of its hot part."""
    floor, cold = matter.e(_FLOOR), matter.e(_COLD)
    margin = max(round(_MARGIN / density.cell), _FEWEST_CELLS)
    fluid = Fluid(_in_thin_gas(density, floor, 2 * margin), tau0, matter)
    yield fluid
    while True:
        fluid.advance_to(fluid.tau + min(_FRAME_SHARE * fluid.tau, _LONGEST_FRAME))
        yield fluid
        if (e := fluid.e).max() <= cold:
            return
        if fluid.tau > _LONGEST_LIFE:
            raise InputError(
                f"the medium is still hot after {_LONGEST_LIFE:g} fm: check medium.T0, "
                "medium.dNdeta and medium.tau0, or the units of medium.initial"
            )
        x, y = (
            (_LANES * (own.start < margin), _LANES * (size - own.stop < margin))
            for own, size in zip(_box(e > floor), e.shape, strict=True)
        )
        if any(x + y):
            fluid.widen(x, y)


def _in_thin_gas(density: Density, floor: float, margin: int) -> Density:
    """Cut to its hot part and a margin."""
    room = margin + _LANES
    e = np.pad(density.e, room)
    x, y = _box(e > min(floor, e.max() / 2))
    more = -(y.stop - y.start + 2 * margin) % _LANES
    i, j = x.start - margin, y.start - margin - more // 2
    e = e[i : x.stop + margin, j : y.stop + margin + (more + 1) // 2]
    origin = np.add(density.origin, density.cell * np.array([i - room, j - room]))
    return Density(e + _VACUUM * np.exp(-e / _VACUUM), (origin[0], origin[1]), density.cell)


def _box(is_hot: Bools) -> tuple[slice, slice]:
    """The smallest around the hot cells, or else the cell in the middle."""
    x, y = (
        np.flatnonzero(is_hot.any(axis=k)).tolist() or [is_hot.shape[1 - k] // 2] for k in (1, 0)
    )
    return slice(x[0], x[-1] + 1), slice(y[0], y[-1] + 1)
