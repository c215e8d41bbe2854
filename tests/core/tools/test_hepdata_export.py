"""Submissions to HEPData, judged by its validator and by our own reader."""

import shutil
from pathlib import Path

import numpy as np
import pytest
import yaml
from hepdata_validator.full_submission_validator import FullSubmissionValidator

import qtrajfw
from qtrajfw.figures.catalogue import Figures
from support import ROOT, SMALL_LATTICE, column, refusal, run, tool
from toy_model import toy_settings


@pytest.fixture
def quick(monkeypatch):
    """One figure stands for all."""
    drawing = Figures.drawing
    monkeypatch.setattr("qtrajfw.report.submission._add_figure", lambda *_: None)
    monkeypatch.setattr(Figures, "drawing", lambda self, _: drawing(self, "survival"))


def is_valid(**source):
    return FullSubmissionValidator().validate(**source)


def table(name):
    return yaml.safe_load(Path("out", f"{name}.yaml").read_text())


def listed(name):
    documents = yaml.safe_load_all(Path("out/submission.yaml").read_text())
    return next(one for one in documents if one.get("name") == name)


def assert_reads_back(result, axes):
    for name in (f"{kind}_{axis}" for kind in ("raa", "double_ratio") for axis in axes):
        scored = result.table("chi2", {"data.bundled": False, "data.files": f"out/{name}.yaml"})
        assert len(scored) == 3 and min(column(scored, "points")) >= 2, name
        assert max(column(scored, "chi2")) < 1e-12, name


def ends_of(variable, label):
    errors = [{one["label"]: one for one in own["errors"]}[label] for own in variable["values"]]
    sides = [e.get("asymerror") or {"minus": -e["symerror"], "plus": e["symerror"]} for e in errors]
    ends = np.array([[one["minus"], one["plus"]] for one in sides])
    return (column(variable["values"])[:, None] + ends).T


def test_a_run_is_exported_with_its_figures_and_reads_back(small_run, monkeypatch, legible):
    monkeypatch.setenv("PATH", "")  # no ImageMagick
    tool("hepdata", small_run, "out")
    assert is_valid(directory="out") and [one.name for one in Path().iterdir()] == ["out"]
    about = listed("raa_pt")
    keywords = {one["name"]: one["values"] for one in about["keywords"]}
    assert keywords["cmenergies"] == [5020] and "PB PB --> UPSI(2S) X" in keywords["reactions"]
    resources = [one["location"] for one in about["additional_resources"]]
    assert resources == ["raa_pt.png", "thumb_raa_pt.png", "raa_pt.pdf"] and "v2_pt" in legible
    assert "data_license" not in Path("out/submission.yaml").read_text()
    assert_reads_back(qtrajfw.load(small_run), ("npart", "centrality", "pt", "y"))


@pytest.mark.parametrize(
    ("overrides", "axes"),
    [
        (["collision=auau200", "bins.pt=[0,3,8,inf]"], ["npart", "pt"]),
        (["cuts.pt=[1,10]", "cuts.centrality=[5,40]", "cnm=both"], ["npart", "centrality", "pt"]),
        (["collision=ppb8160", "sampling.y_max=3", "cuts.y=[-1.2,2.5]"], ["pt", "y"]),
    ],
)
def test_cuts_and_beams_survive_the_round_trip(overrides, axes, quick):
    result = run(*overrides, "paths=2400", *SMALL_LATTICE)
    tool("hepdata", result.directory, "out")
    assert is_valid(directory="out")
    assert_reads_back(result, axes)


def test_a_sweeps_band_is_an_error_and_each_curve_has_its_tables(quick):
    toy = toy_settings() | {"paths": 1200, "tracking": None}
    swept = qtrajfw.sweep(toy, spectrum=["paper", "pp"], gamma=[-2, -1, 0], tau_med=[0.4, 0.6])
    tool("hepdata", swept.directory, "out.tar.gz")
    assert is_valid(archive="out.tar.gz")
    shutil.unpack_archive("out.tar.gz", "out", filter="data")
    band = swept.frame("band_raa_pt").query("spectrum == 'pp' and state == '1S'")
    central, low_gamma, *_ = table("raa_pt_2")["dependent_variables"]
    np.testing.assert_allclose(ends_of(central, "sys,total band"), [band.low, band.high])
    assert list(column(low_gamma["values"])) == list(band.low_gamma)
    assert "spectrum = pp, gamma = -1" in listed("raa_pt_2")["description"]


def test_a_prediction_has_its_68_percent_as_an_error_and_its_95_beside(quick):
    toy = toy_settings() | {"paths": 1200, "tracking": None, "bins.pt": [0, 5, 30, 1e5, 2e5]}
    posterior = ROOT / "tests" / "stored" / "posterior2"
    predicted = qtrajfw.predict(toy, posterior=posterior, directory="bands")
    tool("hepdata", "bands", "out.zip")
    assert is_valid(archive="out.zip")
    shutil.unpack_archive("out.zip", "out")
    band = predicted.frame("raa_pt").query("state == '1S'").dropna(subset="value")
    central, low, high, *_ = table("raa_pt")["dependent_variables"]
    np.testing.assert_allclose(ends_of(central, "sys,68 %"), [band.low_68, band.high_68])
    assert [[*column(one["values"])] for one in (low, high)] == [[*band.low_95], [*band.high_95]]


def test_a_medium_with_no_geometry_claims_no_collision(quick):
    tool("hepdata", run("medium=static medium.duration=0.5", *SMALL_LATTICE).directory, "out")
    assert is_valid(directory="out") and "5020" not in Path("out/submission.yaml").read_text()


def test_nothing_is_overwritten(small_run, capsys):
    Path("taken.zip").write_text("mine")
    for destination in (small_run, "taken.zip"):
        assert "exists already" in refusal(capsys, "hepdata", small_run, destination)
    assert "result.h5" in refusal(capsys, "hepdata", ".", "out") and not Path("out").exists()
