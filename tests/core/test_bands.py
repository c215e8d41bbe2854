"""A sweep's bands, from the sweep and after re-binning."""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest

import qtrajfw
from qtrajfw import api
from support import column, refusal, rows_of, tool
from toy_model import Damping, toy_settings

BRIEF = {"tracking": None, "figures": False, "executor.workers": 1, "paths": 240}
BRIEF |= {"lattice.points": 192, "lattice.length": 20}


@pytest.fixture(scope="module")
def swept(tmp_path_factory):
    settings = {"kappa": ["upper", "central", "lower"], "gamma": [0, -3.5, -1.75]}
    directory = tmp_path_factory.mktemp("swept")
    toy = toy_settings() | {"propagator": Damping(str(directory / "solvers")), "paths": 1200}
    return qtrajfw.sweep(toy | settings, tracking=None, directory=directory)


def numbers(file, key="value"):
    return np.array([float(row[key] or "nan") for row in rows_of(file)])


def assert_bands_are_envelopes(directory):
    names = {one.name for one in (directory / "0").glob("*.csv")} - {"chi2.csv", "masses.csv"}
    assert {one.name for one in directory.glob("band_*.csv")} == {f"band_{n}" for n in names}
    for name in names:
        key = {"cnm": "both", "reg": "gain"}.get(name[:3], "value")
        own = f"{key}_" * (key != "value")
        jobs = np.reshape(
            [numbers(directory / str(job) / name, key) for job in range(9)], (3, 3, -1)
        )
        spans = {"": jobs.reshape(9, -1), "_kappa": jobs[:, 2], "_gamma": jobs[1]}
        expected = {key: jobs[1, 2]}
        for suffix, values in spans.items():
            expected |= {f"{own}low{suffix}": values.min(0), f"{own}high{suffix}": values.max(0)}
        for heading, values in expected.items():
            found = numbers(directory / f"band_{name}", heading)
            np.testing.assert_allclose(found, values, atol=1e-9, err_msg=f"{name}: {heading}")


def test_a_band_is_the_envelope_of_its_jobs(swept):
    assert_bands_are_envelopes(swept.directory)
    assert list(swept.frame().central) == [0, 0, 0, 0, 0, 1, 0, 0, 0]
    written = numbers(swept.directory / "band_raa_npart.csv", "high")
    assert column(swept.table("band_raa_npart"), "high") == pytest.approx(written)


def test_the_figure_draws_the_table_and_names_each_band(swept):
    figure, rows = swept.plot("raa_npart"), swept.frame("band_raa_npart").query("state == '1S'")
    drawn = figure.axes[0].collections[1].get_paths()[0].vertices[:, 1]
    assert {*drawn} == {*rows.low, *rows.high}
    legend = {text.get_text() for text in figure.axes[-1].get_legend().texts}
    assert {"total band", "kappa = upper, central, lower", "gamma = -3.5 to 0"} < legend


def test_a_moved_sweep_is_rebinned_with_no_evolution(swept, monkeypatch):
    monkeypatch.setattr("qtrajfw.pipeline.setup.Setup.evolve", None)
    shutil.copytree(swept.directory, "moved")
    overrides = ["bins.pt=[0,5,30,1e5,2e5]", "cuts.centrality=[0,50]", "cnm=energy_loss"]
    tool("rebin", "moved", "new", *overrides)
    assert_bands_are_envelopes(Path("new"))
    lows = numbers("new/band_raa_pt.csv", "low")
    assert len(lows) == 4 * 9 and np.isnan(lows[-1]) and np.isfinite(lows[:18]).all()
    np.testing.assert_allclose(column(swept.table("band_raa_pt", overrides), "low"), lows)
    assert all(numbers("new/sweep.csv", "chi2") != numbers("moved/sweep.csv", "chi2"))


def test_rebinning_refuses_to_lose_anything(swept, capsys):
    assert "already holds a sweep" in refusal(capsys, "rebin", swept.directory, swept.directory)
    assert "needs a new run" in refusal(capsys, "rebin", swept.directory, "new", "T_f=0.2")
    assert "varies kappa" in refusal(capsys, "rebin", swept.directory, "new", "kappa=3")
    assert not Path("new").exists()


def test_a_key_that_is_no_number_or_moves_the_rows_gives_curves(legible):
    toy = toy_settings() | {"paths": 240, "tracking": None, "figures": False}
    swept = qtrajfw.sweep(
        toy | {"sampling.y_max": [1, 2]}, weighting=["ncoll", "exponential"], gamma=[-1, 0]
    )
    band = swept.frame("band_raa_integrated")
    assert list(band.columns[:2]) == ["sampling.y_max", "weighting"] and len(band) == 4 * 9
    assert "low_gamma" not in band and (band.low < band.high).all()
    swept.plot("raa_y").save(Path("curves"))
    assert legible == ["curves"]


def test_a_failed_job_is_left_out_and_stays_listed(legible):
    static = BRIEF | {"medium": "static", "medium.duration": 0.5, "paths": None}
    with pytest.warns(api.RunWarning, match="1 of the sweep's jobs failed"):
        qtrajfw.sweep(static, kappa=[1, "uper", 3], directory="old")
    for file in Path("old/jobs").iterdir():  # as the first release noted them
        job = json.loads(file.read_text())
        overrides = ["=".join(pair) for pair in job["assigned"].items()]
        kept = {key: job[key] for key in ("directory", "error")}
        file.write_text(json.dumps({"job": job["number"], "overrides": overrides, **kept}))
    tool("rebin", "old", "new", "figures=true")
    assert [row["status"] for row in rows_of("new/sweep.csv")] == ["finished", "failed", "finished"]
    assert numbers("new/band_survival.csv", "low")[0] == numbers("old/2/survival.csv")[0]
    assert "sweep_survival" in legible
