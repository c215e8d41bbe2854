import json
import os
import signal
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import qtrajfw
import samples
from qtrajfw import api
from qtrajfw.config.changes import Changes
from qtrajfw.config.presentation import presentation_for
from qtrajfw.files.cache import cache_files
from qtrajfw.files.rows import write_csv
from qtrajfw.studies.inference import extra
from qtrajfw.studies.inference.data import measurements_of
from qtrajfw.studies.inference.question import Choices, Question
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
from toy_model import Damping, Regeneration

TRUTH = {"gamma": -2.0, "tau_med": 0.5}
SMALL = ("--free", "gamma", "--collisions", "auau200", "paths=384", *SMALL_LATTICE, *QUIET)


@pytest.fixture
def toy():
    models = {"propagator": Damping(str(Path("solvers").absolute())), "evolution": Regeneration()}
    return models | {"collision": "auau200", "executor.workers": 1, "figures": False}


def solvers_made():
    return len(Path("solvers").read_text())


def write_pseudo_data(toy):
    """With no noise, from a run with another seed."""
    rows = qtrajfw.run(toy, **TRUTH, seed=5, tracking="none").table("raa_npart")
    about = {"system": "AuAu", "sqrt_s_TeV": 0.2, "stat": 0.02}
    used = [row for row in rows if row["state"] in ("1S", "2S") and 20 < row["npart"] < 300]
    pseudo = [about | {"npart": r["npart"], "state": r["state"], "raa": r["value"]} for r in used]
    return write_csv(Path("pseudo.csv"), pseudo)


def test_an_inference_recovers_the_truth_and_records_it(toy):
    data = write_pseudo_data(toy)
    found = qtrajfw.infer(toy, free=list(TRUTH), data=data, paths=768, figures=True, directory="a")
    gamma = rows_of("a/posterior.csv")[0]
    assert list(gamma) == ["parameter", "median", "low_68", "high_68", "low_95", "high_95"]
    assert -2.3 < float(gamma["low_68"]) < TRUTH["gamma"] < float(gamma["high_68"]) < -1.7
    assert found.chi2 < 1 and found.points == len(rows_of(data))
    assert not [one for one in found.warnings if "poor" in one or "converged" in one]
    assert {row["fitted"] for row in found.table("predictions") if "STAR" in row["data_set"]} == {0}

    direct = found.frame("direct")  # the rough gain is 5 % low, and its error knows that
    misses = direct.direct - direct.emulated
    assert 0 < misses.mean() < 0.003 and (abs(misses) < 3 * direct.error).all()

    stored = extra.arviz().from_netcdf("a/posterior.nc")
    assert stored.posterior.attrs["version"] == 1
    assert json.loads(stored.attrs["warnings"]) == found.warnings
    assert np.median(stored.posterior["gamma"]) == pytest.approx(float(gamma["median"]))
    predicted = stored.predictions["value"].median(("chain", "draw"))
    assert np.allclose(predicted, stored.observed_data["value"], atol=0.01)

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
    qtrajfw.infer(toy, free="gamma", T_f=0.2, directory="c")
    assert solvers_made() >= 2 * made
    qtrajfw.infer(toy, free="gamma", priors={"gamma": [-5, 0]}, directory="d")
    assert solvers_made() >= 3 * made


@pytest.mark.slow
def test_it_warns_of_a_poor_fit_an_edge_the_same_events_and_refused_nodes(toy):
    data = write_pseudo_data(toy)
    toy |= {"paths": 384, "tracking": "none", "evolution": Regeneration(above=-3.2)}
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


def asked(*overrides, **choices):
    question = Question.of(Changes.of(overrides), Choices(**choices))
    return question, [one for one in measurements_of(question, Choices(**choices)) if one.is_fitted]


def test_by_default_it_has_jumps_three_collisions_and_all_that_no_override_fixes():
    question, fitted = asked("kappa=upper")
    assert question.request.config.parameters()["evolution"] == "full"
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
    alone = ("--free", "gamma", "--collisions", "pbpb5020", "evolution=heff")
    tool("infer", "infer", "--states", "1S", *alone, *QUIET)
    (fit,), (posterior,) = rows_of("fit/fit.csv"), rows_of("infer/posterior.csv")
    width = float(fit["high_68"]) - float(fit["low_68"])
    for key in ("median", "low_68", "high_68", "low_95", "high_95"):
        assert abs(float(posterior[key]) - float(fit.get(key, fit["best"]))) < width / 10


def test_each_collision_keeps_its_own_spectrum_unless_one_is_chosen():
    def spectra(*words):
        question = Question.of(Changes.of(words), Choices(collisions=["pbpb5020", "ppb5020"]))
        return [question.spectrum_of(vars(one)) for one in question.collisions]

    assert spectra() == [{"spectrum": "paper"}, {"spectrum": "pp"}]
    assert spectra("spectrum=paper") == [{}, {}]


@pytest.mark.slow
def test_it_predicts_what_a_run_does_with_the_spectrum_and_cold_matter():
    words = ["collision=ppb5020", "cnm=both", "evolution=heff", *SMALL_LATTICE, *QUIET]
    found = qtrajfw.infer(words, free=["gamma"], directory="out")
    result = qtrajfw.run([*words, f"gamma={found.best['gamma']}", "paths=24000"], directory="run")
    predictions = found.frame("predictions").set_index(["data_set", "state", "x"])
    direct = result.frame("comparison").set_index(["data_set", "state", "x"]).loc[predictions.index]
    assert (
        abs(predictions.best - direct.value) < 4 * np.hypot(predictions.error, direct.error)
    ).all()
    presentation = presentation_for(result)
    assert found.chi2 == pytest.approx(
        presentation.total_chi2(presentation.predictions(result)), rel=0.05
    )
