"""Suites for propagators and evolutions, against dense matrix exponentials."""

from dataclasses import replace
from functools import cache, reduce
from operator import add

import numpy as np
from scipy.linalg import expm

from qtrajfw import api
from qtrajfw.testing.suite import Suite, on_a_worker

_T, _ONSET, _TIMES = 0.35, 0.2, (1.2, 0.0, 2.2)  # GeV; 1/GeV; when each path leaves the medium
_FEW_POINTS, _L_MAX, _STEPS = 32, 6, 40  # of the density matrix that gives the exact gain
_SAMPLES = 1000  # that a sampled gain is judged on


def _problem(points: int = 128) -> api.Problem:
    pair = api.Pair(lattice=api.Lattice(points, 20.0, 0.002))
    dynamics = api.Dynamics(pair, api.create("order", "nlo"), api.ConstantKappa(3.0), -1.5)
    histories = api.Histories.of(
        *(([0, api.HBARC * end], [_T, _T]) if end else ([], []) for end in _TIMES)
    )
    starts = api.create("initial", "gaussian", width=1.0).starts(pair)
    return api.Problem(
        dynamics, starts, api.Exposure(histories, 0.19, api.HBARC * _ONSET), len(_TIMES)
    )


def _dense(operator: api.Operator) -> api.Complexes:
    lower, diagonal, upper = operator.bands()[0]
    return np.diag(diagonal) + np.diag(lower[1:], -1) + np.diag(upper[:-1], 1)


def _exact(problem: api.Problem, u: api.Floats, sector: api.Sector, end: float) -> api.Complexes:
    wave = u.astype(np.complex128)
    for T, duration in ((0.0, _ONSET), (_T, end - _ONSET)) if end else ():
        wave = expm(-1j * duration * _dense(problem.dynamics.hamiltonian(*sector, T))) @ wave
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


@cache
def _exact_gain() -> api.Floats:
    """Of the last path, from density matrices on the lattice and Taylor's series in time."""
    problem, step = _problem(_FEW_POINTS), (_TIMES[-1] - _ONSET) / _STEPS
    dynamics, total = problem.dynamics, -_exact_survival(problem)[-1]
    sectors = [api.Sector(color, ell) for color in api.Color for ell in range(_L_MAX + 1)]
    drift = np.array([-1j * _dense(dynamics.hamiltonian(*sector, _T)) for sector in sectors])
    links = [
        (source, sectors.index(target), _dense(channel.jump))
        for source, sector in enumerate(sectors)
        for channel in dynamics.channels(*sector, _T)
        if (target := api.Sector(channel.color, sector.ell + channel.delta_ell)) in sectors
    ]
    for sector, u, weights in problem.starts:
        rho, wave = np.zeros_like(drift), _exact(problem, u, sector, _ONSET)
        rho[sectors.index(sector)] = np.outer(wave, wave.conj())
        for _ in range(_STEPS):
            term = rho
            for order in range(1, 7):
                rate = drift @ term + term @ drift.conj().mT
                for before, after, jump in links:
                    rate[after] += jump @ term[before] @ jump.conj().T
                rho = rho + (term := step / order * rate)
        states = dynamics.states.u
        total += weights * np.einsum("si,sij,sj->s", states, rho[api.STATE_ELLS], states).real
    return total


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


def _solved(solver: api.Solver, path: int, seed: int) -> api.Tally:
    end = api.HBARC * _TIMES[path]
    histories = api.Histories.of(([0, end], [_T, _T]) if end else ([], []))
    exposure, ticket = api.Exposure(histories, 0.19, api.HBARC * _ONSET), api.Ticket(seed, 0, path)
    return reduce(add, (solver.solve(exposure, ticket, part) for part in solver.parts(1)))


class EvolutionSuite(Suite):
    interface = api.Evolution

    def _survival(self, path: int) -> tuple[api.Floats, api.Floats]:
        """Without jumps and in all, for one path in a batch of its own."""
        problem = _problem()
        solver = on_a_worker(self.option.prepare(problem, api.create("propagator", "spectral")))
        tally = _solved(solver, path, seed=1)
        return tally.no_jumps[0], (
            tally.no_jumps + tally.gain + tally.sample_sum / max(float(tally.samples), 1)
        )[0]

    def test_jumps_only_add_to_the_exact_no_jump_part(self) -> None:
        no_jumps, total = self._survival(0)
        assert np.allclose(no_jumps, _exact_survival(_problem())[0], rtol=5e-3, atol=2e-4)
        assert (total >= no_jumps - 1e-6).all(), "jumps cannot lower a population"
        assert np.array_equal(total, self._survival(0)[1]), "one ticket gave two results"

    def test_the_gain_is_that_of_the_lindblad_equation(self) -> None:
        """An evolution that neither `needs_jumps` nor gives a gain solves H_eff alone."""
        solver = self.option.prepare(_problem(_FEW_POINTS), api.create("propagator", "spectral"))
        tally = _solved(solver, path=2, seed=0)
        gain, truncation = np.ravel(tally.gain), np.ravel(tally.truncation)
        for seed in range(1, int(_SAMPLES / tally.samples) if tally.samples else 0):
            tally += _solved(solver, path=2, seed=seed)
        exact, error = _exact_gain(), np.zeros(1)
        if count := float(tally.samples):
            mean = tally.sample_sum[0] / count
            gain = gain + mean
            error = np.sqrt((tally.sample_outer[0].diagonal() / count - mean**2) / (count - 1))
        if gain.any() or self.option.needs_jumps:
            # An error that the evolution reports itself excuses only so much.
            allowed = 4 * error + np.minimum(2 * truncation, 0.1 * exact) + 0.03 * exact
            assert (np.abs(gain - exact) <= allowed).all(), f"the gain is {gain}, not {exact}"

    def test_a_path_that_meets_no_medium_survives(self) -> None:
        assert np.allclose(self._survival(1)[1], 1, atol=1e-9)
