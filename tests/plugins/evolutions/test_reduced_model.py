"""evolution=full against the other evolutions, and what it does where its model fails."""

import gc
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import qtrajfw
from probe_histories import ENTER_LATE_OR_TWICE, PROBES, TAU, bump, cooling, crowd
from qtrajfw import api
from qtrajfw.config.changes import Changes
from qtrajfw.config.request import Request
from qtrajfw_evolutions.basis import RadialBasis
from qtrajfw_evolutions.full import training
from qtrajfw_evolutions.full.nested import NestedModels
from support import (
    QUIET,
    SMALL_LATTICE,
    cli,
    column,
    dynamics_of,
    reference,
    references_with_jumps,
    run,
    states_of,
)

POSTERIOR = "kappa=4.6 kappa_power=1 gamma=0.3 tau_med=0.47"
SMALL = ("evolution=full T_f=0.3", *SMALL_LATTICE)


def write_histories(curves, folder="histories"):
    """Each is a T at `TAU`, or (tau, T)."""
    Path(folder).mkdir()
    for number, curve in enumerate(curves):
        table = np.transpose(curve if isinstance(curve, tuple) else (TAU, curve))
        np.savetxt(f"{folder}/{number:04}.csv", table, delimiter=",", header="tau,T", comments="")
    return "medium=histories", f"medium.path={folder}"


def exposure_of(curves):
    return api.Exposure(api.Histories.of(*((TAU, T) for T in curves)), 0.22, 0.6)


def prepared(pilot, kind="full", initial=None, paths=None, **settings):
    dynamics = dynamics_of(points=384, dt=0.005, kappa=3.0, gamma=-2)
    starts = api.create("initial", "gaussian", **(initial or {})).starts(dynamics.pair)
    problem = api.Problem(dynamics, starts, exposure_of(pilot), paths or len(pilot))
    evolution = api.create("evolution", kind, **settings)
    return evolution.prepare(problem, api.create("propagator", "spectral"))


def tally_of(solver, curves):
    exposure, ticket = exposure_of(curves), api.Ticket(0, 0, 0)
    tallies = [solver.solve(exposure, ticket, part) for part in solver.parts(1)]
    return sum(tallies[1:], tallies[0])


def solved(curves, pilot=None, **options):
    return tally_of(prepared(pilot or curves, **options), curves)


def assert_is_lindblads(tally, row, T, **options):
    exact = solved([T], kind="lindblad", tolerance=0.005, **options)
    np.testing.assert_allclose(tally.gain[row], exact.gain[0], rtol=0.02, atol=5e-4)
    assert (np.abs(tally.gain[row] - exact.gain[0]) < 2 * tally.truncation[row] + 1e-4).all()
    assert exact.gain.max() > 1e-3


def share_of_allowed(probe, ours, exact):
    absolute, relative = (1e-3, 0.03) if probe in ENTER_LATE_OR_TWICE else (5e-4, 0.02)
    return (np.abs(ours - exact) / (absolute + relative * exact)).max()


def hidden_among_a_thousand(curves, *overrides):
    others = crowd(1000)
    medium = write_histories([*others[:600], *curves, *others[600:]])
    result = run("evolution=full executor.workers=2", *medium, *overrides)
    print([one for one in result.warnings if "evolution=" in one])
    return result.survival[600 : 600 + len(curves)], result.truncation[600 : 600 + len(curves)]


@pytest.mark.slow
@pytest.mark.parametrize("physics", ["", "kappa=4 gamma=0", POSTERIOR])
def test_twelve_histories_meet_converged_lindblad_within_their_errors(physics):
    value, error = hidden_among_a_thousand(PROBES.values(), physics)
    medium = write_histories(PROBES.values(), "probes")
    exact = run("evolution=lindblad evolution.tolerance=0.005 executor.workers=2", *medium, physics)
    miss = np.abs(value - exact.survival)
    share, pull = miss / (5e-4 + 0.02 * exact.survival), miss / error * (miss > 1e-4)
    print(f"{physics}: {share.max():.2f} of the limit, and {pull.max():.2f} errors")
    assert share.max() < 1 and pull.max() < 2


@pytest.mark.parametrize(
    "overrides",
    [
        pytest.param(one, marks=[pytest.mark.slow] * bool(one))
        for one in dict.fromkeys(row["overrides"] for row in reference("probe_survival"))
    ],
)
def test_probes_among_a_thousand_histories_meet_their_stored_values(overrides, request):
    others = crowd(1000)
    medium = write_histories([*others[:600], *PROBES.values(), *others[600:]])
    env = request.getfixturevalue("with_example") if "screened" in overrides else None
    cli("evolution=full", *medium, *overrides.split(), *QUIET, "hydra.run.dir=out", env=env)
    result = qtrajfw.load("out")
    rows = [row for row in reference("probe_survival") if row["overrides"] == overrides]
    assert [row["history"] for row in rows] == list(PROBES)
    shares = {}
    for ours, row in zip(result.survival[600:], rows, strict=False):
        shares[row["history"]] = share_of_allowed(row["history"], ours, states_of(row))
    print(overrides, {name: round(float(share), 2) for name, share in shares.items()})
    assert max(shares.values()) < 1
    assert (result.truncation[600:612] > 0).all()


