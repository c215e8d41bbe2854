"""Errors where a few paths decide, and paths with weights."""

from dataclasses import dataclass, replace

import numpy as np
import pytest
from matplotlib.text import Text
from scipy import stats

import qtrajfw
from qtrajfw import api
from qtrajfw.geometry.sampling import path_sampler
from qtrajfw.observables.analysis import Cuts
from qtrajfw.observables.selection import Selection
from qtrajfw.record.record import PER_PATH
from support import QUIET, SMALL_LATTICE, column, refusal, rows_of, run, tool

SEEDS = 30
ROUNDING = 1e-12
CENTRAL = ["cuts.centrality=[0,10]"]


def pulls(results, truth, table, states, overrides=()):
    def values(result):
        rows = [row for row in result.table(table, overrides) if row["state"] in states]
        return column(rows), column(rows, "error")

    (true, true_error), (value, error) = (
        values(truth),
        np.swapaxes(list(map(values, results)), 0, 1),
    )
    found = np.abs(value - true) / np.hypot(error, true_error + 1e-9)  # above the rounding
    assert np.isfinite(found).mean() > 0.98
    return found[np.isfinite(found)]


def assert_honest(label, found):
    beyond, worst, median = (found > 3).mean(), found.max(), np.median(found)
    print(
        f"{label}: {beyond:.1%} of {len(found)} beyond 3, at most {worst:.1f}, median {median:.2f}"
    )
    assert beyond <= 0.02 and worst <= 6 and median > 0.3, label


@pytest.mark.slow
@pytest.mark.parametrize(
    ("words", "paths"),
    [
        ("seed=0", 1500),
        ("kappa=lower gamma=-1 tau_med=0.25", 3000),
        ("collision=pbpb2760 sampling.y_max=2.4", 6000),
        ("collision=auau200 sampling.method=random", 4000),
        ("kappa=4 gamma=0 sampling.method=edge", 3000),
        ("seed=0", 20_000),
    ],
)
def test_thin_bins_lie_within_their_errors(words, paths):
    words = f"{words} executor.workers=2 data.bundled=false"
    truth = run(words, f"paths={100 * paths} seed=999 sampling.method=sobol")
    results = [run(words, f"paths={paths} seed={100 + seed}") for seed in range(SEEDS)]
    for table, states, cuts in (
        ("raa_pt", ("2S", "3S"), CENTRAL),
        ("raa_npart", ("2S", "3S"), ["cuts.pt=[0,6]"]),
        ("double_ratio_pt", ("2S/1S", "3S/2S"), CENTRAL),
        ("v2_pt", ("2S", "3S"), CENTRAL),
    ):
        assert_honest(f"{words} {paths} {table}", pulls(results, truth, table, states, cuts))


@pytest.mark.slow
def test_the_default_runs_1s_keeps_the_error_of_its_scatter(monkeypatch):
    def errors():
        tables = ("raa_npart", "raa_pt", "raa_centrality", "raa_integrated")
        return column(
            [r for name in tables for r in result.table(name) if r["state"] == "1S"], "error"
        )

    result = run("executor.workers=2")
    with_least = errors()
    monkeypatch.setattr("qtrajfw.observables.selection.least_variance_of_mean", lambda *_: 0)
    scatter = errors()
    print("growth of the 1S errors:", (with_least / scatter)[scatter > ROUNDING].round(3))
    assert (with_least <= 1.1 * scatter + ROUNDING).all()


@pytest.mark.parametrize(("usual", "rare"), [(0.002, 1), (0.9999, 0.98)])
def test_a_bin_that_lacks_its_rare_paths_does_not_look_precise(small_run, usual, rare):
    base, random, found = qtrajfw.load(small_run), np.random.default_rng(0), []
    for _ in range(400):
        survival = np.where(random.random((2400, 1)) < 0.01, rare, usual) * np.ones(5)
        record = replace(base, survival=survival, scramble=None)
        selection = Selection(record, np.eye(12)[1] + np.eye(12)[2], Cuts(pt=[0, 5]))
        value, error = selection.mean(np.eye(5)[1])
        found.append(abs(value - (0.99 * usual + 0.01 * rare)) / error)
    assert np.mean(np.greater(found, 3)) < 0.02 and np.median(found) > 0.3


def test_a_bin_of_one_path_says_so_in_the_table_and_the_figure(small_run, capsys):
    result = qtrajfw.load(small_run)
    fastest = np.sort(result.paths.pt[result.point > 0])[-2:].mean()
    edges = f"bins.pt=[0,10,{fastest:.3f},1e5,1e6]"
    tool("rebin", small_run, "out", edges, "figures=false")
    rows = [row for row in rows_of("out/raa_pt.csv") if row["state"] == "1S"]
    assert [(bool(row["value"]), bool(row["error"])) for row in rows[1:]] == [
        (True, True),
        (True, False),
        (False, False),
    ]
    said = capsys.readouterr().err
    assert "bins.pt hold too few paths for an error" in said and "bins.pt hold no path" in said
    texts = [text.get_text() for text in result.plot("raa_pt", overrides=[edges]).findobj(Text)]
    assert "too few paths for an error" in texts


