"""Stored work is reused only if its settings, its inputs and its code are still the same."""

import json
import shutil
import sys
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pytest
from hydra.core.config_store import ConfigStore

import qtrajfw
import samples
from qtrajfw import api, registry
from qtrajfw.config import identity, search
from qtrajfw.config.changes import Changes
from qtrajfw.config.request import Request
from qtrajfw.files import cache
from qtrajfw.identity.component import inputs_of
from qtrajfw.interfaces.executor import InProcess
from qtrajfw.pipeline.checkpoint import Checkpoint
from qtrajfw.studies.forward.node_cache import NodeCache
from qtrajfw.studies.inference.inverse_problem import Choices, InverseProblem
from support import QUIET, ROOT, cli, refusal, run, tool, with_package

PLUGIN = """
from dataclasses import dataclass
import numpy as np
from qtrajfw import api
from their_helper import SCALE

@dataclass(frozen=True)
class Theirs(api.UniformMedium):
    source: str = "T.txt"

    def history(self, conditions):
        return np.array([0.6, 0.8]), np.full(2, SCALE * np.loadtxt(self.source))

class TheirReader(api.Reader):
    def recognises(self, path):
        return path.suffix == ".theirs"

    def read(self, path, options):
        raise NotImplementedError

@api.hookimpl
def qtrajfw_media():
    return {"theirs": Theirs}

@api.hookimpl
def qtrajfw_readers():
    return {"theirs": TheirReader}
"""
BRIEF = "medium=static medium.duration=0.1"


@pytest.fixture
def plugin(monkeypatch):
    with_package("their_plugin", PLUGIN)
    samples.write("site/their_helper.py", "SCALE = 1\n")
    samples.write("T.txt", "0.3")
    monkeypatch.syspath_prepend("site")
    registry.catalogue.cache_clear()
    search._register_plugins.cache_clear()
    yield
    registry.catalogue.cache_clear()
    ConfigStore.instance().repo["medium"].pop("theirs.yaml")
    for name in ("their_plugin", "their_helper"):
        del sys.modules[name]


def theirs(**settings):
    return qtrajfw.run(QUIET, medium="theirs", directory="out", **settings)


def stopped(monkeypatch, start):
    """Leaves the run's checkpoint, and no result."""
    with monkeypatch.context() as patch:
        patch.setattr(Checkpoint, "discard", lambda _: None)
        result = start()
    Path("out/result.h5").unlink()
    return result


def identity_for(*overrides):
    return Request.of(Changes.of(overrides)).settings().identity()


@pytest.mark.parametrize("is_finished", [True, False])
@pytest.mark.parametrize(
    ("file", "named"),
    [
        ("T.txt", r"medium.source \(content"),
        ("site/their_plugin.py", "the code of their_plugin"),
        ("site/their_helper.py", "the code of their_plugin"),
    ],
)
@pytest.mark.usefixtures("plugin")
def test_a_changed_input_or_plugin_is_refused_by_name(monkeypatch, is_finished, file, named):
    first = theirs() if is_finished else stopped(monkeypatch, theirs)
    original = Path(file).read_text()
    Path(file).write_text(original + "\n# changed\n")
    with pytest.raises(api.InputError, match=named):
        theirs()
    Path(file).write_text(original)
    np.testing.assert_array_equal(theirs().survival, first.survival)


@pytest.mark.usefixtures("plugin")
def test_a_moved_input_loses_nothing(monkeypatch, capsys):
    stopped(monkeypatch, theirs)
    shutil.move("T.txt", "moved.txt")
    result = qtrajfw.run([*QUIET, "medium=theirs", "medium.source=moved.txt"], directory="out")
    assert "Resuming: 1 of 1" in capsys.readouterr().err
    assert result.config["medium"]["source"] == str(Path("moved.txt").absolute())


@pytest.mark.usefixtures("plugin")
def test_a_readers_code_counts_only_for_the_files_that_it_reads():
    samples.write("T.theirs", "")
    of_theirs, of_ours = (
        identity_for("medium=tabulated", f"medium.path={path}")
        for path in ("T.theirs", ROOT / "tests/stored/version1/medium.h5")
    )
    assert "their_plugin" in of_theirs.code and "their_plugin" not in of_ours.code


def test_the_input_file_beside_a_music_table_counts():
    samples.write("evolution_xyeta.dat", "")
    digests = set()
    for text in ("Delta_Tau 0.02", "Delta_Tau 0.04"):
        samples.write("MUSIC_input", text)
        digests.add(identity_for("medium=tabulated", "medium.path=evolution_xyeta.dat").digest())
    assert len(digests) == 2


def test_a_component_says_what_it_reads_and_a_subclass_need_not():
    @dataclass(frozen=True)
    class Shaped(type(api.create("initial", "coulomb"))):
        shapes: tuple = ("shape.txt", "no such file")

    Path("1S").mkdir()
    samples.write("shape.txt", "")
    assert inputs_of(api.create("initial", "coulomb")) == {}
    assert inputs_of(Shaped()) == {"shapes": [Path("shape.txt")]}


