"""A batch with waves of all sectors and lengths, to compare a stepper with the reference."""

import numpy as np

from qtrajfw import api
from support import dynamics_of


def assert_agrees_with_scipy(propagator, order, points, count, length=10.0, dt=0.002):
    dynamics, random = dynamics_of(order, points, length, dt), np.random.default_rng(points)
    histories = api.Histories.of(
        ([0.01, 0.03, 0.05, 0.07, 0.1], [0.5, 0.3, 0.15, 0.35, 0.17]),
        ([], []),
        ([0.03, 0.06], [0.25, 0.4]),
    )
    exposure, r = api.Exposure(histories, 0.19, 0.02), dynamics.pair.lattice.radii
    u = r * np.exp(-((r / random.uniform(0.5, 6, (count, 1))) ** 2) + 1j * r)
    u /= np.linalg.norm(u, axis=1, keepdims=True)
    color = np.arange(count) % 2
    ell, path = (random.integers(most, size=count) for most in (5, 3))
    waves = api.Waves(u, color, ell, path, random.uniform(0, 0.2, count))
    stop = waves.time + random.uniform(0, 0.4, count) * (np.arange(count) != 1)
    for floor in (np.zeros(count), 1 - np.geomspace(1e-4, 0.3, count)):
        ours, theirs = (
            api.create("propagator", name)
            .lattice_stepper(dynamics)
            .advance_to_norm(waves, exposure, stop, floor)
            for name in (propagator, "scipy")
        )
        np.testing.assert_array_equal(ours.time, theirs.time)
        np.testing.assert_allclose(ours.u, theirs.u, atol=1e-9, rtol=0)
    assert (ours.time < stop).any()
