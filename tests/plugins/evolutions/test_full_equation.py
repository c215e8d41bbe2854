from pathlib import Path

import numpy as np
import pytest
from scipy import stats

from qtrajfw import api
from support import SMALL_LATTICE, column, reference, references_with_jumps, rows_of, run, states_of

ROWS = [
    pytest.param(row, id=str(n), marks=[pytest.mark.slow] * (n < 3))
    for n, row in enumerate(reference("with_jumps"))
]
SMALL = reference("with_jumps")[3]["overrides"]
JUMPS = "evolution=jumps evolution.timeline_trajectories=0"


def survival(*overrides, **options):
    rows = run(*overrides, **options).table("survival")
    return column(rows), column(rows, "error")


@pytest.mark.parametrize(
    "row",
    [
        pytest.param(row, id=str(n), marks=[pytest.mark.slow] * (n not in (3, 5)))
        for n, row in enumerate(references_with_jumps())
    ],
)
def test_lindblad_meets_the_reference(row):
    result = run(
        row["overrides"], "evolution=lindblad evolution.tolerance=0.005 executor.workers=2"
    )
    value, error = result.survival[0], result.truncation[0]
    print(row["overrides"], (value / states_of(row) - 1).round(4), (error / value).round(4))
    assert (np.abs(value / states_of(row) - 1) < row["tolerance"]).all()
    has_converged = error < 0.005 * value + 1e-6
    assert (error > 0).all() and has_converged[value > 1e-3].all()
    assert has_converged.all() != any("has not converged" in one for one in result.warnings)


@pytest.mark.parametrize("propagator", ["spectral", pytest.param("cpu", marks=pytest.mark.slow)])
@pytest.mark.parametrize("row", ROWS)
def test_jumps_meet_the_reference(row, propagator):
    count = 1000 if row["overrides"] == SMALL or propagator == "spectral" else 156
    value, error = survival(
        row["overrides"],
        JUMPS,
        f"evolution.trajectories={count} propagator={propagator} executor.workers=2",
    )
    exact = states_of(row)
    assert (np.abs(value - exact) < float(row["tolerance"]) * exact + 4 * error).all()
    assert (error < 0.03 * value)[:3].all()


@pytest.mark.slow
def test_jumps_find_the_2p_that_forms_just_before_the_exit():
    """An importance function that sees no octet there leaves it out, and its error with it."""
    words = "medium=bjorken medium.T0=0.33 kappa=4.6 kappa_power=1 gamma=0.3 executor.workers=2"
    exact, _ = survival(words, "evolution=lindblad evolution.tolerance=0.005")
    value, error = survival(words, JUMPS, "evolution.trajectories=12000")
    print(value, exact, error)
    assert (np.abs(value - exact) < 3 * error + 0.01 * exact).all() and error[4] < 0.04 * exact[4]


@pytest.mark.slow
@pytest.mark.parametrize(
    "case",
    [
        f"{SMALL} evolution.trajectories=200",
        "medium=bjorken evolution.trajectories=100",
        "paths=1536 evolution.trajectories=1",  # with fewer, thin bins' least error takes over
    ],
)
def test_the_scatter_over_30_seeds_matches_the_errors(case):
    table = "raa_integrated" if "paths" in case else "survival"
    rows = [
        run(case, JUMPS, f"seed={seed} executor.workers=2").table(table)[:3] for seed in range(30)
    ]
    values, errors = (np.array([column(one, key) for one in rows]) for key in ("value", "error"))
    chi2 = 29 * values.var(axis=0, ddof=1) / (errors**2).mean(axis=0)
    print(case, np.sqrt(chi2 / 29))
    assert ((stats.chi2.ppf(0.001, 29) < chi2) & (chi2 < stats.chi2.ppf(0.999, 29))).all()


@pytest.mark.slow
def test_the_two_methods_agree_where_octets_run_far_out():
    hard = "medium=bjorken kappa=4 gamma=0 executor.workers=2"
    exact, truncation = survival(hard, "evolution=lindblad")
    value, error = survival(hard, JUMPS, "evolution.trajectories=2048")
    assert (np.abs(value - exact) < 4 * error + truncation).all()


def test_lindblad_warns_when_it_has_not_converged_and_its_error_shows_it():
    with pytest.warns(api.RunWarning, match="has not converged.*evolution.l_max"):
        value, error = survival(
            SMALL, "evolution=lindblad evolution.l_max=1 evolution.refinements=0"
        )
    assert (np.abs(value - states_of(reference("with_jumps")[3])) < error).all()


@pytest.mark.slow
def test_lindblad_averages_a_medium_with_geometry():
    result = run("evolution=lindblad T_f=0.4 paths=240 executor.workers=2", *SMALL_LATTICE)
    assert list(result.sizes) == [1] * 12 and result.survival[-1] == pytest.approx(1)
    assert (result.survival[0] > result.no_jumps[0]).all()


@pytest.mark.slow
def test_a_trajectory_does_not_depend_on_its_batch_or_its_worker():
    words = (JUMPS, "evolution.trajectories=2 T_f=0.3 propagator=cpu", *SMALL_LATTICE)
    few, many = run(*words, "paths=24"), run(*words, "paths=60 executor.workers=2")
    gains = [(one.survival - one.no_jumps).reshape(12, -1, 5)[:, :2] for one in (few, many)]
    assert gains[0].any()
    np.testing.assert_allclose(*gains, atol=1e-9)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("case", "goal"), [(f"{SMALL} evolution.trajectories=50", 1e-3), ("paths=120 T_f=0.4", 0.02)]
)
def test_it_runs_until_the_target_error(case, goal):
    result = run(case, JUMPS, *SMALL_LATTICE, f"evolution.target_error={goal} executor.workers=2")
    rows = result.table("raa_npart" if result.drawn else "survival")
    assert goal / 3 < max(row["error"] for row in rows if row["state"].endswith("S")) <= goal


@pytest.mark.slow
def test_the_timelines_of_both_methods_agree():
    run(SMALL, "evolution=lindblad figures=true", directory="exact")
    run(
        SMALL,
        "evolution=jumps evolution.trajectories=500 evolution.timeline_trajectories=96",
        directory="sampled",
    )
    exact, sampled = (rows_of(f"{name}/timeline.csv")[20::20] for name in ("exact", "sampled"))
    for row in exact:  # lindblad's share is of the part that it follows
        row["singlet_share_error"] = float(row["singlet_share_error"]) + abs(
            1 - float(row["trace"])
        )
    for name in ("1S", "2S", "1P", "singlet_share"):
        errors = [column(rows, f"{name}_error") for rows in (exact, sampled)]
        assert (
            np.abs(column(exact, name) - column(sampled, name)) < errors[0] + 4 * errors[1] + 1e-3
        ).all()
    regeneration = rows_of("exact/regeneration.csv")
    assert column(regeneration, "with_jumps") == pytest.approx(
        column(regeneration, "no_jumps") + column(regeneration, "gain")
    )
    assert Path("exact/timeline.png").exists() and Path("exact/survival.pdf").exists()
