"""Suites for propagators and evolutions, against dense matrix exponentials."""

from dataclasses import replace
from functools import reduce
from operator import add

import numpy as np
from scipy.linalg import expm

from qtrajfw import api
from qtrajfw.testing.suite import Suite, on_a_worker

_T, _ONSET, _TIMES = 0.35, 0.2, (1.2, 0.0, 2.2)  # GeV; 1/GeV; when each path leaves the medium


def _problem() -> api.Problem:
    pair = api.Pair(lattice=api.Lattice(128, 20.0, 0.002))
    dynamics = api.Dynamics(pair, api.create("order", "nlo"), api.ConstantKappa(3.0), -1.5)
    histories = api.Histories.of(
        *(([0, api.HBARC * end], [_T, _T]) if end else ([], []) for end in _TIMES)
    )
    starts = api.create("initial", "gaussian", width=1.0).starts(pair)
    return api.Problem(
        dynamics, starts, api.Exposure(histories, 0.19, api.HBARC * _ONSET), len(_TIMES)
    )


def _exact(problem: api.Problem, u: api.Floats, sector: api.Sector, end: float) -> api.Complexes:
    wave = u.astype(np.complex128)
    for T, duration in ((0.0, _ONSET), (_T, end - _ONSET)) if end else ():
        lower, diagonal, upper = problem.dynamics.hamiltonian(*sector, T).bands()[0]
        matrix = np.diag(diagonal) + np.diag(lower[1:], -1) + np.diag(upper[:-1], 1)
        wave = expm(-1j * duration * matrix) @ wave
    return wave


def _exact_survival(problem: api.Problem) -> api.Floats:
    states, survival = (
        problem.dynamics.states.u,
        np.zeros((len(_TIMES), len(api.STATES))),
    )
    for path, end in enumerate(_TIMES):
        for sector, u, weights in problem.starts:
            survival[path] += weights * np.abs(states @ _exact(problem, u, sector, end)) ** 2
    return survival


class PropagatorSuite(Suite):
    interface = api.Propagator

    def test_lattice_stepper_follows_H_eff_and_keeps_the_lost_norm(self) -> None:
        problem = _problem()
        sectors = [api.Sector(api.Color.SINGLET, 1), api.Sector(api.Color.OCTET, 2)]
        starts = [problem.starts[1]._replace(sector=sector) for sector in sectors]
        stepper = on_a_worker(self.option.lattice_stepper(problem.dynamics))
        waves = replace(stepper.begin(starts), path=np.array([0, 2]))
        before, stop = waves.u.copy(), np.array(_TIMES)[waves.path]
        after = stepper.advance(waves, problem.pilot, stop)
        exact = np.array(
            [_exact(problem, s.u, s.sector, end) for s, end in zip(starts, stop, strict=True)]
        )
        assert np.array_equal(waves.u, before), "it changed the waves that it was given"
        norms = np.linalg.norm(exact, axis=1) ** 2
        assert np.allclose(after.norms(), norms, rtol=2e-3), (
            f"the norms are {after.norms()}, not {norms}: is it renormalising?"
        )
        assert np.abs(after.u - exact).max() < 2e-3, "the wave functions are wrong"

    def test_lattice_stepper_halts_where_the_norm_crosses_its_floor(self) -> None:
        problem = _problem()
        stepper, dt = (
            self.option.lattice_stepper(problem.dynamics),
            problem.dynamics.pair.lattice.dt,
        )
        waves = stepper.begin(problem.starts[:1])
        stop = np.array(_TIMES[:1])
        floor = (1 + stepper.advance(waves, problem.pilot, stop).norms()) / 2
        halted = stepper.advance_to_norm(waves, problem.pilot, stop, floor)
        earlier = stepper.advance(waves, problem.pilot, halted.time - dt)
        assert halted.norms() < floor <= earlier.norms(), "it did not halt at the crossing"

    def test_no_jump_solver_and_stepper_give_the_survival(self) -> None:
        problem = _problem()
        exact = _exact_survival(problem)
        survival = on_a_worker(self.option.no_jump_solver(problem))(problem.pilot)
        assert np.allclose(survival, exact, rtol=5e-3, atol=2e-4), f"{survival} is not {exact}"
        stepper = self.option.stepper(problem)
        waves = stepper.advance(stepper.begin(problem.starts), problem.pilot, np.full(2, _TIMES[0]))
        stepped = (stepper.populations(waves) * [start.weights for start in problem.starts]).sum(
            axis=0
        )
        assert np.allclose(stepped, exact[0], rtol=1e-2, atol=1e-3), f"{stepped} is not {exact[0]}"


class EvolutionSuite(Suite):
    interface = api.Evolution

    def _survival(self, path: int) -> tuple[api.Floats, api.Floats]:
        """Without jumps and in all, for one path in a batch of its own."""
        problem = _problem()
        solver = on_a_worker(self.option.prepare(problem, api.create("propagator", "spectral")))
        end = api.HBARC * _TIMES[path]
        histories = api.Histories.of(([0, end], [_T, _T]) if end else ([], []))
        exposure, ticket = api.Exposure(histories, 0.19, api.HBARC * _ONSET), api.Ticket(1, 0, path)
        tally = reduce(add, (solver.solve(exposure, ticket, part) for part in solver.parts(1)))
        return tally.no_jumps[0], (
            tally.no_jumps + tally.gain + tally.sample_sum / max(tally.samples, 1)
        )[0]

    def test_jumps_only_add_to_the_exact_no_jump_part(self) -> None:
        no_jumps, total = self._survival(0)
        assert np.allclose(no_jumps, _exact_survival(_problem())[0], rtol=5e-3, atol=2e-4)
        assert (total >= no_jumps - 1e-6).all(), "jumps cannot lower a population"
        assert np.array_equal(total, self._survival(0)[1]), "one ticket gave two results"

    def test_a_path_that_meets_no_medium_survives(self) -> None:
        assert np.allclose(self._survival(1)[1], 1, atol=1e-9)
