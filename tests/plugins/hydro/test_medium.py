"""medium=hydro with a smooth start, against the bundled tables of another code."""

import os
from pathlib import Path

import numpy as np
import pytest

import qtrajfw
from qtrajfw import api
from qtrajfw.config.changes import Changes
from qtrajfw.config.request import Request
from qtrajfw_media.hydro.fireball import entropy_of
from qtrajfw_media.hydro.initial import smooth_profile
from qtrajfw_media.hydro.matter import Matter
from qtrajfw_media.table_field import TableField
from support import ROOT, SAMPLES, cli, column, needs_samples, run, tool

OXYGEN = ROOT / "plugins" / "qtrajfw_media" / "tables" / "oo5360"
LUMPY = SAMPLES.parent / "data" / "media_small" / "events" / "lumpy1.npz"
NEW = ("pbpb5360", "xexe5440", "nene5360", "ruru200", "zrzr200")


def settings_of(words):
    return Request.of(Changes.of(words.split())).settings()


def tables_of(words):
    settings = settings_of(words)
    return list(settings.medium.tables_of(settings.conditions.collision).values())


def rms_difference(own, other):
    """In T at eta = 0, wherever either is above 0.17 GeV."""
    field = TableField(Path(), own, api.Conditions())
    ours = field.temperature(other.tau[:, None, None], other.x[:, None], other.y, np.zeros(()))
    theirs = other.unit * other.T[..., np.abs(other.eta).argmin()]
    is_hot = np.maximum(ours, theirs) > 0.17
    return float(np.sqrt(np.mean((ours / theirs - 1)[is_hot] ** 2))) if is_hot.any() else 0.0


def integrated(*words):
    return column(run(*words).table("raa_integrated"))[:2]


def assert_same_raa(own, other):
    print("R_AA of the 1S and 2S:", own.round(4), other.round(4))
    assert (np.abs(own - other) < 0.005 + np.array([0.04, 0.1]) * other).all()


@pytest.mark.parametrize(
    "collision",
    [
        "pbpb5020",
        "oo5360",
        *(
            pytest.param(one, marks=pytest.mark.slow)
            for one in ("pbpb2760", "auau200", "ppb5020", "ppb8160")
        ),
    ],
)
def test_a_bundled_collision_gives_its_tables_again(collision):
    own, bundled = (tables_of(f"collision={collision} medium={one}") for one in ("hydro", "ahydro"))
    assert [(one.b, one.collision) for one in own] == [(one.b, one.collision) for one in bundled]
    differences = [rms_difference(*pair) for pair in zip(own, bundled, strict=True)]
    print(collision, "rms in %:", np.round(100 * np.array(differences), 2))
    assert max(differences) < 0.02
    words = f"collision={collision} paths=3000"
    assert_same_raa(integrated(words, "medium=hydro"), integrated(words))


@pytest.mark.parametrize(
    "file", [OXYGEN / "oo5360_b03.00.npz", pytest.param(LUMPY, marks=needs_samples)]
)
def test_a_file_gives_the_table_that_was_made_from_it(file):
    collision = "collision=oo5360" if file.parent == OXYGEN else "collision=pbpb5020"
    words = f"{collision} medium=hydro medium.initial={file}"
    difference = rms_difference(*tables_of(words), *api.read_hydro(file).values())
    print(file.name, f"rms {difference:.2%}")
    assert difference < 0.02
    theirs = integrated(f"{collision} medium=tabulated medium.path={file} paths=1000")
    assert_same_raa(integrated(words, "paths=1000"), theirs)


@pytest.mark.parametrize(
    ("collision", "T0", "dNdeta"), [("pbpb5020", 0.63, 1943), ("oo5360", 0.454, 135)]
)
def test_the_multiplicity_and_the_temperature_are_those_of_the_tables(collision, T0, dNdeta):
    words = f"collision={collision} medium=hydro medium.b=0"
    (at_T0,), (by_count,) = (tables_of(f"{words} {one}") for one in ("", f"medium.dNdeta={dNdeta}"))
    assert at_T0.unit * at_T0.T.max() == pytest.approx(T0, abs=1e-4)
    assert by_count.unit * by_count.T.max() == pytest.approx(T0, rel=0.01)  # they differ in EoS


@pytest.mark.parametrize("more", ["medium.tau0=0.6", "medium.dNdeta=1943 medium.eta_over_s=0"])
def test_another_start_keeps_the_multiplicity(more):
    (table,) = tables_of(f"medium=hydro medium.b=0 {more}")
    glauber, matter = api.Glauber(api.Collision()), Matter.hotqcd(0.159 * ("tau0" in more))
    factor = matter.e(table.unit * table.T.max()) / smooth_profile(glauber, 0, 0.2).e.max()
    entropy = entropy_of(smooth_profile(glauber, 2.32, 0.2).scaled(factor), table.tau[0], matter)
    assert entropy / 7.35 == pytest.approx(1943, rel=0.004)


