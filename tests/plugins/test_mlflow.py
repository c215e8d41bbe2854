import shutil
from collections import Counter
from pathlib import Path

import pytest

import qtrajfw
from qtrajfw import api
from qtrajfw.config.compose import compose
from servers import front_of, mlflow_server
from support import cli, refusal, tool, tracked_runs

TINY = ["medium=static", "medium.duration=0.1", "figures=false", "executor.workers=1"]


@pytest.mark.slow
def test_a_busy_server_gets_the_whole_run_or_at_least_its_end():
    asked = Counter()

    def twice(path):
        asked[path] += 1
        return asked[path] in (1, 3)

    with mlflow_server() as address:
        with front_of(address, is_busy=twice) as busy:
            assert "tracking failed" not in cli(*TINY, f"tracking.uri={busy}").stderr
        written = {file.name for file in Path("outputs").rglob("*.csv")}
        written |= {"config.yaml", "references.bib"}
        with front_of(address, is_busy=lambda path: "log-batch" in path) as busy:
            assert "tracking failed" in cli(*TINY, "seed=1", f"tracking.uri={busy}").stderr
        client, runs = tracked_runs(address)
        whole, cut = (runs[name] for name in sorted(runs, key=len))
        assert {one.path for one in client.list_artifacts(whole.info.run_id)} == written
    assert len(written) == 8
    assert "R_AA/1S" in whole.data.metrics
    assert (whole.info.status, cut.info.status) == ("FINISHED", "FAILED")


@pytest.mark.slow
@pytest.mark.parametrize("relocate", [shutil.move, shutil.copytree])
def test_a_project_keeps_its_artifacts_when_it_moves(relocate, tmp_path, monkeypatch):
    (old := tmp_path / "old").mkdir()
    monkeypatch.chdir(old)
    cli(*TINY, "gamma=-1")
    (first,) = (folder.name for folder in old.glob("mlruns/*/*"))
    monkeypatch.chdir(tmp_path)
    monkeypatch.chdir(relocate(old, tmp_path / "new"))
    tool("repeat", first, "tracking=none", "hydra.run.dir=untracked")
    tool("repeat", first)
    client, runs = tracked_runs()
    assert qtrajfw.load("untracked").config["gamma"] == -1 and len(runs) == 2
    assert all(client.list_artifacts(run.info.run_id) for run in runs.values())
    assert len(list(Path().glob("mlruns/*/*"))) == 2 and len(list(old.glob("mlruns/*/*"))) < 2


def test_the_experiment_follows_mlflows_variable(monkeypatch):
    monkeypatch.setenv("MLFLOW_EXPERIMENT_NAME", "ours")
    assert (
        compose([])[0]["tracking"]["experiment"]
        == api.create("tracking", "mlflow").experiment
        == "ours"
    )
    assert compose(["tracking.experiment=mine"])[0]["tracking"]["experiment"] == "mine"


@pytest.mark.slow
def test_a_deleted_experiment_has_a_remedy_that_works(monkeypatch):
    monkeypatch.setenv("MLFLOW_EXPERIMENT_NAME", "ours")
    cli(*TINY)
    client, runs = tracked_runs(experiment="ours")
    client.delete_experiment(next(iter(runs.values())).info.experiment_id)
    remedy = cli(*TINY).stderr.split("`")[1].split()
    cli(*remedy[1:], module=remedy[0])
    assert "tracking failed" not in cli(*TINY).stderr


def test_a_run_that_is_nowhere_cannot_be_repeated(capsys):
    assert "nowhere does not exist" in refusal(capsys, "repeat", "nowhere", "tracking=none")


@pytest.mark.slow
def test_a_metric_with_a_name_that_mlflow_refuses_costs_no_other():
    tracker = api.create("tracking", "mlflow")
    metrics = [api.Metric("chi2/mine/chi_b1(1P)", 1.0), api.Metric("chi2_total", 2.0)]
    tracker.end(tracker.begin(api.Entry("run")), api.Report("finished", metrics))
    logged = tracked_runs()[1]["run"].data.metrics
    assert logged == {"chi2/mine/chi_b1_1P_": 1.0, "chi2_total": 2.0}
