import re
import shutil
import subprocess
import sys
from pathlib import Path

import hydra
import numpy as np
import pytest
import yaml

import qtrajfw
import samples
from qtrajfw import api
from qtrajfw.config import launchers, sweeps
from qtrajfw.config.compose import hydra_settings, session
from servers import mlflow_server
from support import QUIET, ROOT, cli, column, free_port, rows_of, tracked_runs, with_package

SWEEP = ("-m", "order=lo,nlo", "kappa=lower,central,upper", "paths=240", "hydra.sweep.dir=out")
TINY = ("medium=static", "medium.duration=0.1", "figures=false")


def check_family(uri="sqlite:///mlflow.db"):
    client, runs = tracked_runs(uri)
    parent = runs.pop(next(name for name in runs if name.startswith("sweep")))
    assert {run.data.tags["mlflow.parentRunId"] for run in runs.values()} == {parent.info.run_id}
    files = {artifact.path for artifact in client.list_artifacts(parent.info.run_id)}
    return parent, runs, files


@pytest.mark.slow
@pytest.mark.parametrize("launcher", ["basic", "joblib", "submitit_local"])
def test_a_sweep_with_bad_values_keeps_the_rest(launcher):
    words = ("-m", "kappa=lower,uper,upper", "order=nlo,nl0", "paths=48", "hydra.sweep.dir=out")
    done = cli(*words, f"hydra/launcher={launcher}", expect=2)
    assert "4 of the sweep's jobs failed" in done.stderr and "Did you mean upper" in done.stderr
    parent, children, files = check_family()
    finished = {name for name, run in children.items() if run.info.status == "FINISHED"}
    assert finished == {"kappa=lower order=nlo paths=48", "kappa=upper order=nlo paths=48"}
    assert sum(run.info.status == "FAILED" for run in children.values()) == 4
    assert {"sweep.csv", "sweep_raa_npart.csv", "band_npart.png", "band_pt.pdf"} <= files
    assert parent.data.metrics["jobs_failed"] == 4
    assert {row["kappa"] for row in rows_of("out/sweep_raa_npart.csv")} == {"lower", "upper"}
    np.testing.assert_array_equal(qtrajfw.load("out/0").paths.x, qtrajfw.load("out/4").paths.x)


@pytest.mark.slow
def test_four_runs_that_start_at_once_on_a_new_store_are_all_logged():
    command = [sys.executable, "-m", "qtrajfw", *TINY]
    running = [
        subprocess.Popen([*command, f"seed={seed}"], stderr=subprocess.DEVNULL) for seed in range(4)
    ]
    assert [process.wait() for process in running] == [0] * 4
    assert [run.info.status for run in tracked_runs()[1].values()] == ["FINISHED"] * 4


@pytest.mark.slow
def test_a_dead_server_costs_a_warning_and_no_result(monkeypatch):
    monkeypatch.setenv("MLFLOW_TRACKING_URI", f"http://127.0.0.1:{free_port()}")
    assert "tracking failed" in cli(*TINY, "hydra.run.dir=out").stderr
    assert Path("out/survival.csv").exists() and not Path("mlflow.db").exists()


@pytest.mark.slow
def test_a_real_server_holds_a_sweep(monkeypatch):
    with mlflow_server() as address:
        Path("elsewhere").mkdir()
        monkeypatch.chdir("elsewhere")
        monkeypatch.setenv("MLFLOW_TRACKING_URI", address)
        cli(*SWEEP)
        _, children, files = check_family(address)
    assert len(children) == 6 and "band_npart.png" in files and not Path("mlflow.db").exists()


