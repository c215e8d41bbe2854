from dataclasses import replace

import numpy as np
import pytest

import qtrajfw
import samples
from qtrajfw import api
from qtrajfw.measurements.catalogue import read_measurements
from qtrajfw.measurements.data_set import Description
from qtrajfw.measurements.likelihood import Prediction, chi_squared
from support import SAMPLES, column, needs_samples, rows_of, tool
from text_variants import VARIANTS


def read(name, content, **stated):
    return read_measurements(samples.write(name, content), Description(**stated))


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("t.csv", samples.HEPDATA_CSV),
        ("t.csv", VARIANTS["decimal commas"](samples.HEPDATA_CSV)),
        ("t.csv", VARIANTS["utf-16"](samples.HEPDATA_CSV)),
        ("t.csv", samples.HEPDATA_CSV.replace("\nPT", "\nFrom the paper\nPT")),
        ("t.yaml", samples.HEPDATA_YAML),
    ],
    ids=["csv", "decimal commas", "utf-16", "title", "yaml"],
)
def test_hepdata(name, content):
    (data,) = read(name, content)
    assert (data.about.observable, data.about.axis, data.about.state) == ("raa", "pt", "2S")
    assert data.about.sqrt_s == pytest.approx(5.02)
    point, limit = data.points
    assert vars(point.cuts) == {"pt": [0, 4], "y": [0, 2.4], "centrality": [0, 90]}
    assert (point.value, *point.stat, *point.sys) == pytest.approx((0.1, 0.02, 0.03, 0.01, 0.01))
    assert limit.is_limit and not point.is_limit


@needs_samples
def test_hepdata_samples():
    folder = SAMPLES / "hepdata"
    (alice,) = read_measurements(folder / "HEPData-ins1742764-v1-Table_2.csv", Description())
    assert vars(alice.points[2].cuts) == {"pt": [6, 15], "y": [2.5, 4], "centrality": [5, 60]}
    cms = read_measurements(folder / "HEPData-ins1801111-v1-Table_4.csv", Description())
    assert [one.points[0].cuts.centrality for one in cms] == [[10, 30], [30, 50], [50, 90]]
    assert {(one.about.observable, one.about.state) for one in (alice, *cms)} == {("v2", "1S")}
    with pytest.raises(api.InputError, match="does not say its observable"):
        read_measurements(folder / "data3.yaml", Description())
    other = read_measurements(folder / "data3.yaml", Description("raa", state="1S"))[0].points[0]
    assert (other.value, other.stat[0], other.sys[0]) == pytest.approx(
        (7000, 1100, np.hypot(79, 15))
    )


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("t.csv", "npart,raa,stat\n50,0.5,0.1\n", "does not say its state"),
        ("t.csv", "npart,raa,state\n50,0.5,1S\n", "line 2: the point has no error"),
        ("t.csv", "pt,raa,stat,state\n5,0.5,0.1,1S\n", "line 2.*edges"),
        ("t.csv", "npart,raa,stat,systm,state\n5,0.5,0.1,0.1,1S\n", "'systm' is not known"),
        ("t.yaml", "a: !!python/object/apply:os.getcwd []", "line 1: not valid YAML"),
        (
            "t.yaml",
            "a0: &a0 [1]\n" + "".join(f"a{n + 1}: &a{n + 1} [{f'*a{n},' * 9}]\n" for n in range(9)),
            "too large",
        ),
    ],
    ids=range(6),
)
def test_unusable_measurements_are_refused(name, content, message):
    with pytest.raises(api.InputError, match=message):
        read(name, content)


def test_chi_squared_is_that_of_the_full_covariance_matrix():
    (data,) = read("t.csv", samples.MEASUREMENT, global_rel=0.08)
    model, ours = np.array([0.7, 0.3]), np.array([0.01, 0.02])
    covariance = np.diag([0.05**2 + 0.03**2, 0.02**2 + 0.01**2] + ours**2) + 0.08**2 * np.outer(
        model, model
    )
    residual = model - [0.61, 0.33]
    assert chi_squared([Prediction(data, model, ours, np.zeros((0, len(model))))]) == pytest.approx(
        residual @ np.linalg.solve(covariance, residual)
    )


