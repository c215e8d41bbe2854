import json
import shutil
from pathlib import Path

import h5py
import numpy as np
import pytest

import qtrajfw
import samples
from qtrajfw import api
from qtrajfw.config.changes import Changes
from qtrajfw.config.request import Request
from qtrajfw.errors import collected_warnings
from qtrajfw.studies import extra
from qtrajfw.studies.inference.draws_file import read_draws
from qtrajfw.studies.inference.inverse_problem import Choices, InverseProblem
from qtrajfw.studies.prediction.source import posed, shipped
from support import QUIET, ROOT, SMALL_LATTICE, column, refusal, rows_of, run, tool, tracked_runs
from toy_model import solvers_made, toy_settings

STORED = ROOT / "tests" / "stored"
BANDS = {"low_95": 0.025, "low_68": 0.16, "value": 0.5, "high_68": 0.84, "high_95": 0.975}


def posterior_with(draws, **settings):
    """The stored one of the first version, with other draws and settings."""
    path = Path(shutil.copy(STORED / "posterior1" / "posterior.nc", "mine.nc"))
    with h5py.File(path, "r+") as file:
        fixed = json.loads(file.attrs["settings"]) | {"kappa": "4.0", "gamma": "-1.0"}
        free = dict.fromkeys(draws, "free, 0 to 1")
        file.attrs["settings"] = json.dumps(fixed | {k: str(v) for k, v in settings.items()} | free)
        del file["posterior"]
        for name, values in draws.items():
            file[f"posterior/{name}"] = np.array([values], dtype=float)
    return path


def settings_and_warnings(posterior, *words):
    with collected_warnings(quietly=True) as said:
        request, draws = posed(posterior, Changes.of(words))
    return request.config.parameters(), list(draws), "\n".join(said)


def test_its_draws_are_runs_on_the_same_paths_and_its_bands_their_quantiles():
    toy = toy_settings() | {
        "paths": 2400,
        "bins.pt": [0, 3, 30, 1e5, 2e5],
        "cuts.centrality": [0, 60],
    }
    found = qtrajfw.predict(toy, figures=True, directory="bands")
    draws = found.table("draws")
    assert len(draws) == 400 and "evolution=" in " ".join(found.warnings)
    for index in (0, 17, 399):
        direct = qtrajfw.run(toy | draws[index], spectrum="pp", tracking="none")
        for name in ("survival", "raa_pt", "double_ratio_npart", "v2_integrated", "comparison"):
            ours, exact = found.at_draws(name)[index], column(direct.table(name))
            assert (np.isnan(ours) == np.isnan(exact)).all()
            assert np.nanmax(np.abs(ours - exact)) < 0.01
    tables = {path.name for path in direct.directory.glob("*.csv")}
    assert {path.name for path in Path("bands").glob("*.csv")} == tables | {"draws.csv"}
    rows = rows_of("bands/raa_npart.csv")
    assert list(rows[0]) == [
        *direct.table("raa_npart")[0],
        "low_68",
        "high_68",
        "low_95",
        "high_95",
    ]
    for key, share in BANDS.items():
        assert column(rows, key) == pytest.approx(
            np.quantile(found.at_draws("raa_npart"), share, 0)
        )
    assert column(rows, "error").mean() == pytest.approx(
        column(direct.table("raa_npart"), "error").mean(), rel=0.5
    )
    (tracked,) = tracked_runs()[1].values()
    assert tracked.data.metrics["R_AA/1S/low_68"] == pytest.approx(found.table()[0]["low_68"])
    assert Path("bands/raa_pt.pdf").exists() and found.plot("raa_npart").axes

    made = solvers_made()
    cold = qtrajfw.predict(toy, cnm="npdf", tracking="none").frame("cnm_integrated")
    assert solvers_made() == made
    assert cold.hot.tolist() == pytest.approx(found.frame().value.tolist(), abs=1e-3)
    with pytest.raises(api.InputError, match="already holds a study"):
        qtrajfw.predict(toy, directory="bands")


def test_a_few_draws_are_each_evolved_and_need_no_geometry():
    words = [*SMALL_LATTICE, "medium=bjorken"]
    posterior = posterior_with({"gamma": [-1, -3, -1, -2], "tau_med": [0.7, 0.9, 0.7, 0.6]})
    found = qtrajfw.predict([*words, "tracking=none", "executor.workers=1"], posterior=posterior)
    direct = run(*words, "kappa=4 T_f=0.2 gamma=-3 tau_med=0.9").survival[0]
    assert found.at_draws("survival")[1] == pytest.approx(direct, abs=3e-4, rel=5e-3)
    assert (found.at_draws("survival")[0] == found.at_draws("survival")[2]).all()