def test_one_history_on_a_small_lattice_meets_the_reference():
    row = reference("with_jumps")[3]
    rows = run(row["overrides"], "evolution=full").table("survival")
    np.testing.assert_allclose(column(rows), states_of(row), rtol=float(row["tolerance"]))


@pytest.mark.slow
@pytest.mark.parametrize("row", references_with_jumps(), ids=lambda row: row["overrides"])
def test_a_history_among_a_thousand_meets_the_reference(row):
    words, exact = row["overrides"].split(), states_of(row)
    settings = Request.of(Changes.of(words)).settings()
    curves = settings.medium.ensemble(settings.conditions).draw(0, 0, 1)[1].curves()
    value, _ = hidden_among_a_thousand(curves, *(w for w in words if not w.startswith("medium")))
    share = np.abs(value[0] - exact) / (5e-4 + (0.02 + row["tolerance"]) * exact)
    print(row["overrides"], share.round(2))
    assert share.max() < 1


@pytest.mark.slow
@pytest.mark.parametrize(("physics", "paths", "bins"), [("", 9600, 12), (POSTERIOR, 4800, 3)])
def test_the_gain_on_the_bundled_medium_is_that_of_jumps(physics, paths, bins):
    """A bin needs enough trees for their standard error to hold."""
    full, jumps = (
        run(f"evolution={name} paths={paths} executor.workers=2", physics)
        for name in ("full", "jumps")
    )
    np.testing.assert_array_equal(full.paths.x, jumps.paths.x)
    ours, theirs = ((one.survival - one.no_jumps).reshape(bins, -1, 5) for one in (full, jumps))
    error = (theirs - ours).std(axis=1, ddof=1) / np.sqrt(ours.shape[1])
    allowed = 4 * error + 0.02 * ours.mean(axis=1)
    miss = np.abs((theirs - ours).mean(axis=1))
    print(ours.mean(axis=1), theirs.mean(axis=1), error, sep="\n")
    print("share of what is allowed:", (miss / (allowed + 1e-300)).max())
    assert (miss <= allowed).all() and (ours.mean(axis=1)[:-1] > 0).all()


@pytest.mark.slow
def test_an_octet_start():
    octet = {"initial": {"color": "octet"}}
    tally = solved([cooling(0.33, 3), *crowd(20)], **octet)
    assert not tally.no_jumps.any()
    assert_is_lindblads(tally, 0, cooling(0.33, 3), **octet)


@pytest.mark.slow
def test_paths_far_outside_the_training_are_right_all_the_same():
    strangers = [cooling(0.5, 2), np.maximum(cooling(0.3, 0.4), bump(0.36, 1.8, 0.5))]
    tally = solved(strangers, pilot=[cooling(0.25, 1)])
    for row, T in enumerate(strangers):
        assert_is_lindblads(tally, row, T)


@pytest.mark.slow
def test_a_late_history_meets_no_echo_of_the_wall():
    medium = write_histories([PROBES["very_late"]])
    usual, doubled = (
        run("evolution=lindblad kappa=4 gamma=0", *medium, lattice)
        for lattice in ("", "lattice.length=80 lattice.points=4097")
    )
    np.testing.assert_allclose(usual.survival, doubled.survival, rtol=5e-3)
    assert not usual.warnings


def test_a_path_has_the_same_result_in_any_batch():
    curves = [*crowd(30), cooling(0.55, 1)]
    solver = prepared(curves[:-1])
    together = tally_of(solver, curves)
    for row in (0, 7, 30):
        alone = tally_of(solver, [curves[row]])
        np.testing.assert_allclose(alone.gain[0], together.gain[row], atol=1e-6)
        np.testing.assert_allclose(alone.truncation[0], together.truncation[row], atol=1e-6)


def test_a_solver_is_freed_without_the_garbage_collector():
    """Workers hardly ever run it, and an inference trains many models on each."""
    gc.collect()
    gc.disable()
    try:
        solved(crowd(30))
        assert not [one for one in gc.get_objects() if type(one) in (RadialBasis, NestedModels)]
    finally:
        gc.enable()


