"""Sobol paths, their errors, and what was stored before them."""

import json
import os
import shutil
from pathlib import Path

import numpy as np
import pytest
import yaml
from scipy import stats

import qtrajfw
from qtrajfw import api
from qtrajfw.geometry import sobol
from qtrajfw.geometry.sampling import path_sampler
from qtrajfw.record.replicas import Replicas
from support import QUIET, ROOT, SMALL_LATTICE, assert_gives_its_table, column, rows_of, run, tool

STORED = ROOT / "tests" / "stored"
SEEDS = 30


def test_the_unscrambled_points_are_scipys():
    index = np.arange(4096)
    ours = sobol.fractions(sobol.sobol_digits(index ^ index >> 1))  # SciPy's order is Gray's
    np.testing.assert_array_equal(ours, stats.qmc.Sobol(7, scramble=False).random(len(index)))


def test_a_scramble_keeps_the_net_and_makes_each_point_uniform():
    points = sobol.ScrambledSobol(np.random.SeedSequence(1), 4000).points
    net = points(np.full(256, 3), np.arange(256))
    for rows in (1, 4, 16, 256):
        cells = np.histogram2d(*net.T[:2], (rows, 256 // rows), [(0, 1)] * 2)[0]
        assert (cells == 1).all()
    for coordinate in points(np.arange(4000), np.full(4000, 5)).T:
        assert stats.kstest(coordinate, "uniform").pvalue > 1e-3


@pytest.mark.parametrize("b", [0.0, 11.55, 15.66])
def test_the_map_gives_the_density_of_collisions_and_flights_that_ignore_it(b):
    glauber = api.Glauber(api.Collision())
    paths = path_sampler(glauber, b, api.Sampling(method="sobol"), 0).draw(0, 2**18)
    x, y = np.meshgrid(*[np.linspace(-14, 14, 400)] * 2)
    density = glauber.collision_density(b, x, y)
    for moment in (lambda x, y: x**2, lambda x, y: y**2, lambda x, y: (x**2 + y**2) ** 2):
        exact = np.average(moment(x, y), weights=density)
        assert moment(paths.x, paths.y).mean() == pytest.approx(exact, rel=1e-3)
    for odd in (paths.x, paths.x * paths.y, paths.x * np.cos(paths.phi), np.cos(2 * paths.phi)):
        assert abs(odd.mean()) < 4 * stats.sem(odd)


def test_more_paths_extend_the_same_list():
    few, many = run("paths=240 T_f=0.4"), run("paths=1200 T_f=0.4")
    for of in (lambda result: result.paths.x, lambda result: result.scramble):
        np.testing.assert_array_equal(of(few).reshape(12, -1), of(many).reshape(12, -1)[:, :20])


def test_the_variance_of_replicas_of_unequal_sizes_is_unbiased():
    scramble = np.repeat(np.arange(6), [8, 8, 5, 4, 4, 4])
    replicas = Replicas(0 * scramble, 0 * scramble, scramble)
    terms = 3 + np.random.default_rng(0).standard_normal((4000, len(scramble)))
    estimates = [replicas.variance(np.arange(len(scramble)), one) for one in terms]
    assert abs(np.mean(estimates) - len(scramble)) < 4 * stats.sem(estimates)


def assert_scatter_matches(label, rows):
    """`rows` has one table for each seed."""
    values, errors = (np.array([column(one, key) for one in rows]) for key in ("value", "error"))
    ratio = values.var(axis=0, ddof=1) / (errors**2).mean(axis=0)
    print(f"{label}: {np.sqrt(ratio).min():.2f} to {np.sqrt(ratio).max():.2f}")
    low, high = stats.f.ppf([2e-4, 1 - 2e-4], len(rows) - 1, 15 * len(rows))
    assert ((low < ratio) & (ratio < high)).all(), label


@pytest.mark.slow
@pytest.mark.parametrize("evolution", ["heff", "full"])
def test_the_scatter_over_30_seeds_matches_the_errors(evolution):
    words = f"evolution={evolution} executor.workers=2" + " paths=12000" * (evolution == "full")
    results = [run(words, f"seed={seed}", directory=str(seed)) for seed in range(SEEDS)]
    tables = [{f.stem: rows_of(f) for f in Path(str(seed)).glob("*.csv")} for seed in range(SEEDS)]

    def of(rows, *states):
        return [row for row in rows if row["state"] in states and str(row.get("b")) != "15.66"]

    for name, states in (
        ("raa_npart", ("1S", "2S")),
        ("raa_pt", ("1S", "2S")),
        ("double_ratio_npart", ("2S/1S",)),
        ("v2_centrality", ("1S",)),
    ):
        assert_scatter_matches(name, [of(one[name], *states) for one in tables])
    cuts = ["cuts.pt=[5,12]", "bins.centrality=[0,25,70]"]
    assert_scatter_matches("cut", [of(r.table("raa_centrality", cuts), "2S") for r in results])
    for pair in range(SEEDS // 2):
        tool("merge", 2 * pair, 2 * pair + 1, "--out", f"pair{pair}")
    merged = [rows_of(f"pair{pair}/raa_npart.csv") for pair in range(SEEDS // 2)]
    assert_scatter_matches("merged", [of(rows, "2S") for rows in merged])

    if evolution == "heff":
        random = column(of(run(words, "sampling.method=random").table("raa_npart"), "2S"), "error")
        shares = np.array([column(of(one["raa_npart"], "2S"), "error") for one in tables]) / random
        print("of random's error:", np.sqrt((shares**2).mean(axis=0)), "at worst", shares.max())
        assert (np.sqrt((shares**2).mean(axis=0)) < 1 / 3).all() and (shares[0] < 1 / 3).all()


@pytest.mark.slow
def test_the_errors_stay_honest_after_a_target_error():
    words = ("evolution=full evolution.target_error=0.003 paths=600 T_f=0.3", *SMALL_LATTICE)
    tables = [run(*words, f"seed={seed}").table("raa_npart") for seed in range(SEEDS)]
    assert_scatter_matches(
        "2S", [[row for row in one if row["state"] == "2S"][:6] for one in tables]
    )


def repeat_version_1(*overrides):
    """From its config as it was written, which has no sampling.method."""
    stored = qtrajfw.load(STORED / "version1")
    config = dict(stored.config, sampling={"mass": 10.0, "y_max": stored.rapidity_reach})
    config["executor"] = {"name": "local", "workers": 1}
    Path("old.yaml").write_text(yaml.safe_dump(config))
    tool("repeat", "old.yaml", *QUIET, "hydra.run.dir=again", *overrides)
    return stored


def test_random_gives_the_paths_of_format_version_1_whose_config_means_it():
    stored = repeat_version_1("evolution=heff")
    assert stored.scramble is None and stored.config["sampling"]["method"] == "random"
    again = qtrajfw.load("again")
    for name, values in vars(stored.paths).items():
        np.testing.assert_allclose(vars(again.paths)[name], values, rtol=1e-13)


@pytest.mark.slow
def test_a_result_of_format_version_1_merges_with_a_new_one():
    stored = repeat_version_1("seed=99")
    tool("merge", STORED / "version1", "again", "--out", "both")
    assert len(qtrajfw.load("both").survival) == 2 * len(stored.survival)


def test_a_checkpoint_without_the_key_goes_on_with_random_paths(monkeypatch, capsys):
    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(os, "fsync", lambda _: (_ for _ in ()).throw(KeyboardInterrupt))
        run("paths=48 T_f=0.4 sampling.method=random", directory="out")
    manifest = json.loads(Path("out/checkpoint/manifest.json").read_text())
    del manifest["physics"]["sampling.method"]
    Path("out/checkpoint/manifest.json").write_text(json.dumps(manifest))
    next(Path("out").glob("checkpoint/*.npz")).unlink()
    with pytest.raises(api.InputError, match=r"sampling.method \(random against sobol"):
        run("paths=48 T_f=0.4 sampling.method=sobol", directory="out")
    resumed = run("paths=48 T_f=0.4", directory="out")
    assert "going on with sampling.method=random" in capsys.readouterr().err
    np.testing.assert_array_equal(
        resumed.survival, run("paths=48 T_f=0.4 sampling.method=random").survival
    )


def test_a_result_of_format_version_2_opens_and_its_paths_are_drawn_again():
    stored = qtrajfw.load(shutil.copytree(STORED / "version2", "stored"))
    assert_gives_its_table(Path("stored"))
    again = run(f"paths={len(stored.survival)} T_f=0.4")
    np.testing.assert_allclose(again.paths.x, stored.paths.x, atol=1e-9)
