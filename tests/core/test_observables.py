from dataclasses import replace

import numpy as np
import pytest

import qtrajfw
from qtrajfw import api
from qtrajfw.files.rows import write_csv
from support import column, refusal, rows_of, tool


@pytest.fixture(scope="module")
def result(small_run):
    return qtrajfw.load(small_run)


def of_state(rows, state):
    return [row for row in rows if row["state"] == state]


def test_direct_cross_sections():
    direct = [43.014724, 14.802724, 3.72, 13.5808, 16.027835, 6.8, 3.27, 12.0, 14.15]
    assert api.create("feeddown", "pdg").decays().direct() == pytest.approx(direct, abs=1e-6)


def test_a_bin_is_the_mean_weighted_by_ncoll_and_class_width(result):
    weight = np.array([point.ncoll * (point.high - point.low) for point in result.points])[
        result.point
    ]
    inside = (result.paths.pt >= 4) & (result.paths.pt < 9) & (np.abs(result.paths.rapidity) < 2.4)
    expected = np.average((result.survival @ result.feeddown[1])[inside], weights=weight[inside])
    rows = result.table("raa_pt", ["bins.pt=[4,9]", "cuts.y=[0,2.4]"])
    assert column(of_state(rows, "2S")) == pytest.approx([expected])


def test_the_authors_weighting_raises_the_excited_states_and_leaves_the_1S(result):
    ours, theirs = (
        column(result.table("raa_integrated", [f"weighting={w}"])) for w in ("ncoll", "exponential")
    )
    assert theirs[0] == pytest.approx(ours[0], rel=0.05)
    assert 1.2 < theirs[1] / ours[1] < 1.8


def test_v2_recovers_a_known_modulation(result):
    modulated = replace(
        result, survival=np.outer(1 + 0.2 * np.cos(2 * result.paths.phi), np.ones(5))
    )
    row = modulated.table("v2_integrated")[0]
    assert abs(row["value"] - 0.1) < 4 * row["error"] < 0.02


@pytest.mark.parametrize("table", ["raa_pt", "double_ratio_centrality", "v2_centrality", "raa_y"])
def test_errors_of_independent_paths_match_a_bootstrap(result, table):
    from qtrajfw.config.presentation import analysis_of
    from qtrajfw.observables.tables import all_tables

    result = replace(result, scramble=None)
    coarse = {"bins": {"pt": [0, 8, 30], "y": [0, 2, 4], "centrality": [0, 40, 90]}}
    analysis, random, size = (
        analysis_of(result.config | coarse),
        np.random.default_rng(1),
        result.sizes[0],
    )
    replicas = []
    for _ in range(100):
        rows = result.point * size + random.integers(size, size=len(result.point))
        replica = replace(result, survival=result.survival[rows], paths=result.paths[rows])
        replicas.append(column(all_tables(replica, analysis)[table]))
    ratio = np.std(replicas, axis=0, ddof=1) / column(all_tables(result, analysis)[table], "error")
    assert np.abs(ratio - 1).max() < 4 / np.sqrt(2 * len(replicas))


def test_suppression_weakens_towards_forward_rapidity(result):
    middle, forward = column(of_state(result.table("raa_y", ["bins.y=[0,3,4]"]), "1S"))
    assert forward > middle


def test_rebin_writes_new_files_and_refuses_new_physics(small_run, capsys):
    tool("rebin", small_run, "new", "bins.pt=[0,50]", "feeddown=none", "figures=false")
    assert {(row["pt_low"], row["pt_high"]) for row in rows_of("new/raa_pt.csv")} == {("0", "50")}
    assert column(of_state(rows_of("new/raa_npart.csv"), "1S")) == pytest.approx(
        column(of_state(rows_of(small_run / "survival.csv"), "1S"))
    )
    assert "needs a new run" in refusal(capsys, "rebin", small_run, "other", "gamma=0")
    assert "already holds" in refusal(capsys, "rebin", small_run, "new")


def test_text_in_a_csv_is_no_formula(tmp_path):
    write_csv(tmp_path / "t.csv", [{"a": "=1+1", "b": "-2.6", "c": 'x,"y"', "d": float("nan")}])
    assert rows_of("t.csv") == [{"a": "'=1+1", "b": "-2.6", "c": 'x,"y"', "d": ""}]
