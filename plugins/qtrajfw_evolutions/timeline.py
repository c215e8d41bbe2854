"""The times at which one history is reported."""

import numpy as np

from qtrajfw.api import HBARC, Exposure, Floats, Timeline

MARKS = 60  # after the start, evenly spread over the time in the medium


def mark_times(exposure: Exposure) -> Floats:
    """In 1/GeV: 0, then `MARKS` times from the first path's entry to its exit."""
    return np.append(0.0, np.linspace(exposure.first[0], exposure.last[0], MARKS))


def timeline_of(exposure: Exposure, value: Floats, error: Floats) -> Timeline:
    times = mark_times(exposure)
    inside = times + 1e-9 * np.sign(times.mean() - times)  # the ends lie on the medium's edge
    return Timeline(HBARC * times, exposure.temperature(0, inside), value, error)
