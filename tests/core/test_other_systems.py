"""Another quark, and another collision than the medium's."""

from dataclasses import replace
from pathlib import Path

import pytest
from matplotlib.text import Text

import qtrajfw
import samples
from qtrajfw import api
from support import QUIET, SMALL_LATTICE, column, run, tool

SHORT = "paths=24 T_f=0.4"


def texts_of(result):
    return " ".join(text.get_text() for text in result.plot("raa_npart").findobj(Text))


def test_another_quark_has_no_upsilons():
    samples.write("upsilon.csv", samples.HEPDATA_CSV)
    samples.write("own.csv", samples.MEASUREMENT)
    charm = f"{SHORT} mass=1.5 lattice.length=80"
    result = run(charm, directory="out")
    assert any("not a bottom quark's" in said for said in result.warnings)
    assert not Path("out/chi2.csv").exists()
    assert "3S" in (texts := texts_of(result)) and "\u03a5" not in texts and "CMS" not in texts
    rows = result.table("chi2", "data.files=[upsilon.csv,own.csv]")
    assert [row["data_set"] for row in rows] == ["own_raa_npart"]
    texts = texts_of(result := run(f"{SHORT} mass=4.18"))
    assert "\u03a5(3S)" in texts and "CMS" in texts and not result.warnings


@pytest.mark.parametrize(
    "other", ["collision=auau200", "collision.A=129", "collision=pbpb2760 medium.average=true"]
)
def test_a_table_is_set_beside_no_data_of_another_collision(other):
    bundled = next(iter(api.create("medium", "ahydro").tables())).parent
    words = f"{SHORT} {other} medium=tabulated medium.path={bundled}"
    result = run(
        words, f"data.files=[{samples.write('own.csv', samples.MEASUREMENT)}]", directory="out"
    )
    assert any("compared with no data" in said for said in result.warnings)
    texts = texts_of(qtrajfw.load("out"))
    assert "PbPb 5.02 TeV medium" in texts and "AuAu" not in texts and "data:" not in texts
    tool("rebin", "out", "again", "bins.pt=[0,9]")
    assert not list(Path().glob("*/chi2.csv"))
    with pytest.raises(api.InputError, match="another collision's data"):
        qtrajfw.fit([*QUIET, "executor.workers=1", *words.split()])


def test_a_converted_table_keeps_its_collision():
    samples.npz(".").rename("auau200_b07.00.npz")
    tool("convert", "auau200_b07.00.npz", "t.h5")
    assert [table.collision for table in api.read_hydro("t.h5").values()] == ["AuAu 0.2 TeV"]


def test_an_earlier_result_of_the_bundled_medium_is_of_lead(small_run):
    result = qtrajfw.load(small_run)
    provenance = {key: one for key, one in result.provenance.items() if key != "medium_collision"}
    gold = result.config["collision"] | {"system": "AuAu", "sqrt_s": 0.2, "A": 197}
    assert replace(result, provenance=provenance).table("chi2")
    with pytest.raises(api.InputError, match="table=chi2"):
        replace(result, provenance=provenance, config=result.config | {"collision": gold}).table(
            "chi2"
        )


@pytest.mark.parametrize(
    ("collision", "expected", "experiments"),
    [("pbpb2760", (0.387, 0.068, 0.062), {"CMS"}), ("auau200", (0.588, 0.189, 0.177), {"STAR"})],
)
def test_each_collision_has_its_own_medium_and_data(collision, expected, experiments):
    result = run(f"collision={collision} paths=6144 sampling.y_max=4")
    assert column(result.table("raa_integrated"))[:3] == pytest.approx(expected, abs=0.01)
    assert [(one.low, one.high) for one in result.points[1:4]] == [(0, 5), (5, 10), (10, 20)]
    names = {row["data_set"] for row in result.table("chi2")}
    assert {name.split("_")[0] for name in names} == experiments  # not ALICE, which is forward
    assert not any(name.endswith("_y") for name in names)
    assert ["boost-invariant" in said for said in result.warnings] == [True]


def test_a_collision_with_no_table_says_so():
    result = run(f"{SHORT} collision.sqrt_s=5.36", directory="out")
    assert "compared with no data" in result.warnings[0] and not Path("out/chi2.csv").exists()


def test_an_earlier_run_of_gold_is_not_resumed_on_golds_own_medium(monkeypatch):
    with monkeypatch.context() as earlier:
        earlier.setattr("qtrajfw_media.tabulated._BUNDLED", {})
        run(f"{SHORT} collision=auau200", directory="out")
    with pytest.raises(api.InputError, match="the bundled tables"):
        run(f"{SHORT} collision=auau200", directory="out")


def test_a_scale_of_the_temperatures_is_a_hotter_table():
    small = (*SMALL_LATTICE, "medium=tabulated paths=8")
    hotter = run(*small, f"medium.path={samples.npz('hot', T=1.1 * samples.field())}")
    scaled = run(*small, f"medium.path={samples.npz('t', T=samples.field())} medium.T_scale=1.1")
    assert scaled.survival == pytest.approx(hotter.survival) and hotter.survival.min() < 0.5
    with pytest.raises(api.InputError, match="T_f >= 0.195"):
        run("medium.T_scale=1.3")


def test_a_power_of_kappa_is_that_function():
    words = [*QUIET, *SMALL_LATTICE, "medium=bjorken", "medium.T0=0.3"]
    powered = qtrajfw.run(words, kappa=3, kappa_power=1.5)
    written = qtrajfw.run(words, kappa=lambda T: 3 * (0.25 / T) ** 1.5)
    assert powered.survival == pytest.approx(written.survival, rel=1e-9)
    assert "^-1.5" in repr(powered)