@pytest.mark.parametrize("version", [1, 2])
def test_a_stored_posterior_opens_whole(version):
    folder = STORED / f"posterior{version}"
    stored, draws = extra.arviz().from_netcdf(folder / "posterior.nc"), read_draws(folder).values
    assert stored.attrs["version"] == version and stored.predictions["value"].shape[-1] == 6
    medians = column(rows_of(folder / "posterior.csv"), "median")
    assert [np.median(one) for one in draws.values()] == pytest.approx(medians)
    settings, free, said = settings_and_warnings(folder, "collision=oo5360")
    assert settings["spectrum"] == {1: "paper", 2: "pp"}[version] and not said
    assert (settings["T_f"], settings["evolution"], free) == ("0.2", "heff", ["kappa", "gamma"])
    assert (settings["paths"], settings["sampling.method"]) == ("None", "sobol")


@pytest.mark.slow
def test_the_first_version_predicts_what_it_was_fitted_with():
    folder = STORED / "posterior1"
    tool("predict", "out", "--posterior", folder / "posterior.nc", "collision=auau200", *QUIET)
    stored = extra.arviz().from_netcdf(folder / "posterior.nc").predictions["value"]
    ours = [row for row in rows_of("out/comparison.csv") if row["data_set"].endswith("raa_npart")]
    # With the pp spectrum, the 2S would be 0.03 lower.
    for key, share in BANDS.items():
        theirs = stored.quantile(share, ("chain", "draw"))
        assert column(ours, key) == pytest.approx(theirs, abs=0.012)


def test_it_takes_the_fixed_settings_and_warns_of_what_contradicts_them():
    fixed = {"cnm": "both", "cnm.q0": 0.09, "order.screening": 1.0, "medium.T_scale": 1.02}
    posterior = posterior_with({"gamma": [0, 1], "data.correlation": [0, 1]}, **fixed)
    settings, free, said = settings_and_warnings(posterior, "collision=nene5360", "cuts.pt=[0,9]")
    assert {key: settings[key] for key in fixed} == {key: str(one) for key, one in fixed.items()}
    assert (settings["medium"], free, said) == ("hydro", ["gamma"], "")
    assert not settings_and_warnings(posterior, "order.screening=1", "medium=bjorken")[2]

    settings, _, said = settings_and_warnings(posterior, "cnm=npdf", "T_f=0.19", "gamma_power=1")
    assert "cnm.q0" not in settings and settings["T_f"] == "0.19"
    for words in ("cnm=npdf contradicts", "fitted with T_f=0.2", "fitted with gamma_power=0"):
        assert words in said
    assert (
        "evolution=full contradicts" in settings_and_warnings(posterior, "experiment=main_full")[2]
    )

    _, free, said = settings_and_warnings(None, "gamma=0", "medium=bjorken", "cnm=both")
    assert free == ["kappa", "kappa_power", "T_f", "tau_med"] and "cnm=both contradicts" in said
    assert "gamma was inferred, and is now fixed" in said and "T_scale was inferred" in said


def test_a_posterior_that_cannot_be_used_is_refused(capsys, small_run):
    def message(posterior, *words):
        return refusal(capsys, "predict", "out", "--posterior", posterior, *words, *QUIET)

    assert "absent.nc does not exist" in message("absent.nc")
    assert "is not the posterior.nc of an inference" in message(small_run / "result.h5")
    assert "not in this format" in message(samples.write("draws.csv", "gamma\n1\n"))
    assert "needs a finite value" in message(posterior_with({"gamma": [0, np.nan]}))
    assert "has been given a value" in message(posterior_with({"gamma": [0, 1]}), "gamma=0")
    assert "use evolution=full or heff" in message("mine.nc", "evolution=lindblad")
    lost = "<Python object f, id 1: this config cannot repeat the run>"
    assert "give kappa= again" in message(posterior_with({"gamma": [0, 1]}, kappa=lost))
    with h5py.File("mine.nc", "r+") as file:
        file.attrs["version"] = 99
    assert "has format version 99" in message("mine.nc")
    assert not Path("out").exists()


def test_the_preset_is_the_default_inference_at_the_first_shipped_draw():
    preset = Request.of(Changes.of(experiment="posterior"))
    best = {name: one[0] for name, one in shipped().values.items()}
    question = InverseProblem.of(Changes(), Choices())
    assert list(best) == list(question.priors)
    sampled = question.request.changed(best | {"paths": None, "sampling.method": "sobol"})
    assert preset.config.parameters() == sampled.config.parameters()
