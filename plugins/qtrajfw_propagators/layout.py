"""A / 2 = (1 + i dt H_eff / 2) / 2, laid out for the compiled kernels.

Bands that are the same at every point, such as the kinetic term's, are summed once for each step
and not once for each point. They fill the first three slots: below, on and above the diagonal.
"""

from typing import NamedTuple

import numpy as np

from qtrajfw.api import Floats
from qtrajfw_propagators.packing import PackedMedium

BELOW, ON, ABOVE = range(3)


class Layout(NamedTuple):
    """`rows[direction, point]` holds the entries of the varying terms: on the diagonal for the
    slots `on`, then behind and then ahead of it for the slots `beside`. Direction 0 is outwards."""

    rows: Floats
    on: tuple[int, ...]
    beside: tuple[int, ...]


def lay_out(bands: Floats, medium: PackedMedium) -> tuple[Layout, PackedMedium]:
    """The layout, and the medium with a coefficient for each slot."""
    inner = (bands[:, BELOW, 1:], bands[:, ON], bands[:, ABOVE, :-1])
    varies = np.array([np.ptp(band, axis=1) > 0 for band in inner])
    on, beside = varies[ON], varies[BELOW] | varies[ABOVE]
    constants = [band[:, 0] * ~skip for band, skip in zip(inner, (beside, on, beside), strict=True)]
    terms = np.eye(len(bands))
    to_slots = 0.5 * np.vstack([*constants, terms[on], terms[beside]]).T
    vacuum, polynomials = medium.vacuum @ to_slots, medium.polynomials @ to_slots
    vacuum[:, ON] += 0.5
    polynomials[:, :, 0, ON] += 0.5

    rows = [
        np.vstack([bands[on, ON], bands[beside, behind], bands[beside, ahead]]).T
        for behind, ahead in ((BELOW, ABOVE), (ABOVE, BELOW))
    ]
    slots, split = tuple(range(3, to_slots.shape[1])), np.count_nonzero(on)
    layout = Layout(np.ascontiguousarray(rows), slots[:split], slots[split:])
    return layout, medium._replace(vacuum=vacuum, polynomials=polynomials)
