import json
import os
import signal
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from matplotlib.figure import Figure

import qtrajfw
import samples
from qtrajfw import api
from qtrajfw.config.changes import Changes
from qtrajfw.config.presentation import presentation_for
from qtrajfw.files.cache import cache_files
from qtrajfw.files.rows import write_csv
from qtrajfw.studies import extra
from qtrajfw.studies.inference.data import measurements_of
from qtrajfw.studies.inference.inverse_problem import Choices, InverseProblem
from support import (
    QUIET,
    SMALL_LATTICE,
    cli,
    column,
    refusal,
    rows_of,
    tool,
    tracked_runs,
    wait_until,
)
from toy_model import Regeneration, solvers_made, toy_settings

TRUTH = {"gamma": -2.0, "tau_med": 0.5}
SMALL = ("--free", "gamma", "--collisions", "auau200", "paths=384", *SMALL_LATTICE, *QUIET)


@pytest.fixture
def toy():
    return toy_settings()


def write_pseudo_data(toy, **more):
    """With no noise, from a run with another seed."""
    rows = qtrajfw.run(
        toy | TRUTH | more | {"paths": 24_000}, seed=5, spectrum="pp", tracking="none"
    ).table("raa_npart")
    about = {"system": "AuAu", "sqrt_s_TeV": 0.2, "stat": 0.02}
    used = [row for row in rows if row["state"] in ("1S", "2S") and 20 < row["npart"] < 300]
    pseudo = [about | {"npart": r["npart"], "state": r["state"], "raa": r["value"]} for r in used]
    return write_csv(Path("pseudo.csv"), pseudo)


def test_an_inference_recovers_the_truth_and_records_it(toy, legible):
    data = write_pseudo_data(toy)
    found = qtrajfw.infer(
        toy, free=list(TRUTH), data=data, paths=12288, figures=True, directory="a"
    )
    assert {"corner", "kappa", "raa_npart_AuAu_0.2_TeV"} <= {*legible}
    panels = Figure().subplots(2, 2)
    found.plot("corner", panels)
    assert panels[1, 0].collections and not panels[0, 1].axison
    cited = Path("a/references.bib").read_text()
    assert all(one in cited for one in ("stad2441", "2302.08501", "data of STAR", "order=nlo"))
    gamma = rows_of("a/posterior.csv")[0]
    assert list(gamma) == ["parameter", "median", "low_68", "high_68", "low_95", "high_95"]
    low, high = float(gamma["low_68"]), float(gamma["high_68"])
    assert low < TRUTH["gamma"] < high < low + 0.6
    assert found.chi2 < 1 and found.points == len(rows_of(data))
    assert not [one for one in found.warnings if "poor" in one or "converged" in one]
    assert {row["fitted"] for row in found.table("predictions") if "STAR" in row["data_set"]} == {0}

    direct = found.frame("direct")  # the rough gain is 5 % low, and the direct run shows that
    lacking = 0.05 * 0.06 * (1 - direct.direct) / 0.94
    assert (direct.direct - direct.emulated).tolist() == pytest.approx(lacking.tolist(), abs=3e-4)
    assert abs(found.frame("misses").pull).is_monotonic_decreasing
    assert found.frame("modes").weight.tolist() == [1]

    stored = extra.arviz().from_netcdf("a/posterior.nc")
    assert stored.posterior.attrs["version"] == 2
    assert json.loads(stored.attrs["warnings"]) == found.warnings
    assert np.median(stored.posterior["gamma"]) == pytest.approx(float(gamma["median"]))
    predicted = stored.predictions["value"].median(("chain", "draw"))
    assert np.allclose(predicted, stored.observed_data["value"], atol=0.01)
    assert found.table("diagnostics")[0]["ess"] == stored.sample_stats["effective_samples"].sum()
    # The data have no noise, and fix two parameters.
    loo = extra.arviz().loo(stored)
    assert loo.elpd_loo == pytest.approx(-found.points * np.log(0.02 * np.sqrt(2 * np.pi)), abs=1.5)
    scatter = (stored.posterior_predictive - stored.predictions)["value"].std()
    assert float(scatter) == pytest.approx(0.02, rel=0.05)
    extra.arviz().plot_ppc(stored, num_pp_samples=5, backend_kwargs={"figsize": (3, 3)})

    client, runs = tracked_runs()
    (run,) = runs.values()
    assert run.data.metrics["posterior/gamma/median"] == pytest.approx(float(gamma["median"]))
    kept = {one.path for one in client.list_artifacts(run.info.run_id)}
    assert {"posterior.nc", "corner.png", "kappa.pdf", "raa_pt_AuAu_0.2_TeV.png"} <= kept
    with pytest.raises(api.InputError, match="already holds an inference"):
        qtrajfw.infer(toy, directory="a")


