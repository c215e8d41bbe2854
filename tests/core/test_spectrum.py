"""The weight that a spectrum gives to each path."""

from pathlib import Path

import numpy as np
import pytest

import qtrajfw
import samples
from qtrajfw import api
from qtrajfw.files.spectrum import read_spectrum
from support import ROOT, column, refusal, rows_of, run, tool

# From a separate code, on 240,000 paths
INTEGRATED = {"pbpb5020": [0.3327, 0.0401, 0.0352], "auau200": [0.5737, 0.1569, 0.1447]}


def table_of(function, pt):
    rows = "".join(f"{one:g},{function(one):.9g}\n" for one in pt)
    return samples.write("spectrum.csv", f"pT [GeV/c],dsigma/dpT [nb/GeV]\n{rows}")


def test_a_mean_is_that_over_the_pp_spectrum(small_run):
    result = qtrajfw.load(small_run)
    result.survival[:] = (result.paths.speed * np.abs(result.paths.rapidity) / 4)[:, None]
    row = result.table("raa_integrated", ["spectrum=pp", "feeddown=none", "cuts.pt=[0,30]"])[0]
    y, pt = np.meshgrid(np.arange(0.01, 4, 0.02), np.arange(0.05, 30, 0.1))
    room = 1 - 2 * np.hypot(9.46, pt) * np.cosh(y) / 5020
    exact = np.average(
        pt / np.hypot(pt, 10) * y / 4, weights=pt * (6.6**2 + pt**2) ** -2.8 * room**13.8
    )
    assert abs(row["value"] - exact) < 4 * row["error"] < 0.15 * exact


def test_a_run_and_a_rebinned_one_are_the_same_and_no_path_changes():
    plain, direct = (
        run("paths=600", directory="plain"),
        run("paths=600 spectrum=pp", directory="pp"),
    )
    np.testing.assert_array_equal(plain.survival, direct.survival)
    tool("rebin", "plain", "new", "spectrum=pp")
    tool("rebin", "pp", "back", "spectrum=paper")
    for name in ("survival", "raa_pt", "double_ratio_npart", "v2_centrality", "chi2"):
        files = [Path(one, f"{name}.csv").read_text() for one in ("plain", "back", "pp", "new")]
        assert files[0] == files[1] != files[2] == files[3]
    with pytest.raises(api.InputError, match=r"different result: spectrum \(pp against None"):
        run("paths=600", directory="new")
    run("paths=600 spectrum=pp", directory="new")


@pytest.mark.parametrize("version", [1, 2, 3])
def test_a_released_result_takes_a_spectrum_and_cold_matter(version):
    result = qtrajfw.load(ROOT / "tests" / "stored" / f"version{version}")
    hot, both = (
        result.table("raa_integrated", words)[0]
        for words in ("spectrum=pp", ["spectrum=pp", "cnm=both"])
    )
    assert result.config["spectrum"] == "paper" and result.config["cnm"] == {"name": "none"}
    assert hot != result.table("raa_integrated")[0] and 0.55 < both["value"] / hot["value"] < 0.85


def test_a_table_of_the_papers_spectrum_changes_nothing_and_counts_by_its_content(small_run):
    file = table_of(lambda pt: pt / (pt**2 + 100) ** 2, [0, *np.geomspace(1e-3, 5000, 900)])
    result = qtrajfw.load(small_run)
    own = result.table("raa_npart", spectrum=file)
    assert column(own) == pytest.approx(column(result.table("raa_npart")), rel=1e-4)
    assert run(f"paths=24 spectrum={file}", directory="out").config["spectrum"] == str(
        file.absolute()
    )
    table_of(lambda pt: pt, [0, 50])
    with pytest.raises(api.InputError, match="different result: spectrum.path"):
        run(f"paths=24 spectrum={file}", directory="out")
    assert qtrajfw.load("out").table("raa_pt")  # it holds its weights


