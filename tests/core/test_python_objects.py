"""Settings as Python values, functions and objects."""

import importlib
import math
import sys
import threading
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pytest
import yaml

import qtrajfw
import samples
from qtrajfw import api
from qtrajfw.identity.fingerprint import fingerprint
from support import SMALL_LATTICE, refusal, run, tool

QUIET = {"tracking": "none", "figures": False}
BRIEF = QUIET | {"medium": "static", "medium.duration": 0.2}
ON_TWO = QUIET | {"paths": 24, "T_f": 0.35, "executor.workers": 2}


@dataclass(frozen=True)
class Plateau(api.UniformMedium):
    T: float = 0.3

    def history(self, conditions):
        return np.array([0.6, 0.8]), np.full(2, self.T)


def test_keywords_a_dict_a_list_and_a_lone_string_mean_the_same():
    listed = run("medium=static medium.duration=0.2 gamma=-1 kappa=3 executor.workers=null")
    for result in (
        qtrajfw.run(BRIEF, gamma=np.int64(-1), kappa=np.float32(3)),
        qtrajfw.run("gamma=-1", kappa=3, medium={"name": "static", "duration": 0.2}, **QUIET),
        qtrajfw.run(overrides=["gamma=0"], **BRIEF, kappa=3, gamma=-1),
        qtrajfw.run(listed.config),
    ):
        assert result.config == listed.config
        np.testing.assert_array_equal(result.survival, listed.survival)


@pytest.mark.parametrize("name", ["1e3", "null", "a b,c=[d]'", "${x}", "true"])
def test_text_stays_text(name):
    path = Path(samples.write(name, samples.HISTORY))
    result = qtrajfw.run(QUIET, medium="histories", directory=f"{name}0", **{"medium.path": name})
    assert result.config["medium"]["path"] == str(path.absolute())
    assert Path(f"{name}0", "result.h5").exists()


def test_1e4_is_ten_thousand():
    result = run("paths=1e4 T_f=0.55 lattice.points=1.024e3")
    assert len(result.survival) == 10_008 and repr(result.config["paths"]) == "10000"
    with pytest.raises(api.InputError, match="paths=1.5"):
        run("paths=1.5")


def test_a_function_equals_its_number_on_two_workers_and_another_does_not():
    number, same, other = (
        qtrajfw.run(ON_TWO, kappa=kappa).survival
        for kappa in (4, lambda T: 4.0 + 0 * T, lambda T: 2.0 + 0 * T)
    )
    np.testing.assert_array_equal(same, number)
    assert other[:, 0].mean() > number[:, 0].mean() + 0.01


def in_place(T):
    T *= 0
    return T + 3


@pytest.mark.parametrize(
    "kappa", [lambda T: 3, lambda T: 3 if T > 0 else 1, lambda T: math.sqrt(9 + 0 * T), in_place]
)
def test_a_function_need_not_be_written_for_arrays(kappa):
    ours, number = (qtrajfw.run(BRIEF, kappa=one).survival for one in (kappa, 3))
    np.testing.assert_array_equal(ours, number)


def test_every_option_takes_an_object():
    names = {"order": "lo", "initial": "gaussian", "feeddown": "none", "evolution": "heff"}
    names |= {"propagator": "scipy", "executor": "local", "tracking": "none", "kappa": "upper"}
    objects = {kind: api.create(kind, name) for kind, name in names.items()}
    parts = {"lattice": api.Lattice(192, 20, 0.005), "collision": api.Collision(A=200)}
    ours = qtrajfw.run(medium=Plateau(), directory="out", **objects, **parts)
    theirs = qtrajfw.run(SMALL_LATTICE, **BRIEF | names)
    np.testing.assert_allclose(ours.survival, theirs.survival, rtol=1e-12)
    stored = yaml.safe_load(Path("out/config.yaml").read_text())
    assert stored == qtrajfw.load("out").config and stored["collision"]["A"] == 200
    assert stored["medium"]["T"] == 0.3 and "Python object Plateau" in stored["medium"]["name"]
    assert all("cannot repeat" in str(stored[kind]) for kind in names)


def test_a_stored_object_is_not_repeated_unless_it_is_replaced(capsys):
    qtrajfw.run(QUIET, medium=Plateau(), kappa=lambda T: 3, directory="out")
    assert "medium from the Python object Plateau" in refusal(capsys, "repeat", "out")
    assert "Python object Plateau" in refusal(capsys, "repeat", "out", "medium.T=0.4")
    brief = ("medium=static", "medium.duration=0.2")
    assert "kappa from the Python object lambda" in refusal(capsys, "repeat", "out", *brief)
    tool("repeat", "out", *brief, "kappa=3", "hydra.run.dir=again")
    np.testing.assert_allclose(qtrajfw.load("again").survival, qtrajfw.load("out").survival)
    tool("rebin", "out", "rebinned", "feeddown=none")
    tool("export", "out", "exported")
    assert "trajectories.tgz is not written" in capsys.readouterr().err


