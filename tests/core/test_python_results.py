"""Frames, figures and studies, as a notebook uses them."""

import shutil
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import nbformat
import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from nbclient import NotebookClient

import qtrajfw
import samples
from qtrajfw import api
from support import ROOT, column, rows_of, run, tracked_runs

BRIEF = {"medium": "static", "medium.duration": 0.2, "figures": False}
FEW = {"paths": 48, "T_f": 0.35, "figures": False, "executor.workers": 1}


@pytest.fixture(scope="module")
def result(small_run):
    return qtrajfw.load(small_run)


@pytest.mark.parametrize("name", ["raa_npart", "v2_pt", "comparison"])
def test_a_frame_is_its_csv(result, small_run, name):
    written = pd.read_csv(small_run / f"{name}.csv")
    pd.testing.assert_frame_equal(result.frame(name), written, check_dtype=False, atol=1e-9)


def test_a_frame_takes_other_bins_in_any_form(result):
    for overrides in ("bins.pt=[0,7]", ["bins.pt=[0,7]"], {"bins.pt": np.array([0, 7])}):
        assert set(result.frame("raa_pt", overrides).pt_high) == {7}
    direct = result.frame("raa_npart", feeddown=None).query("state == '2S'").value.to_numpy()
    assert direct == pytest.approx(result.frame("survival").query("state == '2S'").value)


def test_tables_outlive_a_data_file_that_they_do_not_need():
    samples.write("mine.csv", "npart,state,raa,stat\n100,1S,0.5,0.1\n")
    result = run("medium=static medium.duration=0.1", "data.files=[mine.csv]")
    Path("mine.csv").unlink()
    assert len(result.table("survival")) == 5 and "R_AA(1S)" in repr(result)


def test_a_plot_shows_the_table(result):
    figure = result.plot("raa_npart")
    rows = result.frame("raa_npart")
    for panel, state in zip(figure.axes, ("1S", "2S", "3S"), strict=True):
        np.testing.assert_array_equal(panel.lines[0].get_ydata(), rows.value[rows.state == state])
    assert isinstance(figure, Figure) and figure._repr_png_().startswith(b"\x89PNG")
    with pytest.raises(api.InputError, match="Did you mean raa_npart"):
        result.plot("raa_npar")


def test_a_plot_goes_into_given_axes_and_keeps_what_is_there(result):
    figure = Figure()
    (*three,), (one, *_) = figure.subplots(2, 3)
    halved = replace(result, survival=result.survival / 2)
    assert (
        result.plot("raa_pt", three, label="a") is halved.plot("raa_pt", three, label="b") is figure
    )
    legend = [text.get_text() for text in three[2].get_legend().texts]
    assert sorted(legend) == ["ALICE", "ATLAS", "CMS", "a", "b", "numerical error"]
    a, b = (line for line in three[0].lines if line.get_label() in "ab")
    assert a.get_color() != b.get_color() and b.get_ydata() == pytest.approx(a.get_ydata() / 2)
    result.plot("raa_npart", ax=one)
    assert sum("qtrajfw" in line.get_label() for line in one.lines) == 3 and len(figure.axes) == 6
    with pytest.raises(api.InputError, match="needs 1 or 3 axes, got 2"):
        result.plot("raa_npart", three[:2])


def test_a_plot_leaves_the_backend_and_the_style_alone(small_run):
    script = f"""
import sys, matplotlib, qtrajfw
matplotlib.rcParams["font.size"] = 17
before = list(dict.items(matplotlib.rcParams))  # the usual ways to read it import pyplot
qtrajfw.load({str(small_run)!r}).plot("v2").savefig("v2.png")
assert list(dict.items(matplotlib.rcParams)) == before and "matplotlib.pyplot" not in sys.modules
"""
    subprocess.run([sys.executable, "-c", script], check=True)


def test_a_result_shows_as_a_short_table_in_which_text_stays_text(result):
    html = replace(result, warnings=["<script>"])._repr_html_()
    assert html.count("<tr>") == 13 and "&lt;script&gt;" in html and "<script" not in html
    assert f"{result.table('raa_npart')[0]['value']:.4f}" in html