def test_bins_keep_their_integrals_and_what_lies_outside_is_named(small_run):
    text = "pt_low,pt_high,value,stat\n4,12,3,0.1\n0,4,5,0.1\n12,20,0.5,0.1\n"
    spectrum, pt = read_spectrum(samples.write("bins.csv", text)), np.arange(0.005, 25, 0.01)
    found = np.histogram(pt, [0, 4, 12, 20, 25], weights=pt * spectrum(0 * pt, pt, 5.02))[0]
    assert found / found[0] == pytest.approx([1, 1.2, 0.2, 0], abs=1e-4)
    with pytest.warns(api.RunWarning, match="from pT = 0 to 20 GeV.*1.5 % of all"):
        rows = qtrajfw.load(small_run).table("raa_pt", spectrum="bins.csv")
    assert np.isnan(rows[-1]["value"]) and np.isfinite(rows[0]["value"])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("pt,dsigma/dpt\n1,2\n2,-1\n", "line 3: the spectrum is negative"),
        ("pt,dsigma/dpt\n1,2\n1,1\n", "line 3: this pT has a row already"),
        ("pt,dsigma/dpt\n1000,2\n30000,1\n", "line 3: pt is not in GeV"),
        ("pt,dsigma/dpt\n1,0\n2,0\n", "a value that is not 0"),
        ("pt_low,pt_high,dN/dpT\n0,2,1\n3,4,1\n", "line 3: this bin does not begin"),
        ("pt,dsigma/dpt2\n1,2\n2,1\n", "dsigma/dpt"),
        ("pt,dsigma/dpt [nb/GeV^2]\n1,2\n2,1\n", "unit"),
        ("pt,dsigma/dpt\n4000,2\n4001,1\n", "spectrum is 0 for all the paths"),
    ],
)
def test_a_bad_table_is_refused(small_run, text, message):
    with pytest.raises(api.InputError, match=message):
        qtrajfw.load(small_run).table("raa_pt", spectrum=samples.write("t.csv", text))


def test_paths_beyond_the_kinematic_limit_are_refused_before_any_work():
    with pytest.raises(api.InputError, match="spectrum is 0 for all the paths"):
        run("collision=auau200 sampling.y_min=4 sampling.y_max=5 spectrum=pp", directory="out")
    assert not Path("out/checkpoint").exists()


def test_histories_with_no_pt(capsys):
    words = "medium=static medium.duration=0.1"
    assert any("spectrum has no effect" in one for one in run(words, "spectrum=pp").warnings)
    run(words, directory="static")
    assert "needs each path's pT" in refusal(capsys, "rebin", "static", "new", "spectrum=pp")
    with pytest.raises(api.InputError, match="spectrum=ppp is not known. Did you mean pp"):
        run("spectrum=ppp")


def test_an_averaged_medium_follows_the_spectrum():
    """Slower pairs stay longer in the hot centre."""
    soft, hard = (run(f"medium.average=true paths=1200 spectrum={one}") for one in ("pp", "paper"))
    assert soft.survival[0, 0] < hard.survival[0, 0] - 0.005


@pytest.mark.slow
@pytest.mark.parametrize("collision", INTEGRATED)
def test_the_integrated_values(collision):
    run(f"collision={collision} spectrum=pp", directory="direct")
    run(f"collision={collision} seed=1", directory="plain")
    tool("rebin", "plain", "rebinned", "spectrum=pp")
    for folder in ("direct", "rebinned"):
        found, expected = column(rows_of(f"{folder}/raa_integrated.csv")[:3]), INTEGRATED[collision]
        np.testing.assert_allclose(found, expected, atol=5e-4, rtol=0.01)


@pytest.mark.slow
@pytest.mark.parametrize("collision", INTEGRATED)
def test_the_errors_are_the_scatter_over_seeds(collision):
    results = [run(f"collision={collision} spectrum=pp seed={seed}") for seed in range(10)]
    for name in ("raa_integrated", "raa_pt"):
        values, errors = (
            np.array([column(one.table(name), key) for one in results])
            for key in ("value", "error")
        )
        ratios = (values.std(axis=0, ddof=1) / np.sqrt((errors**2).mean(axis=0))).reshape(-1, 9)
        typical = np.sqrt((ratios[:, :3] ** 2).mean(axis=0))
        print(collision, name, typical)
        assert ((typical > 0.6) & (typical < 1.6)).all()