@pytest.mark.slow
def test_the_sweep_in_a_browser():
    from playwright.sync_api import expect, sync_playwright

    printed = cli(*SWEEP).stdout
    parent, children, _ = check_family()
    names = [f"order={order} kappa=central paths=240" for order in ("lo", "nlo")]
    with mlflow_server("ui") as address, sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        page = browser.new_page(viewport={"width": 1900, "height": 950})
        page.set_default_timeout(90_000)
        home = f"{address}/#/experiments/{parent.info.experiment_id}/runs"
        link = re.search(r"Runs: http://127.0.0.1:5000(\S+)", printed)[1]
        assert f"5000{link})" in (ROOT / "README.md").read_text(encoding="utf-8")
        page.goto(address + link)
        page.get_by_text(parent.info.run_name).wait_for()
        expect(page.get_by_text(names[0])).to_have_count(0)  # nested, and folded away
        page.get_by_role("row").filter(has_text=parent.info.run_name).locator("button").click()
        for name in names:
            index = page.get_by_role("row").filter(has_text=name).first.get_attribute("row-index")
            page.locator(f"[row-index='{index}'] input[type=checkbox]").first.check()
        page.get_by_role("button", name="Compare").click()
        page.get_by_text("Comparing 2 Runs").wait_for()
        page.get_by_text("R_AA/1S", exact=True).first.wait_for(state="attached")
        for name in names:
            page.goto(f"{home}/{children[name].info.run_id}/artifacts")
            page.reload()
            page.get_by_text("raa_npart.png").first.click()
            page.wait_for_function("[...document.images].some(image => image.naturalWidth == 1020)")
        page.goto(f"{home}/{children[names[0]].info.run_id}")
        page.get_by_text(f"qtrajfw.tools repeat {children[names[0]].info.run_id}").wait_for()
        cli("-m", "kappa=uper,1", *TINY, expect=2)
        failed = next(one for name, one in tracked_runs()[1].items() if "uper,1" in name)
        page.goto(f"{home}/{failed.info.run_id}")
        page.reload()
        page.get_by_text(re.compile("kappa=uper.*Did you mean upper")).first.wait_for()
        browser.close()


@pytest.mark.slow
def test_an_optimising_sweeper_gets_the_chosen_chi_squared():
    optuna = (
        "-m",
        "hydra/sweeper=optuna",
        "hydra.sweeper.n_jobs=1",
        "gamma=interval(-4,0)",
        *QUIET,
    )
    few = ("paths=48", "T_f=0.35", "executor.workers=1", "hydra.sweeper.n_trials=3")
    cli(*optuna, *few, "objective.data=CMS*raa_pt", "objective.states=1S", "hydra.sweep.dir=out")
    own = [
        float(row["chi2"])
        for job in range(3)
        for row in rows_of(f"out/{job}/chi2.csv")
        if (row["data_set"], row["state"]) == ("CMS_1805.09215_raa_pt", "1S")
    ]
    assert column(rows_of("out/sweep.csv"), "chi2") == pytest.approx(own) and len(set(own)) == 3
    best = yaml.safe_load(Path("out/optimization_results.yaml").read_text())
    assert best["best_value"] == pytest.approx(min(own))
    done = cli(*optuna, *TINY, "hydra.sweeper.n_trials=1", expect=2)
    assert "covers no data set of the objective" in done.stderr


@pytest.mark.slow
def test_a_sweep_goes_on_past_a_bad_value_and_fails_at_its_end():
    words = ("-m", "kappa=uper,upper", *TINY, "tracking=none", "hydra.sweep.dir=out")
    assert "1 of the sweep's jobs failed" in cli(*words, expect=2).stderr
    assert [row["status"] for row in rows_of("out/sweep.csv")] == ["failed", "finished"]


def test_a_sweep_that_cannot_open_fails():
    assert "no value to sweep over" in cli("-m", "gamma=range(0,-3,0.5)", *QUIET, expect=2).stderr
    Path("file").touch()
    cli("-m", "gamma=0,1", *TINY, "tracking=none", "hydra.sweep.dir=file/out", expect=1)


@pytest.mark.slow
def test_under_chdir_paths_mean_the_launch_folder_and_failures_count():
    samples.write("history.csv", "tau,T\n0.6,0.3\n0.7,0.3\n")
    words = ("medium=histories", "medium.path=history.csv", "hydra.job.chdir=true", *QUIET)
    done = cli(
        "-m", "kappa=uper,1", "gamma=range(-0.3,0.1,0.1)", *words, "hydra.sweep.dir=out", expect=2
    )
    rows = rows_of("out/sweep.csv")
    assert [row["status"] for row in rows[3:5]] == ["failed", "finished"]
    assert [row["gamma"] for row in rows[:4]] == ["-0.3", "-0.2", "-0.1", "0.0"]
    assert "kappa=1 gamma=0.0 " in done.stderr and "e-17" not in done.stdout + done.stderr


