"""No password or token of an address is stored or printed."""

import os
from dataclasses import dataclass
from pathlib import Path

import pytest

import qtrajfw
import samples
from qtrajfw import api, credentials
from servers import front_of, mlflow_server
from support import cli, free_port, tracked_runs

TINY = ("medium=static", "medium.duration=0.1", "figures=false", "executor.workers=1")
SECRET = "hunter2"


@pytest.fixture(autouse=True)
def _nothing_hidden(monkeypatch):
    monkeypatch.setenv("QTRAJFW_HIDDEN_ADDRESSES", "{}")


def leaks():
    files = [file for file in Path().rglob("*") if file.is_file() and "mine" not in file.parts]
    return [file for file in files if SECRET.encode() in file.read_bytes() + os.fsencode(file)]


@pytest.mark.parametrize(
    ("address", "stored"),
    [
        (f"https://me:{SECRET}@host:5000/a", "https://***@host:5000/a"),
        (f"postgresql+psycopg2://me:a@b/c#{SECRET}@host/db", "postgresql+psycopg2://***@host/db"),
        (f"https://{SECRET}@host", "https://***@host"),
        (f"me:{SECRET}@host:8786", "***@host:8786"),
        (
            f"mysql://host/db?user=me&password={SECRET}&x=1",
            "mysql://host/db?user=me&password=***&x=1",
        ),
        (f"https://host/?access_token={SECRET}", "https://host/?access_token=***"),
        ("sqlite:////home/me@lab/mlflow.db", "sqlite:////home/me@lab/mlflow.db"),
        ("runs/me@lab", "runs/me@lab"),
    ],
)
def test_an_address_is_masked_and_comes_back(address, stored):
    assert credentials.masked_prose(f"to {address} in vain") == f"to {stored} in vain"
    assert credentials.hidden({"uri": [address]}) == {"uri": [stored]}
    assert credentials.revealed(stored, pytest.fail) == address


def test_a_stored_address_is_used_without_its_credentials():
    lost = []
    assert credentials.revealed("https://***@host", lost.append) == "https://host" and lost


def test_the_trackers_record_and_the_files_have_none():
    entries = []

    @dataclass(frozen=True)
    class Listening(api.Tracker):
        def begin(self, entry):
            entries.append(entry)
            return entry.name

        def end(self, identifier, report): ...

    address = f"tcp://me:{SECRET}@127.0.0.1:{free_port()}"
    swept = qtrajfw.sweep(
        [*TINY, f"collision.system='{address}'"], gamma=[0, "much"], tracking=Listening()
    )
    assert len(entries) == 3 and SECRET not in repr(entries) + repr(swept) and not leaks()


@pytest.mark.slow
@pytest.mark.parametrize("how", ["override", "file", "variable"])
def test_a_sweep_to_a_dead_server_has_none(how, monkeypatch):
    address = f"http://me:{SECRET}@127.0.0.1:{free_port()}"
    samples.write(
        "mine/experiment/ours.yaml", f"# @package _global_\ntracking:\n  uri: {address}\n"
    )
    if how == "variable":
        monkeypatch.setenv("MLFLOW_TRACKING_URI", address)
    words = {
        "override": [f"tracking.uri={address}"],
        "file": ["experiment=ours", "--config-dir=mine"],
    }
    done = cli("-m", "gamma=0,1", "hydra.output_subdir=.hydra", *TINY, *words.get(how, []))
    assert "tracking failed" in done.stderr and SECRET not in done.stdout + done.stderr
    assert list(Path().rglob("multirun.yaml")) and not leaks()


@pytest.mark.slow
@pytest.mark.parametrize("launcher", ["joblib", "submitit_local"])
def test_a_server_gets_the_password_from_every_job_and_stores_none(launcher):
    with mlflow_server() as address, front_of(address, password=SECRET) as guarded:
        uri = guarded.replace("//", f"//me:{SECRET}@")
        done = cli("-m", "gamma=0,1", *TINY, f"tracking.uri={uri}", f"hydra/launcher={launcher}")
        statuses = [run.info.status for run in tracked_runs(address)[1].values()]
    assert statuses == ["FINISHED"] * 3 and SECRET not in done.stdout + done.stderr and not leaks()


def test_an_address_that_needs_quotes_is_refused_without_its_password():
    with pytest.raises(api.InputError, match="cannot read the override") as refusal:
        qtrajfw.run([f"tracking.uri=https://me:{SECRET}!#@host"])
    assert SECRET not in str(refusal.value)