@pytest.mark.parametrize("name", NEW)
def test_a_new_collision_is_whole(name):
    settings = settings_of(f"collision={name}")
    collision, config = settings.conditions.collision, settings.config.thawed()
    assert (config["medium"]["name"], config["spectrum"]) == ("hydro", "pp")
    assert collision.has_its_name and collision.nucleons == pytest.approx(collision.A, rel=0.003)
    assert f"{collision.system.lower()}{1000 * collision.sqrt_s:.0f}" == name
    assert type(settings_of(f"medium=bjorken collision={name}").medium).__name__ == "BjorkenMedium"


def test_suppression_grows_with_the_system_and_a_smooth_medium_has_no_v3():
    names = ("oo5360", "nene5360", "xexe5440", "pbpb5360")
    results = [run(f"collision={name} medium=hydro paths=3000") for name in names]
    assert not any(one.warnings for one in results)
    rows = [one.table("raa_integrated")[0] for one in results]
    assert (-np.diff(column(rows)) > 5 * column(rows, "error").max()).all()
    rows = [
        row for one in results for axis in ("centrality", "pt") for row in one.table(f"v3_{axis}")
    ]
    assert 0.5 < np.sqrt(np.mean((column(rows) / column(rows, "error")) ** 2)) < 1.5


@pytest.mark.slow
@pytest.mark.parametrize("name", NEW)
def test_a_new_collision_takes_one_command(name):
    cli(f"collision={name}", "cnm=both", "tracking=none", "hydra.run.dir=run")
    result = qtrajfw.load("run")
    assert all(one.startswith("cnm: ") for one in result.warnings)
    assert ("interpolated in ln A" in str(result.warnings)) == (name[:2] in ("xe", "ru", "zr"))
    assert (np.diff(column(result.table("survival"))[::5]) >= 0).all()
    for axis in ("integrated", "centrality", "pt"):
        rows = result.table(f"v3_{axis}")
        print(name, axis, "v3 in errors:", np.abs(column(rows) / column(rows, "error")).max())
        assert (np.abs(column(rows)) < 4 * column(rows, "error")).all()


@pytest.mark.slow
def test_the_manuals_commands_run():
    page = (ROOT / "docs" / "hydro.md").read_text(encoding="utf-8")
    lines = [line.partition("#")[0] for line in page.splitlines() if line.startswith("qtrajfw")]
    for command, *words in map(str.split, lines):
        assert "WARNING" not in cli(*words, module=command.replace("-", ".")).stderr
    assert len(lines) == 4 and len(os.listdir("tables")) == 12


def test_a_collision_of_your_own():
    copper = "collision.system=CuCu collision.A=63 collision.sqrt_s=0.2 collision.sigma_nn=42"
    words = f"medium=hydro {copper} medium.classes=[0,20,90] paths=90".split()
    guessed, stated = run(*words), run(*words, "medium.dNdeta=200")
    assert len(guessed.warnings) == 1 and "extrapolated" in guessed.warnings[0]
    assert not stated.warnings and [point.high for point in stated.points] == [0, 20, 90]
    assert guessed.survival == pytest.approx(stated.survival, abs=0.03)
    with pytest.raises(api.InputError, match="needs medium.T0 or medium.dNdeta for pPb 0.9 TeV"):
        run("collision=ppb5020 collision.sqrt_s=0.9 medium=hydro")


def test_tables_are_kept_and_can_be_saved(tmp_path, monkeypatch, capsys):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
    words = "collision=nene5360", "medium.classes=[0,30,90]", "medium.T_scale=1.05"
    first = run(*words, "paths=60")
    monkeypatch.setattr("qtrajfw_media.hydro.fluid.Fluid.advance_to", None)
    assert np.array_equal(run(*words, "paths=60").survival, first.survival)
    with pytest.raises(TypeError, match="not callable"):
        run(*words, "paths=60", "medium.eta_over_s=0.1")
    tool("convert", words[0], "saved", *words[1:])
    assert "medium.classes=[0,30,90]" in capsys.readouterr().out and len(os.listdir("saved")) == 3
    again = run(*words[:2], "medium=tabulated medium.path=saved paths=60")
    assert again.points == first.points and not again.warnings
    assert again.survival == pytest.approx(first.survival, abs=1e-6)


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("medium.T0=0.5 medium.dNdeta=900", "medium.T0 and medium.dNdeta exclude"),
        ("medium.T0=500", "medium.T0 must be at most"),
        ("medium.initial=e.npz medium.events=2", "medium.initial and medium.events exclude"),
        ("medium.initial=e.npz medium.T0=0.5", "medium.initial and medium.T0 exclude"),
        ("medium.initial=e.npz medium.b=[1,2]", "takes one medium.b"),
        ("medium.initial=e.npz", "medium.initial: .*e.npz does not exist"),
        ("medium.initial=''", "medium.initial"),
        ("medium.initial_step=0.2", "needs medium.initial"),
        ("medium.events=2.5", "medium.events"),
        ("medium.b=[3,3]", "b = 3"),
        ("medium.b=[]", "empty"),
        ("medium.b=90", "impact parameter"),
        ("medium.b=26 medium.events=2", "no nucleons collide"),
        ("medium.classes=[10,5]", "medium.classes"),
        ("medium.classes=[]", "medium.classes"),
        ("T_f=0.14", "T_f >= 0.15"),
    ],
)
def test_bad_settings_are_refused(words, message):
    with pytest.raises(api.InputError, match=message):
        run("medium=hydro", *words.split())
