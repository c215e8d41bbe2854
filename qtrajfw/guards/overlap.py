"""A fireball that is not where the nuclei overlap, and so not where the pairs are made."""

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from qtrajfw.geometry.glauber import Glauber
from qtrajfw.guards.samples import Samples, first_of
from qtrajfw.interfaces.field import Field
from qtrajfw.physics.units import Floats

_POINTS, _TIMES = 49, 12
_HALF_WIDTHS = (2.3, 1.5)  # of the map, in nuclear radii: a field may not reach so far
_PROTON_REACH = 2.5  # its radii, within which it hits nucleons: that counts as its nuclear radius
_EDGE = 1 / 16  # of the highest density: tails differ much between models, and do not count
_SMOOTH = 0.03  # the largest share of a smooth fireball that its mirror image lacks
# What models of smooth initial conditions differ by
_OFFSET = 0.17  # nuclear radii
_SMALLEST, _LARGEST, _SMEARING = 0.45, 1.1, 1.5  # times the overlap's size; fm, in quadrature
_ROUND, _MORE_ELONGATED, _TILT = 0.03, 0.2, 40.0  # eccentricities; degrees
_FLUCTUATIONS = 9.0  # over the root of N_part: what a lumpy event's eccentricity may differ by


class _Shape(NamedTuple):
    """The centre and the rms `size` (fm), the `eccentricity`, and the `tilt` of the long axis
    from y (degrees)."""

    x: float
    y: float
    size: float
    eccentricity: float
    tilt: float

    @classmethod
    def of(cls, density: Floats, axis: Floats) -> "_Shape":
        weight = _above_edge(density)
        x, y = float(weight.sum(axis=1) @ axis), float(weight.sum(axis=0) @ axis)
        place = (axis - y) + 1j * (axis[:, None] - x)
        square = float((weight * np.abs(place) ** 2).sum()) or math.inf
        moment = (weight * place**2).sum() / square
        size = math.sqrt(square) if square < math.inf else 0.0
        return cls(x, y, size, abs(moment), abs(float(np.angle(moment, deg=True))) / 2)


def misplaced_fireballs(samples: Samples) -> list[str]:
    if not samples.fields:  # given histories were placed by whoever made them
        return []
    doubts, ensemble, glauber = [], samples.ensemble, Glauber(samples.conditions.collision)
    places = "the nuclei at x = +-b/2"
    if glauber.collision.projectile.is_proton:
        places = "the proton at the origin and the nucleus at x = -b"
    for point, field in enumerate(samples.fields):
        npart, T_f = ensemble.points[point].npart, samples.conditions.T_f
        if faults := ", and ".join(_faults(field, glauber, npart, T_f)):
            doubts.append(
                f"the fireball of {ensemble.history_name(point, 0)} is not on the overlap of the "
                f"nuclei at b = {field.b:g} fm, where the pairs are made: {faults}. Check b, the "
                f"collision and the axes: x and y are in fm, with {places}"
            )
    return first_of(doubts)


def _faults(field: Field, glauber: Glauber, npart: float, T_f: float) -> Iterator[str]:
    projectile = glauber.collision.projectile
    radius = projectile.size * (_PROTON_REACH if projectile.is_proton else 1)
    times = np.asarray(field.frame_times(), dtype=float)
    times = times[np.unique(np.geomspace(1, len(times), _TIMES).astype(int)) - 1]
    if (peaks := field.peak(times)).max() <= T_f:
        return
    tau = float(times[peaks.argmax()])

    def energy(x: Floats, y: Floats) -> Floats:
        across, along = np.meshgrid(x, y, indexing="ij")  # in the shapes that paths have
        T = field.temperature(np.full(len(y), tau), across, along, np.zeros((len(x), 1)))
        return np.broadcast_to(np.nan_to_num(T).clip(0) ** 4, (len(x), len(y)))

    for axis in (one * radius * np.linspace(-1, 1, _POINTS) for one in _HALF_WIDTHS):
        try:
            density = energy(axis, axis)
        except Exception:  # the paths show whether the field is large enough
            continue
        if density.max() <= T_f**4 < (0.8 * peaks.max()) ** 4:
            yield f"it is not hot within {axis[-1]:.0f} fm of the origin"
        elif np.ptp(density) > 1e-9 * density.max():  # one that is the same everywhere has no place
            own = _Shape.of(density, axis)
            overlap = _Shape.of(glauber.participant_density(field.b, axis[:, None], axis), axis)
            noise = 0 if _is_smooth(energy, own, axis) else _FLUCTUATIONS / math.sqrt(max(npart, 1))
            yield from _differences(own, overlap, noise, radius, tau)
        return


def _differences(
    own: _Shape, overlap: _Shape, noise: float, radius: float, tau: float
) -> Iterator[str]:
    """`noise` is the fluctuation of the eccentricity that is allowed for. The others go with it."""
    if math.dist(own[:2], overlap[:2]) > _OFFSET * radius + noise / 2 * overlap.size:
        x, y = (round(one, 1) + 0.0 for one in own[:2])
        yield f"its centre is at x = {x:g}, y = {y:g} fm"
    largest = math.hypot((_LARGEST + noise / 4) * overlap.size, _SMEARING, tau / 2)
    if not _SMALLEST * (1 - noise / 2) * overlap.size <= own.size <= largest:
        yield f"its rms radius is {own.size:.1f} fm, and the overlap's {overlap.size:.1f}"
    along_y = own.eccentricity * math.cos(math.radians(2 * own.tilt))
    elongation = along_y if overlap.eccentricity > _ROUND else own.eccentricity
    is_turned = own.tilt > _TILT and min(own.eccentricity, 2 * overlap.eccentricity) > _ROUND
    if is_turned and overlap.eccentricity - along_y > noise:
        yield f"its long axis is {own.tilt:.0f} degrees from y, along which the overlap's lies"
    elif elongation - overlap.eccentricity > max(_MORE_ELONGATED, noise):
        yield (
            f"its eccentricity is {own.eccentricity:.2f}, and the overlap's "
            f"{overlap.eccentricity:.2f}"
        )


def _is_smooth(energy: Callable[[Floats, Floats], Floats], own: _Shape, axis: Floats) -> bool:
    """An average over events is its own image in its centre, and a single event is not."""
    near = axis * min(2 * own.size / axis[-1], 1)
    try:
        weight = _above_edge(energy(own.x + near, own.y + near))
    except Exception:
        return False
    return bool(np.abs(weight - weight[::-1, ::-1]).sum() < 2 * _SMOOTH)


def _above_edge(density: Floats) -> Floats:
    """With a sum of 1."""
    weight = np.maximum(density - max(_EDGE * density.max(), density.min()), 0)
    return np.asarray(weight / (weight.sum() or 1))
