import gzip
import shlex

import numpy as np
import pytest

import qtrajfw
import samples
from support import (
    QUIET,
    SAMPLES,
    column,
    needs_samples,
    reference,
    refusal,
    rows_of,
    run,
    states_of,
    tool,
)


def translated(capsys, path):
    tool("from-qtraj", path)
    command, *notes = capsys.readouterr().out.splitlines()
    return shlex.split(command)[3:], "\n".join(notes)


def test_from_qtraj_names_what_it_cannot_honour(capsys):
    words, notes = translated(
        capsys, samples.write("p.txt", samples.PARAMS + "rMax 0.5\npotential 1\nfoo 3\n")
    )
    assert {
        "order=nlo",
        "mass=4.73",
        "kappa=upper",
        "medium=bjorken",
        "T_f=0.18",
        "evolution=jumps",
    } <= set(words)
    assert all(key in notes for key in ("rMax", "potential", "foo")) and "maxJumps" not in notes
    assert "p.txt, line 2" in refusal(
        capsys, "from-qtraj", samples.write("p.txt", "m 1\nnum many\n")
    )


def test_from_qtraj_translates_the_ksu_model(capsys):
    ksu = "potential 1\nstepper 1\nprojType 1\nalpha 0.409\nm 2.35\ninitType 1\ndoJumps 0\n"
    ksu += "temperatureEvolution 0\nT0 0.425\nTf 0.19\ntmed 3.040639\ndt 0.002\nmaxSteps 90000\n"
    words, notes = translated(capsys, samples.write("p.txt", ksu))
    result = run(*words)
    assert not notes and not result.warnings
    np.testing.assert_allclose(result.survival[0], states_of(reference("ksu")[0]), 7e-3, 2e-4)

    words, notes = translated(capsys, samples.write("p.txt", "potential 1\nmdfac 1.2\n"))
    assert {"order=ksu", "order.debye_factor=1.2", "mass=2", "evolution=heff"} <= set(words)
    assert all(f"honoured: {key}" in notes for key in ("projType", "doJumps", "initType"))
    words, notes = translated(capsys, samples.write("p.txt", "potential 2\nstepper 1\n"))
    assert "not honoured: potential: potential 2" in notes and "order=lo" in words


@needs_samples
def test_the_sample_parameters_give_qtrajs_result(capsys):
    words, _ = translated(capsys, SAMPLES / "qtraj/params.txt")
    np.testing.assert_allclose(
        run(*words).survival[0], states_of(reference("no_jumps")[0]), atol=2e-4, rtol=5e-3
    )


@pytest.mark.slow
def test_export_and_the_two_ways_back():
    original = run("paths=360 sampling.y_max=2 sampling.method=random", directory="run")
    tool("export", "run", "out")
    for name in ("datafile.gz", "datafile-avg.gz"):
        tool("import", f"out/{name}", name, *QUIET)
        for table in ("raa_npart", "raa_pt", "raa_y"):
            for key in ("value", "error"):
                ours, back = (
                    column(one.table(table), key) for one in (original, qtrajfw.load(name))
                )
                np.testing.assert_allclose(back, ours, atol=1e-8)
    again = run("medium=histories medium.path=out/trajectories.tgz")
    np.testing.assert_allclose(again.survival, original.survival, rtol=5e-3)
    np.testing.assert_allclose(again.paths.pt, original.paths.pt, rtol=1e-8)


def test_import_joins_gzip_members_and_refuses_half_a_path(capsys):
    samples.write(
        "d.gz",
        gzip.compress(samples.DATAFILE.encode())
        + gzip.compress(samples.DATAFILE.replace("0.5\t0.2", "1.5\t0.2").encode()),
    )
    tool("import", "d.gz", "out", *QUIET)
    assert column(rows_of("out/survival.csv")) == pytest.approx([1.0, 0.2, 0.1, 0.3, 0.05])
    samples.write("half.tsv", "".join(samples.DATAFILE.splitlines(True)[:6]))
    assert "half.tsv, line 6: this path lacks" in refusal(capsys, "import", "half.tsv", "x")
    tool("import", "half.tsv", "x", "--skip-incomplete", *QUIET)
    assert len(qtrajfw.load("x").survival) == 1


@needs_samples
def test_qtrajs_two_datafiles_agree():
    for name in ("datafile.gz", "datafile-avg.gz"):
        tool("import", SAMPLES / "qtraj" / name, name, *QUIET)
    single, averaged = qtrajfw.load("datafile.gz"), qtrajfw.load("datafile-avg.gz")
    order = [np.argsort(one.paths.pt) for one in (single, averaged)]
    np.testing.assert_allclose(single.survival[order[0]], averaged.survival[order[1]], rtol=1e-5)
    errors = [
        np.diagonal(one.covariance[rows], 0, 1, 2)
        for one, rows in zip((single, averaged), order, strict=True)
    ]
    np.testing.assert_allclose(*errors, rtol=1e-4, atol=1e-12)