@pytest.mark.slow
def test_other_data_and_narrower_priors_reuse_the_evolutions_and_other_physics_does_not(toy):
    toy |= {"paths": 384, "tracking": "none"}
    first = qtrajfw.infer(toy, free="gamma", directory="a")
    made = solvers_made()
    narrower = {"priors": {"gamma": [-0.5, 0]}, "data": "raa_pt", "sampler_seed": 1}
    second = qtrajfw.infer(toy, free="gamma", **narrower, directory="b")
    assert solvers_made() == made and second.frame("draws").gamma.between(-0.5, 0).all()
    assert first.table("chi2")[0]["data_set"] != second.table("chi2")[0]["data_set"]
    priors = {"cnm.q0": [0.05, 0.09], "data.correlation": [0, 1]}
    third = qtrajfw.infer(toy, free=["gamma", *priors], priors=priors, cnm="both")
    assert solvers_made() == made and list(third.best) == ["gamma", *priors]
    qtrajfw.infer(toy, free="gamma", T_f=0.2, directory="c")
    assert solvers_made() >= 2 * made
    qtrajfw.infer(toy, free="gamma", priors={"gamma": [-5, 0]}, directory="d")
    assert solvers_made() >= 3 * made


@pytest.mark.slow
def test_it_warns_of_a_poor_fit_an_edge_the_same_events_and_refused_nodes(toy):
    data = write_pseudo_data(toy)
    toy |= {"paths": 6144, "tracking": "none", "evolution": Regeneration(above=-3.1)}
    found = qtrajfw.infer(toy, free="gamma", priors={"gamma": [-4, -3]}, data=[data, "STAR"])
    said = "\n".join(found.warnings)
    assert "the fit is poor" in said and "gamma leans on its prior's edge at -3:" in said
    assert "may hold the same events" in said and "too large for the toy" in said
    with pytest.raises(api.InputError, match="too large for the toy"):
        qtrajfw.infer(toy, free="gamma", priors={"gamma": [-1, 0]})


@pytest.mark.slow
def test_both_signs_of_gamma_are_found_where_only_its_square_matters(toy):
    data = write_pseudo_data(toy)
    found = qtrajfw.infer(
        toy, free="gamma", priors={"gamma": [-4, 4]}, data=data, tau_med=0.5, tracking="none"
    )
    gamma = found.frame("draws").gamma
    assert abs(gamma).between(1.6, 2.4).all() and (gamma > 0).mean() == pytest.approx(0.5, abs=0.05)


@pytest.mark.slow
def test_nuisances_alone_can_be_free(toy):
    data = write_pseudo_data(toy)
    (row,) = qtrajfw.infer(toy, free="tau_med", gamma=-2, data=data, tracking="none").table()
    assert row["low_68"] < TRUTH["tau_med"] < row["high_68"] < row["low_68"] + 0.2


@pytest.mark.slow
@pytest.mark.parametrize(
    ("key", "truth", "prior", "fixed"),
    [
        ("cnm.q0", 0.1, [0.01, 0.2], {"cnm": "energy_loss"}),
        ("gamma_power", 2.0, [0, 4], {}),
        ("collision.skin", 0.6, [0.45, 0.7], {}),
    ],
)
def test_any_numeric_setting_is_recovered_and_predicted(toy, key, truth, prior, fixed):
    toy |= fixed | {"paths": 3072, "tracking": "none"}
    data = write_pseudo_data(toy, **{key: truth})
    found = qtrajfw.infer(toy | TRUTH, free=key, priors={key: prior}, data=data)
    (row,) = found.table()
    assert row["low_95"] < truth < row["high_95"]
    assert row["high_68"] - row["low_68"] < 0.62 * np.ptp(prior)
    predicted = found.frame("predictions").query("fitted == 1")
    direct = qtrajfw.run(
        toy | TRUTH | found.best | {"data.files": [str(data)], "sampling.method": "edge"},
        spectrum="pp",
    ).frame("comparison")
    assert predicted.best.tolist() == pytest.approx(
        direct.value[-len(predicted) :].tolist(), abs=1e-3
    )


@pytest.mark.slow
def test_a_free_correlation_follows_the_data(toy):
    """All points are high by one systematic error, and scatter far less."""
    rows = rows_of(write_pseudo_data(toy))
    shifted = [row | {"raa": float(row["raa"]) + 0.05, "sys": 0.05, "stat": 0.01} for row in rows]
    data, free = write_csv(Path("high.csv"), shifted), {"data.correlation": [0, 1]}
    found = qtrajfw.infer(toy | TRUTH, free=[*free], priors=free, data=data, tracking="none")
    assert found.table()[0]["low_68"] > 0.9 and found.chi2 < 3


