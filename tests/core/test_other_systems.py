"""Another quark, and another collision than the medium's."""

from dataclasses import replace
from pathlib import Path

import pytest
from matplotlib.text import Text

import qtrajfw
import samples
from qtrajfw import api
from support import QUIET, run, tool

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
