"""references.bib holds what was used, and nothing else."""

from dataclasses import dataclass
from pathlib import Path

import pybtex.database
import pytest

import qtrajfw
import samples
from qtrajfw import api
from support import ROOT, SMALL_LATTICE, run, tool

MODEL = {"2205.10289", "2012.01240", "2007.10078"}


def entries(directory):
    return pybtex.database.parse_file(Path(directory) / "references.bib").entries


def cited(directory):
    return {key.removeprefix("arXiv:") for key in entries(directory)}


def test_a_run_cites_its_model_its_medium_and_the_data_it_shows(small_run):
    tool("rebin", small_run, "bare", "data.bundled=false", "figures=false")
    assert cited("bare") == MODEL | {"2101.02827"}
    assert {"2303.17026", "2205.03042", "2011.05758", "2006.07707"} < cited(small_run)
    assert not {"2112.12462", "1810.07655"} & cited(small_run)
    tool("rebin", "bare", "cold", "cnm=npdf")
    assert cited("cold") - cited("bare") == {"2112.12462", "2401.16704"}
    tool("rebin", "cold", "hot", "cnm=none")
    assert cited("hot") == cited("bare")


def test_what_is_not_used_is_not_cited():
    result = run("medium=static medium.duration=0.2 kappa=3 feeddown=none", *SMALL_LATTICE)
    assert cited(result.directory) == {"2205.10289"}


def test_an_earlier_result_gets_its_references():
    tool("rebin", next((ROOT / "tests" / "stored").glob("*1/result.h5")), "new", "figures=false")
    assert cited("new") > MODEL


@dataclass(frozen=True)
class Cited(api.UniformMedium):
    citations = ("arXiv:hep-ph/0702079", "doi:10.1000/x_1", "@book{mine, title = {A {B}}}")

    def history(self, conditions):
        return [0, 1], [0.3, 0.3]


def test_a_plugin_adds_its_own_and_no_field_is_invented():
    brief = {"tracking": None, "figures": False, "lattice.points": 192, "lattice.length": 20}
    qtrajfw.run(brief, medium=Cited(), directory="own")
    tool("rebin", "own", "later")  # with the object gone
    found = entries("later")
    assert found["mine"].fields["title"] == "A {B}"
    assert {*found["arXiv:hep-ph/0702079"].fields} == {"eprint", "archivePrefix", "url", "key"}
    assert found["doi:10.1000/x_1"].fields["doi"] == "10.1000/x_1"
    with pytest.raises(api.InputError, match="citations of medium"):
        qtrajfw.run(brief, medium=type("Vague", (Cited,), {"citations": "Smith 2020"})())


def test_a_users_reference_stays_text(small_run):
    samples.write(
        "mine.csv",
        'experiment,reference,npart,raa,stat,state\nA&B,"} @x{y, \\input{z} 5%",100,0.5,0.1,1S\n',
    )
    tool("rebin", small_run, "new", "data.bundled=false", "data.files=mine.csv", "figures=false")
    (own,) = (one for one in entries("new").values() if "note" in one.fields)
    assert own.fields["collaboration"] == r"A\&B" and r"\input" not in own.fields["note"]