@pytest.mark.slow
def test_the_table_of_variations_has_what_each_inference_gives(toy):
    del toy["collision"]
    toy |= {"paths": 1536, "figures": True, "directory": "table", "executor.workers": 2}
    toy |= {"T_f": 0.19, "tau_med": 0.6, "kappa_power": 0, "medium.T_scale": 1}
    rows = ["default", "cnm", "screening_2", "screening_free", "no_periphery"]
    table = qtrajfw.variations(toy, rows=rows).set_index("variation")
    assert set(table.index) == set(rows) and Path("table/variations.png").exists()
    assert table.log_evidence.isna().tolist() == [name == "no_periphery" for name in table.index]
    assert table.points["no_periphery"] < table.points["default"] == 51
    assert table.filter(like="_weight").sum(axis=1).tolist() == pytest.approx([1] * len(rows))
    alone = qtrajfw.infer(toy, cnm="both", directory="alone", figures=False)
    kappa = alone.table()[0]
    assert abs(table.kappa["cnm"] - kappa["median"]) < (kappa["high_68"] - kappa["low_68"]) / 10
    assert table.chi2["cnm"] == pytest.approx(alone.chi2, abs=1.5) != table.chi2["default"]
    # The toy knows no screening.
    assert table.log_evidence["screening_2"] == pytest.approx(
        table.log_evidence["default"], abs=0.3
    )
    runs = tracked_runs()[1]
    assert "mlflow.parentRunId" in runs["cnm"].data.tags
    with pytest.raises(api.InputError, match="already holds a table"):
        qtrajfw.variations(toy, rows="default")


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["--rows", "defualt"], "Did you mean default"),
        (["cnm=both"], "sets cnm itself: leave out the row npdf"),
        (["gamma=0", "--rows", "default"], "sets gamma itself"),
        (["collision=auau200", "--rows", "cnm_ppb"], "in the row cnm_ppb, the collisions are"),
    ],
)
def test_a_table_that_makes_no_sense_is_refused_before_any_evolution(capsys, words, message):
    assert message in refusal(capsys, "variations", "out", *words, *QUIET)
    assert not Path("out").exists()


def asked(*overrides, **choices):
    question = InverseProblem.of(Changes.of(overrides), Choices(**choices))
    return question, [one for one in measurements_of(question, Choices(**choices)) if one.is_fitted]


def test_by_default_it_has_jumps_three_collisions_and_all_that_no_override_fixes():
    question, fitted = asked("kappa=upper")
    assert question.request.config.parameters()["evolution"] == "full"
    assert {one.config.parameters()["spectrum"] for one in question.requests} == {"pp"}
    assert list(question.priors) == ["kappa_power", "gamma", "T_f", "tau_med", "medium.T_scale"]
    assert {one.collision.sqrt_s for one in fitted} == {5.02, 2.76, 0.2}
    assert all(one.data.name.endswith("raa_npart") for one in fitted)
    question, fitted = asked("collision=pbpb2760", "evolution=heff", states=["2S"])
    assert [one.name for one in fitted] == ["CMS_1611.01510_raa_npart (2S)"]
    assert question.request.config.parameters()["evolution"] == "heff"


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["--free", "gama"], "Did you mean gamma"),
        (["--free", "gamma", "gamma=-1"], "cannot both be free and have a value"),
        (["--free", "medium.T_scale", "medium=bjorken"], "no such setting"),
        (["--free", "gamma", "--priors", "priors.yaml"], "kappa has a prior, and is not among"),
        (["--priors", "priors.yaml"], "at the low end of its prior, kappa must be at least 0"),
        (["--free", "order.screening"], "order.screening has no prior"),
        (["--free", "cnm.q0"], "cnm.q0 is not known"),
        (["--free", "seed"], "seed cannot be free: it is not a number of the model"),
        (["--priors", "misspelt.yaml"], "Did you mean gamma"),
        (["--priors", "whole.yaml"], "within its prior, lattice.points="),
        (["--min-npart", "500"], "no point to fit has an N_part of 500"),
        (["data.correlation=1.5"], "data.correlation must be at most 1"),
        (["--priors", "absent.yaml"], "absent.yaml"),
        (["--collisions", "pbpb200"], "pbpb2760"),
        (["--collisions", "auau200", "collision.A=100"], "chosen twice"),
        (["--data", "LHCb"], "matches none"),
        (["--data", "mine.csv"], "could be of PbPb 5.02 TeV or"),
        (["--data", "exact.csv", "collision=auau200"], "has no error"),
        (["--data", "ALICE", "collision=pbpb2760"], "no measurement is left"),
        (["evolution=lindblad"], "use evolution=full or heff"),
        (["--sampler-seed", "-1"], "seed must be at least 0"),
    ],
)
def test_a_question_that_makes_no_sense_is_refused_before_any_evolution(capsys, words, message):
    samples.write("priors.yaml", "kappa: [-1, 2]")
    samples.write("misspelt.yaml", "gama: [-1, 2]")
    samples.write("whole.yaml", "lattice.points: [1000, 2001]")
    samples.write("mine.csv", "npart,state,raa,stat\n100,1S,0.5,0.1\n")
    samples.write("exact.csv", "npart,state,raa,stat\n100,1S,0.5,0\n")
    assert message in refusal(capsys, "infer", "out", *words, *QUIET)
    assert not Path("out").exists()


