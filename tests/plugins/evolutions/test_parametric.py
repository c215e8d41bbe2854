"""One model for a family of problems, against the unreduced equation."""

import numpy as np
import pytest

from qtrajfw import api
from qtrajfw_evolutions.full.solver import FullSolver

TAU = np.linspace(0.5, 4, 30)
CURVES = [(TAU, T0 * (0.5 / TAU) ** 0.4) for T0 in np.linspace(0.22, 0.4, 12)]
EXPOSURE = api.Exposure(api.Histories.of(*CURVES), 0.19, 0.6)
LATTICE, TICKET = api.Lattice(192, 20, 0.005), api.Ticket(0, 0, 0)


def problem(kappa, gamma, screening=None, width=0.2, mass=4.73):
    pair, order = api.Pair(mass, lattice=LATTICE), api.create("order", "nlo", screening=screening)
    starts = api.create("initial", "gaussian", width=width).starts(pair)
    dynamics = api.Dynamics(pair, order, api.ConstantKappa(kappa), gamma)
    return api.Problem(dynamics, starts, EXPOSURE, len(EXPOSURE))


def prepared(evolution, posed):
    return evolution.prepare(posed, api.create("propagator", "spectral"))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("ends", "inside"),
    [
        (({}, {}), {}),
        (({"screening": 0.5}, {"screening": 2}), {"screening": 0.8}),
        (({"width": 0.15}, {"width": 0.5}), {"width": 0.3}),
    ],
)
def test_it_serves_a_problem_between_those_that_it_is_trained_on(ends, inside):
    corners = [(1, -2), (1, 0), (5, -2), (5, 0)]
    family = [problem(*corner, **end) for corner in corners for end in ends]
    solver = prepared(
        api.create("evolution", "full").trained_on(family), own := problem(3, -0.5, **inside)
    )
    exact = prepared(api.create("evolution", "lindblad", tolerance=0.005), own)
    alone = [api.Exposure(api.Histories.of(curve), 0.19, 0.6) for curve in CURVES]
    gain = np.vstack(
        [sum(exact.solve(one, TICKET, k).gain for k in exact.parts(1)) for one in alone]
    )
    assert not isinstance(solver, FullSolver) and gain.mean(axis=0)[1:].min() > 0.005
    ours = solver.solve(EXPOSURE, TICKET, 0).gain
    assert ours.mean(axis=0) == pytest.approx(gain.mean(axis=0), rel=0.03, abs=2e-4)
    leaders = np.arange(12) // 4 * 4 + 1
    led = solver.solve_alike(EXPOSURE, leaders, TICKET, 0)
    assert led.gain == pytest.approx(ours[leaders], abs=1e-5) and np.diff(led.no_jumps[:, 0]).all()


@pytest.mark.slow
def test_a_problem_that_it_does_not_serve_gets_a_training_of_its_own():
    full = api.create("evolution", "full")
    trained = full.trained_on([problem(3, -2), problem(4, -2)])
    assert not isinstance(prepared(trained, problem(3.5, -2)), FullSolver)
    for other in ({"screening": 1}, {"width": 0.3}, {"mass": 4.5}):
        assert isinstance(prepared(trained, problem(3, -2, **other)), FullSolver)
    assert full.trained_on([problem(3, -2), problem(3, -2, mass=4.5)]).models == [None, None]
