"""The initial energy density of a Glauber model, up to a factor in GeV/fm."""

import numpy as np

from qtrajfw.api import Event, Glauber
from qtrajfw_media.hydro.density import Density, axis_over

_BINARY_SHARE = 0.15  # the rest goes with the pairs of participants
_WIDTH, _WIDTHS_TO_EDGE = 0.55, 6  # fm, of an event's hot spots


def smooth_profile(glauber: Glauber, b: float, cell: float) -> Density:
    middle, reach = glauber.overlap(b)
    x, y = axis_over(middle - reach, middle + reach, cell), axis_over(-reach, reach, cell)
    participants = glauber.participant_density(b, x[:, None], y)
    collisions = glauber.collision_density(b, x[:, None], y)
    e = (1 - _BINARY_SHARE) / 2 * participants + _BINARY_SHARE * collisions
    return Density(e, (x[0], y[0]), cell)


def lumpy_profile(event: Event, cell: float) -> Density:
    """A Gaussian at each participant and each binary collision."""
    places = np.append(event.participants, event.collisions)
    counts = len(event.participants), len(event.collisions)
    weight = np.repeat([(1 - _BINARY_SHARE) / 2, _BINARY_SHARE], counts) / (2 * np.pi * _WIDTH**2)
    origin, factors, reach = [], [], _WIDTHS_TO_EDGE * _WIDTH
    for own in (places.real, places.imag):
        axis = axis_over(own.min() - reach, own.max() + reach, cell)
        origin.append(axis[0])
        factors.append(np.exp(-0.5 * np.minimum(((axis[:, None] - own) / _WIDTH) ** 2, 100)))
    return Density(factors[0] * weight @ factors[1].T, (origin[0], origin[1]), cell)
