"""The command line against reference values, and the files that it leaves."""

import h5py
import numpy as np
import pytest

import qtrajfw
from qtrajfw import api
from support import (
    QUIET,
    ROOT,
    assert_gives_its_table,
    cli,
    column,
    reference,
    rows_of,
    run,
    states_of,
    tool,
    tracked_runs,
)

TOLERANCES = {"spectral": (2e-4, 5e-3), "cpu": (1e-6, 1e-3), "scipy": (1e-6, 1e-3)}
QUICK = {"spectral": (0, 1, 5), "cpu": (4, 5), "scipy": (5,)}
ROWS = [
    pytest.param(
        name, row, id=f"{name}-{index}", marks=[pytest.mark.slow] * (index not in QUICK[name])
    )
    for name in TOLERANCES
    for index, row in enumerate(reference("no_jumps"))
]


@pytest.mark.parametrize(("propagator", "row"), ROWS)
def test_survival_is_that_of_qtraj(propagator, row):
    cli(*row["overrides"].split(), f"propagator={propagator}", *QUIET, "hydra.run.dir=out")
    rows = rows_of("out/survival.csv")
    assert [(one["b"], one["npart"], one["state"]) for one in rows] == [
        ("", "", s) for s in api.STATES
    ]
    absolute, relative = TOLERANCES[propagator]
    np.testing.assert_allclose(column(rows), states_of(row), atol=absolute, rtol=relative)


def test_the_default_run(tmp_path):
    printed = cli("hydra.run.dir=out").stdout
    assert "R_AA(1S)" in printed and str(tmp_path / "out") in printed
    ours = {(float(row["b"]), row["state"]): row for row in rows_of("out/raa_npart.csv")}
    assert list(ours[0, "1S"]) == ["b", "npart", "state", "value", "error"]
    for theirs in reference("ensemble_raa"):
        pair = [ours[float(theirs["b"]), theirs["state"]], theirs]
        values, errors = column(pair), column(pair, "error")
        assert np.ptp(values) <= 4 * np.hypot(*errors) + 0.005 * values[1], theirs

    client, runs = tracked_runs()
    record = runs["default"]
    assert record.info.status == "FINISHED"
    assert (record.data.params["paths"], record.data.params["order"]) == ("80000", "nlo")
    assert record.data.metrics["R_AA/1S"] == pytest.approx(
        column(rows_of("out/raa_integrated.csv"))[0]
    )
    assert record.data.metrics["R_AA_b07.78/2S"] == pytest.approx(float(ours[7.78, "2S"]["value"]))
    assert "chi2/CMS_1805.09215_raa_npart/1S" in record.data.metrics
    assert record.data.tags["version.numpy"] == np.__version__
    stored = {artifact.path for artifact in client.list_artifacts(record.info.run_id)}
    assert {"config.yaml", "raa_pt.csv", "raa_npart.png", "raa_pt.pdf"} <= stored
    assert not (tmp_path / "out" / "checkpoint").exists()


@pytest.mark.slow
def test_a_seed_fixes_paths_and_results_on_any_number_of_workers():
    one, two = (run("paths=1200 seed=5", f"executor.workers={count}") for count in (1, 2))
    np.testing.assert_array_equal(one.paths.x, two.paths.x)
    np.testing.assert_allclose(one.survival, two.survival, atol=1e-12)
    other_physics = run("paths=24 seed=5 order=lo T_f=0.25")
    np.testing.assert_array_equal(other_physics.paths.pt[:2], one.paths.pt[:2])
    assert run("paths=24 seed=6").paths.pt[0] != one.paths.pt[0]


def test_a_coulomb_state_gives_populations_and_no_raa(tmp_path):
    result = run(
        "medium=static medium.duration=0.01 kappa=0 gamma=0",
        "initial=coulomb initial.state=2S figures=true",
        directory="out",
    )
    np.testing.assert_allclose(result.survival[0], [0, 1, 0, 0, 0], atol=1e-3)
    assert not list(tmp_path.glob("out/raa*")) and (tmp_path / "out/survival.png").exists()


def test_an_octet_does_not_survive_without_jumps():
    assert not run("medium=bjorken initial.color=octet").survival.any()


@pytest.mark.slow
def test_a_stored_config_repeats_its_run():
    first = qtrajfw.run(["medium=bjorken", "kappa=3", "figures=false", "tracking.experiment=mine"])
    identifier = tracked_runs(experiment="mine")[1]["medium=bjorken kappa=3"].info.run_id
    tool("repeat", identifier, "hydra.run.dir=again")
    np.testing.assert_array_equal(qtrajfw.load("again").survival, first.survival)
    tool("repeat", "again", "hydra.run.dir=hotter", "medium.T0=0.5", "tracking=none")
    assert qtrajfw.load("hotter").survival[0, 0] < first.survival[0, 0]


def test_a_result_of_format_version_1_opens():
    assert_gives_its_table(ROOT / "tests" / "stored" / "version1")


def test_a_result_of_a_later_version_is_refused():
    run("medium=static medium.duration=0.1", directory="out")
    with h5py.File("out/result.h5", "r+") as file:
        file.attrs["version"] = 99
    with pytest.raises(api.InputError, match="version 99"):
        qtrajfw.load("out")