def test_a_directory_never_takes_one_function_for_another(monkeypatch):
    def reading(T):
        return float(Path("kappa.txt").read_text()) + 0 * T

    def fail(*_):
        raise OSError("the disk has gone")

    samples.write("kappa.txt", "3")
    with monkeypatch.context() as patch, pytest.raises(OSError, match="gone"):
        patch.setattr("os.fsync", fail)
        qtrajfw.run(BRIEF, kappa=reading, directory="out")
    for held in ("run with different physics", "finished, different result"):
        with pytest.raises(api.InputError, match=f"{held}: kappa"):
            qtrajfw.run(BRIEF, kappa=lambda T: 2, directory="out")
        samples.write("kappa.txt", "2")
        with pytest.raises(api.InputError, match=f"{held}: kappa's values"):
            qtrajfw.run(BRIEF, kappa=reading, directory="out")
        samples.write("kappa.txt", "3")
        resumed = qtrajfw.run(BRIEF, kappa=reading, directory="out")
    np.testing.assert_array_equal(resumed.survival, qtrajfw.run(BRIEF, kappa=3).survival)


def defined(source):
    """As a notebook's cell would."""
    space = {"__name__": "__main__", "np": np, "dataclass": dataclass}
    exec(compile(source, f"cell{id(space)}", "exec"), space)
    return space["f"]


@pytest.mark.parametrize(
    "source",
    [
        "f = lambda T: # * T",
        "K = #\nf = lambda T: K",
        "K = np.full(5000, 1.0); K[2500] = #\nf = lambda T: [K[i] for i in T]",
        "f = (lambda k: lambda T: k)(#)",
        "def f(T, k=#): return f(T) * k",
        "def g(): return #\ndef f(T): return g()",
        "import functools\nf = functools.partial(lambda k, T: k, #)",
        "import functools\n@functools.cache\ndef g(): return #\ndef f(T): return g()",
        "f = np.vectorize(lambda T: #)",
        "from scipy.interpolate import CubicSpline\nf = CubicSpline([0, 1], [#, 0])",
        "class A:\n    def at(self, T): return #\nf = A().at",
        "class A:\n    @property\n    def k(self): return #\nclass B(A): pass\nf = B()",
        "@dataclass(frozen=True)\nclass A:\n    k: float = 0\nf = A(#)",
        "import enum\nclass E(enum.Enum):\n    K = #\nf = lambda T: E.K.value",
    ],
)
def test_a_fingerprint_follows_code_and_values_and_nothing_else(source):
    one, again, other = (fingerprint(defined(source.replace("#", k))).digest for k in "112")
    assert one == again != other


def test_what_cannot_be_read_through_equals_nothing_and_cannot_be_sent():
    lock = threading.Lock()

    def guarded(T):
        with lock:
            return 3 + 0 * T

    assert fingerprint(guarded).digest != fingerprint(guarded).digest
    with pytest.raises(api.InputError, match="cannot be sent to the workers.*workers=1"):
        qtrajfw.run(ON_TWO, kappa=guarded, propagator="scipy")


@pytest.mark.slow
def test_workers_get_a_module_as_it_is_now(monkeypatch):
    samples.write("my_model.py", "SIZE = 4.0\ndef kappa(T):\n    return SIZE + 0 * T\n")
    monkeypatch.syspath_prepend(".")
    module = importlib.import_module("my_model")
    monkeypatch.setitem(sys.modules, "my_model", module)
    on_lattice = ON_TWO | {"propagator": "scipy", "lattice": api.Lattice(192, 20, 0.02)}
    for module.SIZE in (4.0, 1.0):
        ours, number = (qtrajfw.run(on_lattice, kappa=k) for k in (module.kappa, module.SIZE))
        np.testing.assert_array_equal(ours.survival, number.survival)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"gama": 1}, "Did you mean gamma"),
        ({"medium": Plateau}, r"write Plateau\(\)"),
        ({"order": Plateau()}, "order takes a name or a qtrajfw.api.Order"),
        ({"order": ["lo", "nlo"]}, "use qtrajfw.sweep"),
        ({"gamma": Plateau()}, "gamma takes a number or a function"),
        ({"kappa": [1, 2]}, "kappa must be a name or a number"),
        ({"medium": Plateau(), "medium.T": 0.4}, "medium.T cannot change the object"),
        ({"medium": Plateau(), "experiment": "averaged_nlo"}, "preset sets medium.average"),
        ({"medium": Plateau(), "kappa": lambda T: -T}, "kappa is negative"),
        ({"medium": Plateau(), "kappa": lambda T: None}, "one real number for each T"),
        ({"medium": Plateau(), "kappa": lambda T: 1j * T}, "one real number for each T"),
        ({"objective.data": "LHCb"}, "LHCb.*matches none"),
    ],
)
def test_bad_values_are_named(settings, message):
    with pytest.raises(api.InputError, match=message):
        qtrajfw.run(QUIET | settings)