def test_a_missing_library_is_named_with_its_install_command(capsys, monkeypatch):
    monkeypatch.setitem(sys.modules, "nautilus", None)
    assert "nautilus, from the infer extra: pip install" in refusal(capsys, "infer", "out")


@pytest.mark.slow
def test_a_killed_inference_resumes_to_what_dask_gives_in_one_go(monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(Path("whole").absolute()))
    cli("infer", "a", *SMALL, "evolution=heff", "executor=dask", module="qtrajfw.tools")
    monkeypatch.setenv("XDG_CACHE_HOME", str(Path("killed").absolute()))
    words = ["infer", "b", *SMALL, "evolution=heff"]
    process = subprocess.Popen([sys.executable, "-m", "qtrajfw.tools", *words], process_group=0)
    wait_until(lambda: len(cache_files()) > 4)
    os.killpg(process.pid, signal.SIGKILL)
    process.wait()
    said = cli(*words, module="qtrajfw.tools").stderr
    assert "nodes are in the cache" in said and "Evolving" in said
    whole, resumed = (column(rows_of(f"{one}/predictions.csv"), "median") for one in "ab")
    assert resumed == pytest.approx(whole, abs=1e-6)


@pytest.mark.slow
def test_with_gamma_alone_and_no_jumps_it_agrees_with_the_fit():
    tool("fit", "fit", "--states", "1S", *QUIET)
    alone = ("--free", "gamma", "--collisions", "pbpb5020", "evolution=heff", "spectrum=paper")
    tool("infer", "infer", "--states", "1S", *alone, *QUIET)
    (fit,), (posterior,) = rows_of("fit/fit.csv"), rows_of("infer/posterior.csv")
    width = float(fit["high_68"]) - float(fit["low_68"])
    for key in ("median", "low_68", "high_68", "low_95", "high_95"):
        assert abs(float(posterior[key]) - float(fit.get(key, fit["best"]))) < width / 10


def test_each_collision_has_its_own_medium_and_paths_that_reach_its_data():
    def settings(key, *words):
        choices = Choices(collisions=["pbpb5020", "ppb8160", "xexe5440"])
        return [
            one.config.parameters()[key]
            for one in InverseProblem.of(Changes.of(words), choices).requests
        ]

    assert settings("medium") == ["ahydro", "ahydro", "hydro"]
    assert settings("sampling.y_max") == ["0.0", "5.0", "0.0"]
    assert settings("sampling.y_max", "sampling.y_max=1") == ["1"] * 3
    assert settings("spectrum", "spectrum=paper") == ["paper"] * 3


def test_a_setting_of_a_python_object_cannot_be_free():
    changes = Changes.of(initial=api.create("initial", "gaussian"))
    with pytest.raises(api.InputError, match="initial.width cannot be free: it is part of a Py"):
        InverseProblem.of(changes, Choices(priors={"initial.width": [0.1, 0.5]}))


@pytest.mark.slow
def test_it_predicts_what_a_run_does_with_the_spectrum_and_cold_matter():
    words = ["collision=ppb5020", "cnm=both", "evolution=heff", *SMALL_LATTICE, *QUIET]
    found = qtrajfw.infer(words, free=["gamma"], directory="out")
    words += [f"gamma={found.best['gamma']}", "sampling.y_max=4.46", "seed=3"]
    result = qtrajfw.run(words, directory="run")
    predictions = found.frame("predictions").set_index(["data_set", "state", "x"])
    direct = result.frame("comparison").set_index(["data_set", "state", "x"]).loc[predictions.index]
    assert (
        abs(predictions.best - direct.value) < 4 * np.hypot(predictions.error, direct.error)
    ).all()
    presentation = presentation_for(result)
    assert found.chi2 == pytest.approx(
        presentation.total_chi2(presentation.predictions(result)), rel=0.05
    )
