"""Settings that belong together."""

import re
from dataclasses import replace

import numpy as np
import pytest

import qtrajfw
import samples
from qtrajfw import api
from qtrajfw.geometry.collision import usual_cross_section
from qtrajfw.physics.pair import running_coupling
from support import SMALL_LATTICE, run

SHORT = "paths=24 T_f=0.4"
STATIC = "medium=static medium.duration=0.1"


@pytest.mark.parametrize(
    ("words", "named"),
    [
        (f"{SHORT} collision.A=129", "collision.system.*collision.A"),
        (f"{SHORT} collision.system=p-Pb", "collision.system.*collision.A"),
        (f"{SHORT} collision.sqrt_s=2.76", "collision.sigma_nn.*collision.sqrt_s.*62 mb"),
        (f"{SHORT} collision.radius=5.5", "collision.radius.*130 nucleons.*collision.A"),
        (f"{SHORT} mass=1.5", "sampling.mass=10.* mass=1.5"),
        (f"{SHORT} mass=1.5", "alpha_s.* mass=1.5"),
        (f"{SHORT} sampling.mass=3", "sampling.mass=3.* mass=4.73"),
        (f"{STATIC} collision=auau200", "collision has no effect with medium=static"),
        (f"{STATIC} sampling.y_max=2", "sampling.y_max has no effect with medium=static"),
        (f"{STATIC} initial.color=octet", "initial.color.*evolution=heff"),
    ],
)
def test_what_has_not_followed_is_named(words, named):
    assert any(re.search(named, said) for said in run(words, *SMALL_LATTICE).warnings)


@pytest.mark.parametrize(
    "words", ["collision=auau200", "collision=pbpb2760", "experiment=ksu", "collision.system=Pb+Pb"]
)
def test_what_belongs_together_is_not_warned_of(words):
    assert not run("paths=24 T_f=0.3", words).warnings


def test_the_rules_give_the_known_values():
    assert running_coupling(4.73) == pytest.approx(0.467989, abs=1e-6)
    assert list(map(usual_cross_section, (0.2, 2.76, 5.02))) == pytest.approx([42, 62, 67.6], 0.02)
    assert api.Collision().nucleons == pytest.approx(208, rel=0.005)


def test_other_nuclei_under_leads_name_get_none_of_its_data_on_any_medium():
    for b in (3.0, 9.0):
        samples.npz("tables", b=b)
    words = (SHORT, "medium=tabulated medium.path=tables", *SMALL_LATTICE)
    assert run(*words).table("chi2")
    xenon = run(*words, "collision.A=129")
    assert repr(xenon).startswith("A=129 5.02 TeV")
    with pytest.raises(api.InputError, match="table=chi2"):
        xenon.table("chi2")


@pytest.mark.parametrize(
    ("words", "said"),
    [
        (["cuts.pt=[1e5,1e6]"], "no path counts with cuts.pt"),
        (["cuts.centrality=[6,7]", "weighting=exponential"], "cuts.centrality.*weighting"),
        (["bins.y=[0,3,5]"], "bins.y reaches 5.*sampling.y_max"),
        (["cuts.y=[3,5]"], "cuts.y reaches 5.*sampling.y_max"),
    ],
)
def test_cuts_and_bins_that_the_paths_do_not_fill_are_named(small_run, words, said):
    with pytest.warns(api.RunWarning, match=said):
        qtrajfw.load(small_run).table("raa_integrated", words)


def test_a_cut_that_no_path_can_pass_is_refused_before_the_work(monkeypatch):
    monkeypatch.delattr("qtrajfw.pipeline.setup.Setup.evolve")
    with pytest.raises(api.InputError, match="cuts.y.*sampling.y_max"):
        run("sampling.y_max=2", "cuts.y=[2.5,4]")


def test_central_classes_do_not_stand_for_all_collisions(small_run):
    whole = qtrajfw.load(small_run)
    kept = whole.point < 4
    columns = {
        name: getattr(whole, name)[kept] for name in ("point", "seed", "survival", "scramble")
    }
    central = replace(whole, points=whole.points[:4], paths=whole.paths[kept], **columns)
    with pytest.warns(api.RunWarning, match="covered only in part: .* from 0 to 20 %"):
        rows = central.table("comparison")
    assert not any(row["data_set"].endswith("raa_pt") for row in rows)
    assert rows and np.min([row["x"] for row in rows if "raa_npart" in row["data_set"]]) > 230
    with pytest.raises(api.InputError, match="cuts.centrality.*from 0 to 20 %"):
        central.table("raa_pt", ["cuts.centrality=[30,50]"])


def test_data_that_the_run_cannot_be_compared_with_are_named():
    with pytest.warns(api.RunWarning, match="covers no point of own_raa_npart"):
        run(STATIC, f"data.files=[{samples.write('own.csv', samples.MEASUREMENT)}]")