@pytest.mark.slow
@pytest.mark.parametrize("chdir", ["true", "false"])
def test_a_glob_on_joblib_has_its_summary_and_one_store(chdir):
    words = (
        "-m",
        "order=glob(*lo)",
        "kappa=uper,1",
        "hydra/launcher=joblib",
        f"hydra.job.chdir={chdir}",
    )
    cli(*words, *TINY, "hydra.sweep.dir=out", expect=2)
    assert [row["status"] for row in rows_of("out/sweep.csv")] == ["failed", "finished"] * 2
    assert len(check_family()[1]) == 4 and list(Path().rglob("mlflow.db")) == [Path("mlflow.db")]


def test_the_sweepers_own_params_share_the_cores_too(monkeypatch):
    monkeypatch.setattr(launchers, "allotted_cores", lambda: 12)
    words = ["hydra/launcher=joblib", "tracking=none"]
    with session(words):
        config = hydra.compose("config", words, return_hydra_config=True)
        config.hydra.sweeper.params = {"gamma": "range(3)"}
        assert sweeps.plan_of_multirun(config).cores == 4


def test_a_sweep_of_a_billion_jobs_is_refused():
    with pytest.raises(api.InputError, match="at most 100000 jobs"):
        qtrajfw.sweep(["seed=range(1000000000)"])


def test_a_glob_leaves_out_an_option_that_lacks_its_file(capsys):
    plan = sweeps.sweep_of(["order=glob(*)", "tracking=none"], {})
    assert {job.assigned()["order"] for job in plan.jobs()} == {"ksu", "lo", "nlo"}
    assert "leaves out table, which needs order.path" in capsys.readouterr().err


@pytest.mark.slow
@pytest.mark.parametrize(
    ("chosen", "words", "seen"),
    [(None, [], "None"), ("2,3", [], "2,3"), ("2,3", ["hydra.launcher.gpus_per_node=1"], "2")],
)
def test_local_submitit_jobs_see_the_users_gpus(chosen, words, seen):
    source = """
import os, qtrajfw.pipeline.run as run
usual = run.write_record
def noting(record, directory):
    (directory / "seen").write_text(str(os.environ.get("CUDA_VISIBLE_DEVICES")))
    return usual(record, directory)
run.write_record = noting
"""
    env = with_package("noting", source)
    env.pop("CUDA_VISIBLE_DEVICES", None)
    env |= {"CUDA_VISIBLE_DEVICES": chosen} if chosen else {}
    launched = ("-m", "hydra/launcher=submitit_local", "hydra.sweep.dir=out")
    cli(*launched, *TINY, "tracking=none", *words, env=env)
    assert Path("out/0/seen").read_text() == seen


@pytest.mark.parametrize(("words", "hours"), [([], 8760), (["hydra.launcher.timeout_min=60"], 1)])
def test_local_submitit_jobs_have_no_time_limit_but_the_users(words, hours):
    hydra = hydra_settings(["hydra/launcher=submitit_local", *words])
    assert hydra.launcher.timeout_min == 60 * hours


@pytest.mark.slow
def test_an_optimiser_keeps_its_trials_in_a_database():
    import optuna

    words = ["-m", "hydra/sweeper=optuna", "gamma=interval(-3,0)", *QUIET, "paths=48", "T_f=0.35"]
    words += ["executor.workers=1", "hydra.sweeper.n_trials=2", "hydra.sweeper.study_name=ours"]
    for _ in range(2):
        cli(*words, "hydra.sweeper.storage=sqlite:///search.db")
    assert len(optuna.load_study("ours", "sqlite:///search.db").trials) == 4
    done = cli(*words, "hydra.sweeper.storage=sqlite:///no/folder.db", expect=2)
    assert "hydra.sweeper.storage=sqlite:///no/folder.db cannot be used" in done.stderr