def test_own_data_are_compared_in_their_own_bins_and_limits_are_left_out(small_run):
    samples.write("$own_.csv", samples.HEPDATA_CSV)
    tool("rebin", small_run, "out", "data.bundled=false", "data.files=['$own_.csv']")
    cuts = ["bins.pt=[0,4]", "cuts.y=[0,2.4]", "cuts.centrality=[0,90]"]
    expected = qtrajfw.load(small_run).table("raa_pt", cuts)[1]["value"]
    assert column(rows_of("out/comparison.csv")) == pytest.approx([expected])
    assert [row["points"] for row in rows_of("out/chi2.csv")] == ["1"]


def test_forward_data_are_compared_only_when_the_paths_reach_them(small_run):
    wide = qtrajfw.load(small_run)
    narrow = replace(wide, config=wide.config | {"sampling": {"y_max": 2.4}})
    assert any("ALICE" in row["data_set"] for row in wide.table("chi2"))
    assert not any("ALICE" in row["data_set"] for row in narrow.table("chi2"))


def test_cells_are_read_as_a_spreadsheet_would():
    text = (
        "reference,npart,raa,stat,state,note,experiment\n"
        'HIN #4,50,0.6,0.1,1S,"in two,\n# lines",Run #1\n'
        "HIN #4,90,0.5,0.1,1S,,Run #2\n"
    )
    assert [(one.about.reference, one.label) for one in read("t.csv", text)] == [
        ("HIN #4", "Run #1"),
        ("HIN #4", "Run #2"),
    ]
    assert read("t.csv", "npart,raa,stat,state\n50,0.6,0.1,2S # checked\n")[0].about.state == "2S"


@pytest.mark.parametrize("state", ["psi(2S)", "Upsilon(1+2S)", "1S+2S+3S", "eta_b(1S)", "1S/2S"])
def test_another_particle_is_none_of_our_states(state):
    with pytest.raises(api.InputError, match=r"line 2: state=.* is not known. Valid"):
        read("t.csv", f"npart,raa,stat,state\n50,0.6,0.1,{state}\n")


def test_cuts_on_one_variable_all_hold():
    (data,) = read("t.csv", samples.MEASUREMENT, cuts="pT>2; pT<15; y<-2.5; -4<y<-1")
    assert (data.points[0].cuts.pt, data.points[0].cuts.y) == ([2, 15], [2.5, 4])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("npart,value,stat,state\n50,0.6,0.1,2S/1S\n", "not a ratio of yields"),
        ("npart,raa,stat,state,pt\n50,0.6,0.1,2S,7\n", "column pt has no _low"),
    ],
)
def test_what_is_assumed_of_a_plain_table_is_said(text, message):
    with pytest.warns(api.RunWarning, match=message):
        read("t.csv", text)


def test_a_sum_of_states_counts_by_its_yields_of_muon_pairs(small_run):
    result = qtrajfw.load(small_run)
    text = "centrality_low,centrality_high,raa,stat,state\n10,30,0.26,0.12,Y(2S+3S)\n"
    own = [f"data.files=[{samples.write('sum.csv', text)}]", "data.bundled=false"]
    table = f"feeddown.path={samples.write('t.csv', samples.FEED_DOWN)}"
    for feeddown, sigma in (([], (19, 6.8)), (["feeddown=table", table], (20, 5))):
        rows = [
            one for one in result.table("raa_centrality", feeddown) if one["centrality_low"] == 10
        ]
        expected = np.average(column(rows)[1:3], weights=np.multiply(sigma, (1.93, 2.18)))
        (row,) = result.table("comparison", own + feeddown)
        assert (row["state"], row["value"]) == ("2S+3S", pytest.approx(expected))
    last = result.plot("raa_centrality", overrides=own).axes[-1]
    assert "2S+3S" in last.texts[0].get_text() and len(last.lines) > 1


def test_a_measurement_past_the_limit_is_refused_unread(monkeypatch):
    monkeypatch.delattr("qtrajfw.measurements.catalogue.read_plain")
    with pytest.raises(api.InputError, match=r"too large: 1e\+06 lines, and the limit is 1e\+05"):
        read("t.csv", samples.MEASUREMENT + "50.5,0.61,0.05,0.03,1S\n" * 1_000_000)


def test_any_table_that_would_not_fit_in_memory_is_refused(monkeypatch):
    monkeypatch.setattr("qtrajfw.machine.usable_memory", lambda: 5e6)
    with pytest.raises(api.InputError, match="the table in t.csv needs about"):
        read("t.csv", samples.MEASUREMENT + "50.5,0.61,0.05,0.03,1S\n" * 10_000)
