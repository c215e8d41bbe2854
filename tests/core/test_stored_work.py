"""Stored work is whole, or known not to be."""

import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import qtrajfw
import samples
from qtrajfw import api
from qtrajfw.pipeline.checkpoint import Checkpoint
from qtrajfw.pipeline.directory import claimed
from qtrajfw.record.record import PER_PATH
from support import QUIET, ROOT, cli, column, refusal, rows_of, run, tool, tracked_runs

STORED = ROOT / "tests" / "stored"
TINY = ("medium=static", "medium.duration=0.1", "figures=false", "executor.workers=1")


def damaged(file, places=120):
    """Puts zeros, or one other bit, at each of some places in turn."""
    whole = file.read_bytes()
    for number, place in enumerate(np.linspace(0, len(whole) - 1, places, dtype=int)):
        broken = bytearray(whole)
        if number % 2:
            broken[place] ^= 0x10
        else:
            block = slice(place // 512 * 512, place // 512 * 512 + 4096)
            broken[block] = bytes(len(broken[block]))
        file.write_bytes(broken)
        yield


def refusals(file, content):
    """Whatever is read of the damaged file must be right."""
    whole, count = content(), 0
    for _ in damaged(file):
        try:
            np.testing.assert_equal(content(), whole)
        except api.InputError as error:
            assert file.name in str(error)
            count += 1
    return count


def test_a_damaged_result_gives_no_other_number(small_run):
    def content():
        result = qtrajfw.load("copy")
        arrays = [getattr(result, name) for name in PER_PATH], vars(result.paths), result.feeddown
        return arrays, repr((result.points, result.config, result.provenance, result.drawn))

    Path("copy").mkdir()
    assert refusals(Path(shutil.copy(small_run / "result.h5", "copy")), content) > 100


def test_a_damaged_medium_gives_no_other_number():
    tool("convert", samples.npz("table"), "medium.h5")
    reader = api.create("reader", "qtrajfw")
    assert refusals(Path("medium.h5"), lambda: vars(reader.read(Path("medium.h5"), None))) > 20


def stopped(*words):
    with pytest.MonkeyPatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr("qtrajfw.pipeline.run.write_record", interrupt)
        run(*words, directory="stopped")


def interrupt(*_):
    raise KeyboardInterrupt


def test_a_damaged_batch_gives_no_other_number(monkeypatch):
    saved, save = [], Checkpoint.save
    monkeypatch.setattr(Checkpoint, "save", lambda *all: (saved.append(all), save(*all)))
    stopped(*TINY)
    ((checkpoint, batch, outcome),) = saved
    with pytest.warns(api.RunWarning, match="damaged"):
        for _ in damaged(next(Path("stopped").rglob("*.npz"))):
            if found := checkpoint.load(batch):
                np.testing.assert_equal(vars(found.tally), vars(outcome.tally))


def test_rebin_leaves_a_stopped_run_alone(small_run, capsys):
    stopped(*TINY)
    assert "holds a stopped run" in refusal(capsys, "rebin", small_run, "stopped")
    run(*TINY, directory="stopped")
    assert "Resuming: 1 of 1" in capsys.readouterr().err


@pytest.mark.slow
def test_a_sweeps_directory_takes_no_other_sweep():
    def sweep(*words):
        return qtrajfw.sweep([*TINY, *QUIET, *words], directory="out")

    sweep("gamma=0,-1")
    first = Path("out/sweep.csv").read_bytes()
    with pytest.raises(api.InputError, match="holds another sweep"):
        sweep("kappa=1,2")
    with claimed(Path("out"), resumes_alone=False), pytest.raises(api.InputError, match="working"):
        sweep("gamma=0,-1")
    assert Path("out/sweep.csv").read_bytes() == first
    at_0, at_minus_1 = rows_of("out/sweep.csv")
    sweep("gamma=0,-1,-2")
    moved_centre = [at_0 | {"central": "0"}, at_minus_1 | {"central": "1"}]
    assert rows_of("out/sweep.csv")[:2] == moved_centre


def in_shell(line, *words, module="qtrajfw"):
    command = shlex.join([sys.executable, "-m", module, *map(str, words)])
    return subprocess.run(["bash", "-c", line.format(command)], capture_output=True, text=True)


@pytest.mark.slow
def test_a_store_that_could_not_be_made_is_made_by_the_next_run():
    assert "tracking failed" in in_shell("ulimit -f 200; {}", *TINY).stderr
    assert "tracking failed" not in cli(*TINY).stderr
    assert [run.info.status for run in tracked_runs()[1].values()] == ["FINISHED"]


@pytest.mark.slow
@pytest.mark.parametrize("folder", ["a%20b", "why?", "a#b c"])
def test_the_store_is_in_the_working_folder_whatever_its_name(folder, tmp_path, monkeypatch):
    Path(folder).mkdir()
    monkeypatch.chdir(folder)
    assert "tracking failed" not in cli(*TINY).stderr
    assert [one.name for one in tmp_path.iterdir()] == [folder]
    (config,) = Path("mlruns").rglob("config.yaml")
    cli("repeat", config.parent.parent.name, module="qtrajfw.tools")


@pytest.mark.slow
def test_a_write_that_fails_names_its_file_in_one_line():
    words = ("convert", samples.npz("table"), "medium.h5")
    done = in_shell("ulimit -f 2; {}", *words, module="qtrajfw.tools")
    assert (done.returncode, done.stderr) == (1, "Error: medium.h5: File too large\n")
    assert not list(Path().glob("*medium.h5*"))


@pytest.mark.slow
@pytest.mark.parametrize("line", ["{} >&-", "{} 2>&-", "{} >&- 2>&- <&-", "{} 2>&1 | true"])
@pytest.mark.parametrize("job", [("hydra.run.dir=out/1",), ("-m", "seed=0,1")])
def test_a_closed_stream_stops_no_run(line, job):
    done = in_shell(line, *job, "paths=24", "T_f=0.4", "figures=false", "hydra.sweep.dir=out")
    assert done.returncode == 0 and "Traceback" not in done.stderr
    assert len(qtrajfw.load("out/1").survival) == 24 and Path("out/1/raa_pt.csv").exists()
    assert {run.info.status for run in tracked_runs()[1].values()} == {"FINISHED"}


def test_a_result_of_format_version_3_opens_with_its_weights():
    stored = qtrajfw.load(STORED / "version3")
    written = column(rows_of(STORED / "version3/raa_npart.csv"))
    np.testing.assert_allclose(column(stored.table("raa_npart")), written, atol=1e-9)
    again = run("paths=48 T_f=0.4 sampling.method=edge")
    np.testing.assert_allclose([again.weight, again.paths.x], [stored.weight, stored.paths.x])


def test_a_checkpoint_of_format_version_2_resumes(capsys):
    shutil.copytree(STORED / "version3/checkpoint", "out/checkpoint")
    run("medium=bjorken medium.T0=0.22", directory="out")
    assert "Resuming: 1 of 1" in capsys.readouterr().err
