import sys
from pathlib import Path

import numpy as np
import pytest

from qtrajfw import api
from qtrajfw.config.changes import Changes
from qtrajfw.config.request import Request
from qtrajfw.files.rows import write_csv
from qtrajfw.studies.fit import _with_paths
from support import QUIET, column, refusal, rows_of, run, tool, tracked_runs


def pick(rows, **wanted):
    return [row for row in rows if wanted.items() <= row.items()]


def test_figure_1_has_the_closed_form_widths():
    tool("paper", "out", "--figure", 1, *QUIET)
    rows = pick(rows_of("out/figure1.csv"), state="1S")
    x = api.Pair().binding_energy / column(rows, "T")
    assert column(rows, "second_order") == pytest.approx(
        1 - 17 / 16 * x + 289 / 768 * x**2, rel=2e-3
    )
    assert sorted(path.name for path in Path("out").iterdir()) == [
        *(f"figure1.{s}" for s in ("csv", "pdf", "png")),
        "references.bib",
    ]


@pytest.mark.slow
def test_the_papers_statements():
    tool("paper", "out", "paths=12000")
    assert len(list(Path("out").glob("figure[1-9].p*"))) == 18 and len(tracked_runs()[1]) == 38

    top = pick(rows_of("out/figure2.csv"), row="1", band="kappa")
    lo, nlo = (column(pick(top, preset=preset)) for preset in ("averaged_lo", "averaged_nlo"))
    assert (lo < nlo)[:8].all()

    rows = pick(rows_of("out/figure3.csv"), band="kappa")
    jumps, without = (
        column(pick(rows, preset=p)).reshape(12, 3)[:8] for p in ("averaged_jumps", "averaged_nlo")
    )
    rise = jumps / without
    assert (rise[:, 1:] > rise[:, :1]).all() and (rise > 1).all()

    bands = [
        pick(rows_of("out/figure4.csv"), band=band, state="1S")[:10] for band in ("kappa", "gamma")
    ]
    kappa, gamma = (column(rows, "high") - column(rows, "low") for rows in bands)
    assert (gamma > kappa).all()

    without, jumps = (
        column(pick(rows_of(f"out/figure{n}.csv"), table="raa_npart", band="kappa")) for n in (4, 9)
    )
    assert (jumps > without)[:30].all()
    assert "gamma=-1.75" in " ".join(name for name in tracked_runs()[1] if "averaged_jumps" in name)


def pseudo_data(truth, paths):
    rows = run(truth, f"paths={paths} seed=99 executor.workers=2").table("raa_npart")
    used = [row for row in rows if row["state"] in ("1S", "2S") and 20 < row["npart"] < 400]
    write_csv(
        Path("pseudo.csv"),
        [
            {"npart": r["npart"], "state": r["state"], "raa": r["value"], "stat": r["error"]}
            for r in used
        ],
    )
    return "data.bundled=false", "data.files=[pseudo.csv]", f"paths={paths}", *QUIET


def assert_recovered(row, truth, precision):
    sigma = (float(row["high_68"]) - float(row["low_68"])) / 2
    assert (
        abs(float(row["best"]) - truth) < 4 * sigma and sigma < precision and row["on_edge"] == "0"
    )


@pytest.mark.slow
def test_the_fit_recovers_gamma_and_says_when_it_lies_on_the_edge(capsys):
    overrides = pseudo_data("gamma=-2.2", 960)
    tool("fit", "out", "--gamma", -3, -1.5, 4, *overrides)
    assert_recovered(rows_of("out/fit.csv")[0], -2.2, 0.1)
    assert "edge" not in capsys.readouterr().err
    tool("fit", "edge", "--gamma", -1, 0, 3, "--states", "1S", *overrides, "paths=120")
    assert "lies on the edge of the scan" in capsys.readouterr().err
    assert "matches none" in refusal(capsys, "fit", "none", "--data", "LHCb", *QUIET)


@pytest.mark.slow
def test_the_fit_recovers_gamma_and_kappa():
    overrides = pseudo_data("gamma=-1.6 kappa=2.7", 96000)  # the two are nearly degenerate
    tool("fit", "out", "--gamma", -2.4, -0.9, 4, "--kappa", 1.9, 3.4, 4, *overrides)
    gamma, kappa = rows_of("out/fit.csv")
    assert_recovered(gamma, -1.6, 0.1)
    assert_recovered(kappa, 2.7, 0.3)
    assert (
        np.isfinite(column(rows_of("out/scan.csv"), "chi2")).all()
        and Path("out/contour.png").exists()
    )


def test_the_fits_default_paths_follow_the_propagator_that_runs(monkeypatch):
    monkeypatch.setitem(sys.modules, "cupy", None)
    request = Request.of(Changes.of(["propagator=cupy", "executor.workers=1"]))
    assert _with_paths(request).settings().paths == 24_000
