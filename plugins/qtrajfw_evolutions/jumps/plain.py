"""Quantum trajectories as in section 3.4 of the paper, with no weights.

They follow the whole norm, the unbound part too, so they give the singlet share and the mean l.
"""

from dataclasses import replace

import numpy as np

from qtrajfw.api import TIMELINE_QUANTITIES, Color, Exposure, Floats, LatticeStepper, Start, Waves
from qtrajfw_evolutions.jumps.streams import Keys, derive, uniform

_THRESHOLD, _CHANNEL, _NEXT = range(3)  # labels of a trajectory's random numbers


def plain_trajectories(
    stepper: LatticeStepper, start: Start, exposure: Exposure, keys: Keys, times: Floats
) -> Floats:
    """`TIMELINE_QUANTITIES` on the first path at `times` (1/GeV): [trajectory, time, quantity]."""
    seen = np.zeros((len(keys), len(times), len(TIMELINE_QUANTITIES)))
    waves = stepper.begin([start])[np.zeros(len(keys), dtype=np.int64)]
    rows, mark = np.arange(len(keys)), np.zeros(len(keys), dtype=np.int64)
    while len(rows):
        threshold = uniform(keys, _THRESHOLD)
        waves = stepper.advance_to_norm(waves, exposure, times[mark], threshold)
        if (jumps := waves.norms() < threshold).any():
            for column, new in zip(
                vars(waves).values(),
                vars(_jump(stepper, waves[jumps], exposure, keys[jumps])).values(),
                strict=True,
            ):
                column[jumps] = new
            keys = np.where(jumps, derive(keys, _NEXT), keys)
        arrived = waves.time >= times[mark]
        there = waves[arrived]
        populations = stepper.populations(there) / there.norms()[:, None]
        columns = [populations, there.color == Color.SINGLET, there.ell, np.ones(len(there))]
        seen[rows[arrived], mark[arrived]] = np.column_stack(columns)
        mark = mark + arrived
        going = mark < len(times)
        waves, keys, rows, mark = waves[going], keys[going], rows[going], mark[going]
    return seen


def _jump(stepper: LatticeStepper, waves: Waves, exposure: Exposure, keys: Keys) -> Waves:
    """Choose each wave's channel by the widths' expectation values, apply it, and normalise."""
    u, color, ell = waves.u.copy(), waves.color.copy(), waves.ell.copy()
    T = exposure.hot_temperature(waves.path, waves.time)
    for before, rows in waves.by_color():
        channels = stepper.dynamics.channels(before, waves.ell[rows], T[rows])
        rates = np.cumsum([channel.width.expectation(u[rows]).real for channel in channels], axis=0)
        chosen = (rates <= uniform(keys[rows], _CHANNEL) * rates[-1]).sum(axis=0)
        for index in np.unique(chosen):
            own = rows[chosen == index]
            channel = stepper.dynamics.channels(before, waves.ell[own], T[own])[index]
            u[own], color[own] = channel.jump.apply(u[own]), channel.color
            ell[own] += channel.delta_ell
    return replace(waves, u=u / np.linalg.norm(u, axis=1, keepdims=True), color=color, ell=ell)