def test_a_weight_of_two_counts_as_that_path_twice(small_run):
    result = qtrajfw.load(small_run)
    weight = 1 + (result.paths.x > 1)
    rows = np.repeat(np.arange(len(weight)), weight)
    columns = {n: one[rows] for n in PER_PATH if (one := getattr(result, n)) is not None}
    twice = replace(result, paths=result.paths[rows], **columns)
    weighted = replace(result, weight=3.0 * weight)
    for name in ("raa_npart", "raa_pt", "raa_y", "double_ratio_centrality"):
        np.testing.assert_allclose(column(weighted.table(name)), column(twice.table(name)))
    ours, theirs = (one.table("v2_integrated") for one in (weighted, twice))
    np.testing.assert_allclose(column(ours), column(theirs), rtol=0.01)  # Bessel's correction


def test_the_error_with_weights_is_the_scatter(small_run):
    base, random, found = qtrajfw.load(small_run), np.random.default_rng(1), []
    for _ in range(600):
        weight = random.exponential(size=2400)
        survival = (0.3 + 0.1 * weight + 0.1 * random.random(2400))[:, None] * np.ones(5)
        record = replace(base, survival=survival, weight=weight, scramble=None)
        found.append(Selection(record, np.ones(12), Cuts()).mean(np.eye(5)[0]))
    value, error = np.transpose(found)
    assert abs(value.var(ddof=1) / np.mean(error**2) - 1) < 4 * np.sqrt(2 / 600)


@pytest.mark.parametrize("b", [0.0, 11.55])
def test_more_paths_at_the_edge_weigh_as_the_density_of_collisions(b):
    glauber = api.Glauber(api.Collision())
    sampler = path_sampler(glauber, b, api.Sampling(method="edge"), 0)
    paths, weight = sampler.draw(0, 2**16), sampler.weights(0, 2**16)
    x, y = np.meshgrid(*[np.linspace(-14, 14, 400)] * 2)
    for power in (1, 3):
        exact = np.average((x**2 + y**2) ** power, weights=glauber.collision_density(b, x, y))
        own = (paths.x**2 + paths.y**2) ** power
        assert np.average(own, weights=weight) == pytest.approx(exact, rel=2e-3)
        assert own.mean() > 1.5 * exact


@pytest.mark.slow
def test_paths_at_the_edge_give_the_same_values_more_precisely():
    def central_2s(result):
        return column([row for row in result.table("raa_npart") if row["state"] == "2S"][:4])

    usual, edge = (
        np.array([central_2s(run(f"paths=12288 seed={seed}", words)) for seed in range(12)])
        for words in ("sampling.method=sobol", "sampling.method=edge")
    )
    print("scatter:", usual.std(axis=0, ddof=1), edge.std(axis=0, ddof=1))
    apart = np.abs(usual.mean(axis=0) - edge.mean(axis=0))
    assert (apart < 4 * np.hypot(stats.sem(usual), stats.sem(edge))).all()
    assert edge.var(axis=0).sum() < usual.var(axis=0).sum() / 2


def test_weights_are_stored_merged_and_not_exported(capsys):
    words = "paths=48 T_f=0.4 sampling.method=edge"
    weights = [run(words, f"seed={seed}", directory=str(seed)).weight for seed in range(2)]
    tool("merge", "0", "1", "--out", "both")
    np.testing.assert_array_equal(np.sort(qtrajfw.load("both").weight), np.sort(weights, None))
    assert "weighted paths" in refusal(capsys, "export", "both", "qtraj")


@dataclass(frozen=True)
class TwoHistories(api.Medium):
    weight: tuple
    average: bool = False

    def averaged(self):
        return self.average

    def ensemble(self, conditions):
        histories = api.Histories.of(*(([0.6, 1.0], [T, T]) for T in (0.2, 0.4)))
        ensemble = api.FixedEnsemble([api.Point()], [(api.Paths.unknown(2), histories)])
        ensemble.weights = lambda point, first, count: self.weight[first : first + count]
        return ensemble


def test_a_medium_may_weigh_its_own_histories():
    def result(**settings):
        return qtrajfw.run([*QUIET, *SMALL_LATTICE, "executor.workers=1"], **settings)

    weighted = result(medium=TwoHistories((3, 1)))
    np.testing.assert_allclose(column(weighted.table("survival")), [0.75, 0.25] @ weighted.survival)
    static = result(**{"medium": "static", "medium.T": 0.25, "medium.duration": 0.4})
    averaged = result(medium=TwoHistories((3, 1), average=True))
    np.testing.assert_allclose(averaged.survival, static.survival, rtol=1e-6)
    with pytest.raises(api.InputError, match="finite weight"):
        result(medium=TwoHistories((1, -1)))