@pytest.mark.slow
def test_too_small_a_model_is_refined_or_warns_and_shows_it_in_its_error(monkeypatch, capsys):
    curves = crowd(100)
    exact = solved(curves)
    monkeypatch.setattr(training, "_DIRECTIONS_PER_HISTORY", 3)
    options = {"paths": 80_000, "cache": False}
    with pytest.warns(api.RunWarning, match="limit of cost"):
        small = solved(curves, refinements=0, **options)
    miss = np.abs(small.gain - exact.gain).mean(axis=0)
    assert miss.max() > 1e-4 and (miss < 2 * small.truncation.mean(axis=0)).all()
    assert "22 histories" not in capsys.readouterr().err
    grown = solved(curves, **options)
    assert "22 histories" in capsys.readouterr().err
    np.testing.assert_allclose(grown.gain, exact.gain, rtol=0.02, atol=5e-4)


def test_a_few_paths_that_the_model_misses_are_solved_without_it(monkeypatch):
    curves = crowd(30)
    solver = prepared(curves)
    monkeypatch.setattr(NestedModels, "solve", lambda *_: np.full((2, 1, 5), np.nan))
    assert_is_lindblads(tally_of(solver, curves[:1]), 0, curves[0])


@pytest.mark.slow
@pytest.mark.parametrize(
    "physics",
    ["kappa=0 gamma=-5", "kappa=0.001", "kappa=0.01", "kappa=0.1 gamma=0.5", "kappa=0.5 gamma=-4"],
)
def test_weak_coupling(physics):
    """Hardly damped waves reach the lattice's end, so the reference has a longer one."""
    curves = [PROBES[name] for name in ("bjorken", "brief", "twice", "late_twice")]
    value, _ = hidden_among_a_thousand(curves, physics)
    words = "evolution=lindblad propagator=cpu lattice.length=80 lattice.points=4097"
    exact = run(words, "executor.workers=2", *write_histories(curves, "own"), physics).survival
    np.testing.assert_allclose(value, exact, rtol=0.02, atol=5e-4)


def test_an_order_without_channels_has_no_gain():
    class Silent(type(api.create("order", "lo"))):
        def channels(self, pair, bath, color, ell):
            return []

    dynamics = replace(dynamics_of(points=96, length=12), order=Silent())
    exposure = api.Exposure(api.Histories.of((TAU, cooling(0.3))), 0.19, 0.6)
    starts = api.create("initial", "gaussian").starts(dynamics.pair)
    problem, propagator = (
        api.Problem(dynamics, starts, exposure, 1),
        api.create("propagator", "cpu"),
    )
    solver = api.create("evolution", "full").prepare(problem, propagator)
    assert not solver.solve(exposure, api.Ticket(0, 0, 0), 0).gain.any()


@pytest.mark.parametrize("overrides", ["kappa=0", "T_f=0.7"])
def test_without_jumps_there_is_no_gain(overrides):
    result = run(*SMALL, "medium=bjorken", overrides)
    np.testing.assert_array_equal(result.survival, result.no_jumps)


@pytest.mark.slow
def test_it_gives_every_table_and_the_same_result_on_any_number_of_workers():
    one = run(*SMALL, "paths=1200 evolution.cache=false", directory="out")
    two = run(*SMALL, "paths=1200 executor.workers=2")
    np.testing.assert_allclose(one.survival, two.survival, atol=1e-12)
    assert {"regeneration", "raa_pt", "v2_pt", "chi2"} <= {f.stem for f in Path("out").iterdir()}
    rows = one.table("regeneration")
    assert (column(rows, "gain")[:5] > 4 * column(rows, "gain_error")[:5]).all()


@pytest.mark.slow
def test_it_runs_until_the_target_error_or_says_why_not():
    rows = run(*SMALL, "paths=240 evolution.target_error=0.004").table("raa_npart")
    assert 0.001 < max(row["error"] for row in rows if row["state"].endswith("S")) <= 0.004
    with pytest.warns(api.RunWarning, match="cannot be reached.*more histories"):
        run(*SMALL, *write_histories(crowd(20)), "evolution.target_error=1e-4")


@pytest.mark.parametrize(
    "setting",
    ["directions=1", "tolerance=0", "gamma_range=[0,-1]", "kappa_range=[1]", "cache_gb=-1"],
)
def test_bad_settings_are_named(setting):
    with pytest.raises(api.InputError, match=f"evolution.{setting.partition('=')[0]}"):
        run("evolution=full", f"evolution.{setting}")


@pytest.mark.slow
@pytest.mark.parametrize(("kappa", "gamma"), [(1, -3), (5, -0.3)])
def test_the_rough_form_is_within_some_percent_of_the_gain_or_its_own_error(kappa, gamma):
    full = api.create("evolution", "full")
    rough, fine = (
        qtrajfw.run(QUIET, evolution=one, kappa=kappa, gamma=gamma, paths=1200)
        for one in (full.rough(), full)
    )
    gain, exact = ((one.survival - one.no_jumps).mean(axis=0) for one in (rough, fine))
    miss, error = np.abs(gain - exact), rough.truncation.mean(axis=0)
    print(miss / exact, miss / error)
    assert (miss < 0.05 * exact)[:3].all() and (miss < np.maximum(0.05 * exact, error)).all()