@pytest.mark.slow
def test_a_sweep_returns_its_jobs_and_is_tracked():
    def three(T):
        return 3 + 0 * T

    with pytest.warns(api.RunWarning, match="2 of the sweep's jobs failed"):
        swept = qtrajfw.sweep("gamma=-1,0", kappa=[3, three, "uper"], directory="out", **BRIEF)
    jobs = swept.frame()
    assert list(jobs.status) == ["finished", "finished", "failed"] * 2
    assert list(jobs.gamma) == [-1] * 3 + [0] * 3 and jobs.raa_1S[0] == jobs.raa_1S[1]
    assert column(rows_of("out/sweep.csv")[:2], "raa_1S") == pytest.approx(jobs.raa_1S[:2])
    alone = qtrajfw.run(BRIEF, kappa=3, gamma=0, tracking=None)
    np.testing.assert_array_equal(swept.results[2].survival, alone.survival)
    survival = swept.frame("survival")
    assert list(survival.value[10:15]) == list(alone.survival[0]) and survival.kappa[0] == 3

    runs = tracked_runs()[1]
    parent = runs.pop(next(name for name in runs if name.startswith("sweep gamma=-1,0 kappa=3,")))
    assert [one.data.tags["mlflow.parentRunId"] for one in runs.values()] == [
        parent.info.run_id
    ] * 6
    assert parent.info.status == "FAILED" and parent.data.metrics["jobs_failed"] == 2


def test_a_setting_that_is_a_list_is_swept_by_a_list_of_lists():
    quiet = BRIEF | {"tracking": None, "bins.pt": [0, 5, 9]}
    swept = qtrajfw.sweep(quiet | {"bins.centrality": [[0, 50], [0, 90]]})
    assert [one.config["bins"]["centrality"] for one in swept.results] == [[0, 50], [0, 90]]


def test_a_glob_finds_the_options_and_no_name_that_was_misspelt_before():
    with pytest.raises(api.InputError, match="Did you mean nlo"):
        run("order=nl0")
    swept = qtrajfw.sweep("order=glob(*lo)", **BRIEF, tracking=None)
    assert list(swept.frame().order) == ["lo", "nlo"]


@pytest.mark.parametrize(
    ("overrides", "message"),
    [
        ({"gamma": []}, "no value to sweep over"),
        ("gamma=range(0,-3,0.5)", "no value to sweep over"),
        ("gamma=interval(-3,0)", "needs an optimising sweeper"),
        ("hydra/launcher=joblib", "need the command"),
        ("kappa=-1,-2", "2 of the sweep's jobs failed"),
    ],
)
def test_a_sweep_that_cannot_run_is_refused(overrides, message):
    with pytest.raises(api.InputError, match=message):
        qtrajfw.sweep(overrides, tracking=None)


@pytest.mark.slow
def test_a_fit_returns_its_files_and_is_tracked():
    truth = qtrajfw.run(FEW, gamma=-2, kappa=3, tracking=None).frame("raa_npart")
    points = truth.query("state == '1S' and npart > 100").rename(columns={"value": "raa"})
    points[["npart", "state", "raa"]].assign(stat=0.01).to_csv("pseudo.csv", index=False)
    own = FEW | {"data.files": "pseudo.csv", "kappa": lambda T: 3 + 0 * T}
    fitted = qtrajfw.fit(own, gamma=(-3, -1.5, 4), data="pseudo", directory="out")
    assert fitted.best["gamma"] == pytest.approx(-2, abs=0.02) and fitted.chi2 < 0.01
    assert fitted.points == len(points) and fitted.result.config["gamma"] == pytest.approx(-2, 0.01)
    assert list(fitted.frame("scan").chi2) == pytest.approx(column(rows_of("out/scan.csv"), "chi2"))
    runs = tracked_runs()[1]
    parent, (child,) = runs.pop("fit gamma"), runs.values()
    assert child.data.tags["mlflow.parentRunId"] == parent.info.run_id
    assert parent.data.metrics["fit/gamma"] == pytest.approx(fitted.best["gamma"], abs=1e-6)
    with pytest.raises(api.InputError, match=r"scan of gamma needs \(low, high, nodes\)"):
        qtrajfw.fit(gamma=-1)


def test_the_paper_and_the_check_return_frames():
    widths = qtrajfw.paper(numbers=1, directory="out", tracking=None)[1]
    assert list(widths["T"]) == pytest.approx(column(rows_of("out/figure1.csv"), "T"))
    moves = qtrajfw.check(BRIEF).query("state == '1S'")
    assert len(moves) == 4 and (0 < moves.move).all() and (moves.move < 1e-3).all()


@pytest.mark.slow
def test_the_tutorial_runs_in_a_kernel():
    notebook = nbformat.read(shutil.copy(ROOT / "docs" / "tutorial.ipynb", "."), as_version=4)
    NotebookClient(notebook, timeout=600).execute()
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    shown = [output["data"] for output in outputs if "data" in output]
    assert sum("image/png" in data for data in shown) == 3
    assert "R_AA(1S)" in shown[0]["text/html"] and "Fireballs" in shown[-1]["text/plain"]
    assert not [output for output in outputs if "Warning" in output.get("text", "")]
