"""evolution=full against the other evolutions, and what it does where its model fails."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import qtrajfw
from probe_histories import ENTER_LATE_OR_TWICE, PROBES, TAU, bump, cooling, crowd
from qtrajfw import api
from qtrajfw_evolutions.full import training
from qtrajfw_evolutions.full.gains import Gains
from qtrajfw_evolutions.full.grade import DEPTHS
from qtrajfw_evolutions.full.model import Model
from support import QUIET, SMALL_LATTICE, cli, column, dynamics_of, reference, run, states_of

SMALL = ("evolution=full T_f=0.3", *SMALL_LATTICE)


def write_histories(curves):
    Path("histories").mkdir()
    for number, T in enumerate(curves):
        table = np.column_stack([TAU, T])
        np.savetxt(f"histories/{number:04}.csv", table, delimiter=",", header="tau,T", comments="")
    return "medium=histories", "medium.path=histories"


def solved(curves, pilot=None, kind="full", initial=None, length=20, **settings):
    """The tally of these histories on a small lattice, which stand for a thousand."""
    dynamics = dynamics_of(points=192 * length // 20, length=length, dt=0.005, kappa=3.0, gamma=-2)
    pilot, exposure = (
        api.Exposure(api.Histories.of(*((TAU, T) for T in some)), 0.22, 0.6)
        for some in (pilot or curves, curves)
    )
    starts = api.create("initial", "gaussian", **(initial or {})).starts(dynamics.pair)
    problem = api.Problem(dynamics, starts, pilot, max(len(curves), 17))
    solver = api.create("evolution", kind, **settings).prepare(
        problem, api.create("propagator", "spectral")
    )
    tallies = [solver.solve(exposure, api.Ticket(0, 0, 0), part) for part in solver.parts(1)]
    return sum(tallies[1:], tallies[0])


def assert_is_lindblads(tally, row, T, **options):
    exact = solved([T], kind="lindblad", **options)
    np.testing.assert_allclose(tally.gain[row], exact.gain[0], rtol=0.02, atol=1e-4)
    assert exact.gain.max() > 1e-3


@pytest.mark.parametrize(
    "overrides",
    [
        pytest.param(one, marks=[pytest.mark.slow] * bool(one))
        for one in dict.fromkeys(row["overrides"] for row in reference("probe_survival"))
    ],
)
def test_probes_among_a_thousand_histories_meet_converged_lindblad(overrides, request):
    others = crowd(1000)
    medium = write_histories([*others[:600], *PROBES.values(), *others[600:]])
    env = request.getfixturevalue("with_example") if "screened" in overrides else None
    cli("evolution=full", *medium, *overrides.split(), *QUIET, "hydra.run.dir=out", env=env)
    result = qtrajfw.load("out")
    rows = [row for row in reference("probe_survival") if row["overrides"] == overrides]
    assert [row["history"] for row in rows] == list(PROBES)
    shares = {}
    for ours, row in zip(result.survival[600:], rows, strict=False):
        absolute, relative = (1e-3, 0.03) if row["history"] in ENTER_LATE_OR_TWICE else (5e-4, 0.02)
        exact = states_of(row)
        shares[row["history"]] = (np.abs(ours - exact) / (absolute + relative * exact)).max()
    print(overrides, {name: round(float(share), 2) for name, share in shares.items()})
    assert max(shares.values()) < 1
    assert (result.truncation[600:612] > 0).all()


@pytest.mark.parametrize(
    "row",
    [
        pytest.param(row, id=str(n), marks=[pytest.mark.slow] * (n < 3))
        for n, row in enumerate(reference("with_jumps"))
    ],
)
def test_one_history_meets_the_reference(row):
    rows = run(row["overrides"], "evolution=full executor.workers=2").table("survival")
    np.testing.assert_allclose(column(rows), states_of(row), rtol=float(row["tolerance"]))
    assert (column(rows, "error") < 0.03 * column(rows)).all()


@pytest.mark.slow
def test_the_gain_on_the_bundled_medium_is_that_of_jumps():
    full, jumps = (
        run(f"evolution={name} paths=9600 executor.workers=2") for name in ("full", "jumps")
    )
    np.testing.assert_array_equal(full.paths.x, jumps.paths.x)
    ours, theirs = ((one.survival - one.no_jumps).reshape(12, -1, 5) for one in (full, jumps))
    error = (theirs - ours).std(axis=1, ddof=1) / np.sqrt(ours.shape[1])
    allowed = 4 * error + 0.02 * ours.mean(axis=1)
    miss = np.abs((theirs - ours).mean(axis=1))
    print("share of what is allowed:", (miss[:-1] / allowed[:-1]).max())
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
def test_a_path_that_meets_the_echo_of_the_wall_is_named_and_solved_without_reduction(monkeypatch):
    solved_directly = []

    def unreduced(trainer, grade, exposure, paths):
        solved_directly.append(paths.tolist())
        return np.full((len(paths), 5), 0.01)

    monkeypatch.setattr(training.Trainer, "unreduced", unreduced)
    others = [*crowd(100), bump(0.3, 1.5, 0.5)]
    with pytest.warns(api.RunWarning, match="back from the lattice's wall"):
        solved([*others, bump(0.3, 3.5, 0.5)], pilot=crowd(100))
    assert solved_directly == [[101], [101]]


def test_a_model_that_is_too_small_is_refused():
    with pytest.raises(api.InputError, match="cannot show that its model holds.*evolution=jumps"):
        solved(crowd(1000), directions=8, refinements=0)


@pytest.mark.slow
def test_a_model_that_is_too_small_is_trained_further(capsys):
    """In the usual box: in a small one, the wall's echo spoils the finer grades."""
    exact = solved(crowd(1000), length=40)
    grown = solved(crowd(1000), length=40, directions=8, refinements=3)
    assert "Training the model of grade 2" in capsys.readouterr().err
    np.testing.assert_allclose(grown.gain, exact.gain, rtol=0.02, atol=5e-4)


