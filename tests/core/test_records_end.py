"""Every record in MLflow ends, and says why."""

import os
import shlex
import signal
import sqlite3
import subprocess
from contextlib import closing, contextmanager, suppress
from pathlib import Path

import psutil
import pytest

import qtrajfw
import samples
from servers import background
from support import cli, tracked_runs, wait_until

TINY = ("medium=static", "medium.duration=0.1", "figures=false", "executor.workers=1")
RUN = ("paths=3000000", "hydra.run.dir=out")
SWEEP = ("-m", "seed=0,1", "paths=3000000", "hydra.sweep.dir=out")
CAUGHT = ("SIGINT", "SIGTERM", "SIGHUP", "SIGQUIT", "SIGUSR1", "SIGUSR2", "SIGXCPU", "SIGALRM")

pytestmark = pytest.mark.slow


def statuses():
    """Read without MLflow, which is too slow to catch a moment."""
    with (
        suppress(sqlite3.Error),
        closing(sqlite3.connect("file:mlflow.db?mode=ro", uri=True)) as db,
    ):
        return [status for (status,) in db.execute("SELECT status FROM runs")]
    return []


def is_evolving():
    return any(Path("out").rglob("point*.npz")) and statuses()


@contextmanager
def started(*words):
    def as_in_a_terminal():
        for name in CAUGHT:
            signal.signal(signal.Signals[name], signal.SIG_DFL)

    options = {"stderr": subprocess.PIPE, "text": True, "start_new_session": True}
    options["preexec_fn"] = as_in_a_terminal  # the tests may run under nohup
    with background("qtrajfw", *words, **options) as process:
        yield process


def wait_for_the_end_of(processes):
    assert not [one for one in psutil.wait_procs(processes, 60)[1] if one.status() != "zombie"]


def errors():
    return [run.data.tags["error"] for run in tracked_runs()[1].values()]


@pytest.fixture(scope="module")
def empty_store(tmp_path_factory):
    folder = tmp_path_factory.mktemp("store")
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(folder)
        cli(*TINY)
    with closing(sqlite3.connect(folder / "mlflow.db")) as store, store:
        store.execute("DELETE FROM runs")
    return (folder / "mlflow.db").read_bytes()


@pytest.mark.parametrize("words", [RUN, SWEEP], ids=["run", "sweep"])
@pytest.mark.parametrize("moment", [statuses, is_evolving], ids=["early", "late"])
@pytest.mark.parametrize("name", CAUGHT)
def test_a_signal_ends_every_record_as_killed(empty_store, name, moment, words):
    Path("mlflow.db").write_bytes(empty_store)
    with started(*words) as process:
        wait_until(moment)
        family = process.children(recursive=True)
        os.killpg(process.pid, signal.Signals[name])
        said = process.communicate(timeout=90)[1]
        wait_for_the_end_of(family)
    assert process.returncode == 128 + signal.Signals[name] and "Traceback" not in said, said
    assert set(statuses()) == {"KILLED"} and all(name in error for error in errors())


def test_a_signal_while_the_store_is_made_leaves_a_store_that_works():
    with started(*RUN) as process:
        wait_until(Path(".mlflow.db.new").exists)
        family = process.children(recursive=True)
        process.terminate()
        wait_for_the_end_of([process, *family])
    assert statuses() == ["KILLED"]


@pytest.mark.parametrize("launcher", ["joblib", "submitit_local"])
@pytest.mark.parametrize("send", [os.kill, os.killpg], ids=["to the sweep", "to all"])
@pytest.mark.parametrize("name", ["SIGTERM", "SIGHUP"])
def test_a_stopped_sweep_takes_its_launched_jobs_along(launcher, send, name):
    with started(*SWEEP, f"hydra/launcher={launcher}") as process:
        wait_until(lambda: len(statuses()) == 3)
        family = process.children(recursive=True)
        send(process.pid, signal.Signals[name])
        said = process.communicate(timeout=90)[1]
        wait_for_the_end_of(family)
    assert statuses() == ["KILLED"] * 3 and "Traceback" not in said, said


@pytest.mark.parametrize("stop", [signal.SIGTERM, signal.SIGKILL])
def test_a_sweep_says_that_its_jobs_were_stopped(stop):
    with started(*SWEEP, "hydra/launcher=submitit_local") as process:
        wait_until(lambda: len(statuses()) == 3)
        for one in process.children(recursive=True):
            if "submitit.core._submit" in one.cmdline():
                one.send_signal(stop)
        said = process.communicate(timeout=120)[1]
    assert sorted(statuses()) == ["FAILED", "KILLED", "KILLED"] and "Traceback" not in said, said
    assert ("stopped by SIGTERM" if stop == signal.SIGTERM else "was killed") in said


@pytest.mark.parametrize("whole_family", [False, True])
def test_a_record_is_closed_after_sigkill_and_a_live_one_is_left(whole_family):
    with started(*RUN) as process:
        wait_until(statuses)
        cli(*TINY)
        assert sorted(statuses()) == ["FINISHED", "RUNNING"]
        family = [process, *process.children(recursive=True)]
        for one in reversed(family) if whole_family else [process]:
            one.kill()
        wait_for_the_end_of(family)
    if whole_family:
        assert "RUNNING" in statuses()
        cli(*TINY)
    killed = tracked_runs()[1]["paths=3000000"]
    assert killed.info.status == "KILLED" and "killed" in killed.data.tags["error"]


def test_a_failed_sweeps_page_names_its_jobs_which_lead_with_what_differs():
    done = cli("-m", *TINY, "kappa=uper,upper", expect=2)
    runs = tracked_runs()[1]
    assert sorted(name.split()[0] for name in runs) == ["kappa=uper", "kappa=upper", "sweep"]
    page = next(run for name, run in runs.items() if "sweep" in name).data.tags
    assert "kappa=uper" in page["mlflow.note.content"] and "Did you mean upper" in page["error"]
    assert "/#/experiments/1/runs?workflowType=machine_learning" in done.stdout


def test_a_runs_page_has_the_command_that_repeats_it():
    cli(*TINY, "gamma=-1", "tracking.uri=sqlite:///other.db")
    (run,) = tracked_runs(f"sqlite:///{Path('other.db').absolute()}")[1].values()
    _, _, module, *words = shlex.split(run.data.tags["mlflow.note.content"].splitlines()[-1])
    cli(*words, "hydra.run.dir=again", module=module)
    assert qtrajfw.load("again").config["gamma"] == -1


def test_from_python_a_result_knows_its_record_and_the_users_experiment_is_followed():
    script = f"""
import mlflow, qtrajfw
chosen = mlflow.set_experiment("mine").experiment_id
result = qtrajfw.run({list(TINY)})
assert (result.directory / "result.h5").exists()
assert mlflow.get_run(result.run_id).info.experiment_id == chosen
other = mlflow.get_run(qtrajfw.run({[*TINY, "tracking.experiment=named"]}).run_id)
assert mlflow.get_experiment(other.info.experiment_id).name == "named"
"""
    samples.write("script.py", script)
    cli(module="script")


def test_no_tracking_needs_no_mlflow():
    hidden = "import sys\nsys.modules['mlflow'] = None\n"
    hidden += "import importlib.metadata as m\nusual = m.Distribution.from_name\n"
    hidden += "m.Distribution.from_name = lambda name: usual(name.replace('mlflow', 'absent'))\n"
    samples.write("site/sitecustomize.py", hidden)
    cli(*TINY, "tracking=none", "hydra.run.dir=out", env=os.environ | {"PYTHONPATH": "site"})
    assert not any("mlflow" in key for key in qtrajfw.load("out").provenance)
