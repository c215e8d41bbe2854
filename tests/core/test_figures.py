"""Figures as a journal wants them."""

from pathlib import Path

import matplotlib
import numpy as np
import pytest
from matplotlib.figure import Figure

import qtrajfw
from legibility import assert_legible, texts_of
from qtrajfw import api
from qtrajfw.config.changes import Changes
from qtrajfw.studies.inference.figures import corner
from qtrajfw.studies.inference.inverse_problem import Choices, InverseProblem
from support import SMALL_LATTICE, column, reference, run, tool


def words_in(figure):
    return " ".join(text.get_text() for text, _ in texts_of(figure)).replace("\n", " ")


@pytest.mark.parametrize(
    "overrides",
    [
        "collision=ppb8160 cnm=both sampling.y_max=5 paths=1200",
        "collision=auau200 spectrum=pp feeddown=none paths=240 cuts.pt=[1,9]",
        "medium=static medium.duration=0.5 evolution=lindblad evolution.refinements=0",
    ],
)
def test_no_label_is_small_or_touches_another(overrides, legible):
    run(*overrides.split(), *SMALL_LATTICE, "figures=true")
    assert len(legible) >= 2


def test_a_figure_names_its_collision_cuts_and_model(small_run):
    figure = qtrajfw.load(small_run).plot(
        "raa_pt", overrides={"cuts.y": [0, 2.4], "cuts.centrality": [0, 50], "cnm": "npdf"}
    )
    assert_legible(figure)
    for words in ("PbPb 5.02 TeV", "|y| < 2.4", "0\N{EN DASH}50 %", "NLO, no jumps", "nPDF, 68 %"):
        assert words in words_in(figure)


def test_the_check_of_labels_can_fail(small_run):
    figure = qtrajfw.load(small_run).plot("v2")
    figure.text(0.02, 0.98, "over the title")
    with pytest.raises(AssertionError):
        assert_legible(figure)


def test_fonts_are_embedded_as_outlines(small_run):
    pdf = (small_run / "raa_npart.pdf").read_bytes()
    assert b"/FontFile2" in pdf and b"/Type3" not in pdf


def test_a_users_style_holds_also_where_workers_draw():
    style = {"font.family": "monospace", "figure.figsize": (5, 5), "savefig.dpi": 50}
    with matplotlib.rc_context(style):
        qtrajfw.run(paths=240, tracking=None, directory="mine")
    assert matplotlib.image.imread("mine/raa_pt.png").shape[1] == 250
    assert b"DejaVuSansMono" in Path("mine/raa_pt.pdf").read_bytes()


def test_curves_in_one_panel_differ_in_grey_too(small_run):
    result, panels = qtrajfw.load(small_run), Figure().subplots(3)
    for cnm in ("none", "energy_loss"):
        result.plot("raa_npart", panels, label=cnm, overrides={"cnm": cnm})
    curves = [one for one in panels[0].lines if one.get_label() in ("none", "energy_loss")]
    assert len({one.get_linestyle() for one in curves}) == 2


def test_a_users_label_stays_text(small_run):
    figure = qtrajfw.load(small_run).plot("raa_y", label=r"_$\nosuch$")
    assert "nosuch" in words_in(figure)


def test_centrality_bins_have_the_npart_of_the_authors_classes(small_run, legible):
    tool("rebin", small_run, "mine", "bins.centrality=[0,5,10,20,30,40,50]")
    assert "raa_centrality_npart" in legible
    result = qtrajfw.load("mine")
    rows = [row for row in result.table("raa_centrality") if row["state"] == "1S"]
    assert column(rows, "npart") == pytest.approx(
        column(reference("glauber_pbpb")[1:7], "npart"), rel=0.01
    )
    (wide, *_) = result.table("double_ratio_centrality", {"bins.centrality": [0, 50]})
    mean = np.average(column(rows, "npart"), weights=[1, 1, 2, 2, 2, 2])
    assert wide["npart"] == pytest.approx(mean, rel=1e-3)
    curve = result.plot("raa_centrality_npart").axes[0].lines[0]
    assert list(curve.get_xdata()) == list(column(rows, "npart"))
    with pytest.raises(api.InputError, match="Did you mean raa_centrality"):
        result.plot("raa_centralty")


@pytest.mark.parametrize("count", [1, 3, 4, 6, 7])
def test_a_corner_plot_has_room_for_its_labels(count):
    problem = InverseProblem.of(Changes(), Choices(priors={"gamma_power": [0, 2]}))
    priors, random = dict([*problem.priors.items()][-count:]), np.random.default_rng(0)
    draws = np.transpose([one.quantile(random.beta(3, 3, 2000)) for one in priors.values()])
    figure = corner(priors, draws, problem.caption).figure()
    assert_legible(figure)
    assert min(len(panel.get_xticks()) for panel in figure.axes) >= 2