@pytest.mark.slow
def test_the_error_of_a_small_model_covers_what_it_misses():
    exact, small = solved(crowd(100)), solved(crowd(100), directions=14, tolerance=0.1)
    miss = np.abs(small.gain - exact.gain).mean(axis=0)
    assert miss.max() > 2 * exact.truncation.mean(axis=0).min()
    assert (miss < 2 * small.truncation.mean(axis=0)).all()


@pytest.mark.slow
def test_an_unstable_model_is_never_believed(monkeypatch):
    exact, find = solved(crowd(100)), training.find_directions

    def spoilt(*arguments):
        for lift, restrict in find(*arguments):
            yield lift, -100 * restrict  # what decays now grows

    monkeypatch.setattr(training, "find_directions", spoilt)
    options = {"directions": 39, "refinements": 0, "cache": False}
    with pytest.raises(api.InputError, match="evolution=jumps"):
        solved(crowd(100), **options)
    few = solved(crowd(100)[:3], pilot=crowd(100)[:3], **options)  # solved one by one
    np.testing.assert_allclose(few.gain, exact.gain[:3], rtol=0.02, atol=1e-4)


def test_paths_that_both_reductions_miss_are_solved_without_them(monkeypatch):
    exact = solved([cooling(0.3, 2)])
    for method in ("in_directions", "in_blocks"):
        monkeypatch.setattr(Model, method, lambda _, __, paths: np.full((len(paths), 5), np.nan))
    unreduced = solved([cooling(0.3, 2)], refinements=0)
    np.testing.assert_allclose(unreduced.gain, exact.gain, rtol=0.01, atol=2e-5)


@pytest.mark.slow
@pytest.mark.parametrize("kappa", ["lower", "0.5"])
def test_a_weak_coupling_needs_no_finer_model(kappa):
    result = run(f"evolution=full evolution.refinements=0 paths=12000 kappa={kappa}")
    assert result.truncation.max() < 5e-4 < (result.survival - result.no_jumps).max()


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


def test_only_a_deep_model_may_be_loose_and_it_says_so():
    def settled(is_deep, coarse, batch=1):
        gains = Gains(np.zeros((batch, 5)), 0.02, DEPTHS[2 if is_deep else 1])
        doubted = gains.settle(np.arange(1), np.full((1, 5), coarse), np.full((1, 5), 0.24), 0)
        assert gains.error[0] == pytest.approx(0.24 - coarse, nan_ok=True)
        return len(doubted), gains.is_loose

    assert settled(False, 0.21) == settled(True, 0.2) == (1, False)
    assert settled(True, 0.21) == (0, True) and settled(True, 0.23) == (0, False)
    assert settled(True, 0.2, batch=1000) == (0, True)
    assert settled(False, 0.2, batch=1000) == settled(True, np.nan, batch=1000) == (1, False)
    coarse, fine = np.array([[np.nan], [0.2], [9.0], [0.24]]), np.full((4, 5), 0.24)
    gains = Gains(np.zeros((1000, 5)), 0.02, DEPTHS[2])
    assert gains.settle(np.arange(4), coarse, fine, 0).tolist() == [0, 2]


@pytest.mark.slow
@pytest.mark.parametrize(("kappa", "gamma"), [(1, -3), (5, -0.3)])
def test_the_rough_form_is_within_some_percent_of_the_gain(kappa, gamma):
    def gain(evolution):
        result = qtrajfw.run(QUIET, evolution=evolution, kappa=kappa, gamma=gamma, paths=1200)
        return (result.survival - result.no_jumps).mean(axis=0)

    full = api.create("evolution", "full")
    assert gain(full.rough()) == pytest.approx(gain(full), rel=0.05)