def test_settings_without_effect_do_not_count():
    cached, uncached = (identity_for("evolution=full", f"evolution.cache={x}") for x in (1, 0))
    assert cached == uncached != identity_for("evolution=full", "evolution.tolerance=0.01")


def test_a_checkpoint_of_our_other_code_resumes_only_if_it_agrees(monkeypatch, capsys):
    first = stopped(monkeypatch, lambda: run(BRIEF, directory="out"))
    monkeypatch.setattr(identity, "own_code", lambda: "another")
    (batch,) = Path("out/checkpoint").glob("*.npz")
    whole = batch.read_bytes()
    with np.load(batch) as stored:
        arrays = dict(stored)
    np.savez(batch, **arrays | {"no_jumps": 1.003 * arrays["no_jumps"]})
    with pytest.raises(api.InputError, match="other code.*other numbers. It is kept"):
        run(BRIEF, directory="out")
    batch.write_bytes(whole)
    np.testing.assert_array_equal(run(BRIEF, directory="out").survival, first.survival)
    assert "other code of qtrajfw. 1 of its paths" in capsys.readouterr().err


def test_a_result_of_our_other_code_is_not_reused_in_silence(monkeypatch):
    run(BRIEF, directory="out")
    monkeypatch.setattr(identity, "own_code", lambda: "another")
    with pytest.warns(api.RunWarning, match="finished result from other code"):
        run(BRIEF, directory="out")


@pytest.mark.usefixtures("plugin")
def test_a_released_checkpoint_knew_a_plugins_file_by_its_name(monkeypatch):
    stopped(monkeypatch, theirs)
    manifest = Path("out/checkpoint/manifest.json")
    physics = json.loads(manifest.read_text())["physics"] | {"medium.source": "T.txt"}
    manifest.write_text(json.dumps({"version": 1, "physics": physics}))
    samples.write("T.txt", "0.4")
    with pytest.raises(api.InputError, match="now give other numbers"):
        theirs()
    samples.write("T.txt", "0.3")
    assert theirs().survival.any()


def test_the_cache_follows_our_code(monkeypatch):
    api.Cache(1e6).save(b"key", {"one": np.ones(1)})
    assert api.Cache(1e6).load(b"key")
    monkeypatch.setattr(cache, "own_code", lambda: "another")
    assert api.Cache(1e6).load(b"key") is None


@pytest.mark.usefixtures("plugin")
def test_the_nodes_of_an_inference_follow_a_plugins_code_and_input():
    def key():
        question = InverseProblem.of(Changes.of(["medium=theirs"]), Choices(free=["gamma"]))
        return NodeCache(question.requests, {"gamma": [-1, 0]}, InProcess(), "")._key_of(None)

    keys = [key(), key()]
    for file in ("T.txt", "site/their_helper.py"):
        Path(file).write_text(Path(file).read_text() + "\n")
        keys.append(key())
    assert keys[0] == keys[1] and len(set(keys)) == 3


def test_another_feed_down_makes_another_result(capsys):
    for seed in (0, 1):
        run(BRIEF, f"seed={seed}", directory=f"seed{seed}")
    tool("rebin", "seed0", "bare", "feeddown=none")
    assert "feeddown (none against pdg)" in refusal(capsys, "merge", "bare", "seed1", "-o", "both")
    with pytest.raises(api.InputError, match="different result: feeddown"):
        run(BRIEF, directory="bare")


NEW_KIND = """
    "shadowing": Kind("qtrajfw_shadowings", FeedDown, "analysis", "off", absent="off"),
    "kappa": Kind("""
NEW_OPTIONS = """
from qtrajfw import api

class Off(api.FeedDown):
    decays = None

@api.hookimpl
def qtrajfw_shadowings():
    return {"off": Off, "strong": Off}
"""


@pytest.mark.slow
def test_a_new_kind_needs_one_entry_and_released_runs_go_on():
    env = with_package("shadows", NEW_OPTIONS)
    shutil.copytree(ROOT / "qtrajfw", "site/qtrajfw")
    shutil.copytree(ROOT / "conf", "site/qtrajfw/conf")
    hooks = Path("site/qtrajfw/hooks.py")
    hooks.write_text(hooks.read_text().replace('\n    "kappa": Kind(', NEW_KIND))
    tools = {"module": "qtrajfw.tools", "env": env}
    assert "shadowing=strong" in cli("--help", env=env).stdout
    results = [*ROOT.glob("tests/stored/*/result.h5")]
    assert results
    for stored in (one.parent for one in results):
        cli("rebin", stored, stored.name, "shadowing=strong", "figures=false", **tools)
        assert qtrajfw.load(stored.name).config["shadowing"] == {"name": "strong"}
    run(BRIEF, directory="before")
    cli("repeat", "before", "hydra.run.dir=again", **tools)
    assert qtrajfw.load("again").config["shadowing"] == {"name": "off"}
    shutil.copytree(ROOT / "tests/stored/version1/checkpoint", "out/checkpoint")
    words = ("medium=bjorken", "medium.T0=0.22", *QUIET, "hydra.run.dir=out")
    assert "Resuming: 1 of 1" in cli(*words, env=env).stderr
    assert (
        "shadowing (None against strong)"
        in cli(*words, "shadowing=strong", env=env, expect=2).stderr
    )
