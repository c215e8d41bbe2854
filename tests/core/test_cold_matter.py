"""Cold matter in runs: its tables, its band, chi-squared and stored results."""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pytest

import qtrajfw
import samples
from qtrajfw import api, testing
from qtrajfw.config.presentation import presentation_for
from support import QUIET, ROOT, column, refusal, rows_of, run, tool


@dataclass(frozen=True)
class Thickness(api.ColdMatter):
    """The target's thickness itself."""

    def factors(self, production):
        return api.ColdFactors(production.passages[0].thickness)


@dataclass(frozen=True)
class Shifted(api.ColdMatter):
    """The built-in model, with one of its errors added so many times."""

    error: int
    times: float

    def factors(self, production):
        value, shifts = api.create("cnm", "both").factors(production)
        return api.ColdFactors(value + self.times * shifts[:, self.error])


@pytest.fixture(scope="module")
def proton_lead(tmp_path_factory):
    words = ["collision=ppb5020", "cnm=both", "sampling.y_max=4.5", "paths=6144", *QUIET]
    return qtrajfw.run(words, directory=tmp_path_factory.mktemp("cold"))


def over_the_overlap(result, y, pt):
    """The mean factor by a sum over each class's transverse plane."""
    collision, means = api.Collision(**result.config["collision"]), []
    has_proton = collision.projectile.is_proton
    x, z = (
        one.ravel() for one in np.meshgrid(*[np.linspace(-1, 1, 31) * (3 if has_proton else 9)] * 2)
    )
    for point in result.points:
        centre = 0 if has_proton else point.b / 2
        places = (collision.target, centre - point.b), (collision.projectile, centre)
        T = [one.thickness(np.hypot(x - at, z)) for one, at in places]
        t = [own / one.mean_thickness for own, (one, _) in zip(T, places, strict=True)]
        production = api.Production(collision, 0 * x + y, 0 * x + pt, t)
        means.append(
            np.average(api.create("cnm", "both").factors(production).value, weights=T[0] * T[1])
        )
    return np.average(means, weights=[one.ncoll * (one.high - one.low) for one in result.points])


@pytest.mark.parametrize(
    ("collision", "y", "pt", "at_minimum_bias"),
    [("ppb5020", -1.5, 3, 0.87193), ("ppb8160", 3, 12, 0.77651), ("pbpb5020", 3.2, 4, 0.70324)],
)
def test_with_no_hot_matter_a_narrow_bin_has_the_factor(collision, y, pt, at_minimum_bias):
    words = f"collision={collision} T_f=1 sampling.y_min={y - 0.01} sampling.y_max={y + 0.01}"
    result, cut = run(words, "paths=24000 cnm=both"), f"cuts.pt=[{pt - 0.3},{pt + 0.3}]"
    rows = result.table("raa_integrated", cut)
    exact = over_the_overlap(result, y, pt)
    assert abs(column(rows) - exact).max() < 4 * rows[0]["error"] + 5e-4 < 0.015
    assert exact == pytest.approx(at_minimum_bias, rel=0.03)  # the factor is convex in t
    assert column(result.table("raa_integrated", [cut, "cnm=none"])) == pytest.approx(1, abs=1e-5)


@pytest.mark.parametrize("collision", ["ppb5020", "pbpb5020", "oo5360"])
def test_minimum_bias_has_a_thickness_of_one(collision):
    result = run(f"collision={collision} T_f=1 paths=3072")
    assert result.table("raa_integrated", cnm=Thickness())[0]["value"] == pytest.approx(1, abs=0.03)
    by_class = column(result.table("raa_npart", cnm=Thickness()))[::9]
    assert by_class[0] > 1.1 and (np.diff(by_class) < 0).all()


def test_it_multiplies_each_path_and_leaves_the_survival_alone(proton_lead):
    assert proton_lead.table("survival") == proton_lead.table("survival", cnm=None)
    own = proton_lead.point == 2
    each = (proton_lead.cold * (proton_lead.survival @ proton_lead.feeddown[1]))[own]
    row = proton_lead.table("raa_npart")[2 * 9 + 1]
    assert row["value"] == pytest.approx(np.average(each, weights=proton_lead.spectrum_weight[own]))


@pytest.mark.parametrize("axis", ["npart", "pt", "y", "centrality", "integrated"])
def test_its_tables_have_hot_and_cold_matter_alone_and_both(proton_lead, axis):
    rows, name = rows_of(proton_lead.directory / f"cnm_{axis}.csv"), f"raa_{axis}"
    no_plasma = replace(proton_lead, survival=np.ones_like(proton_lead.survival))
    parts = {
        "both": proton_lead.table(name),
        "hot": proton_lead.table(name, cnm=None),
        "cold": no_plasma.table(name),
    }
    for part, expected in parts.items():
        assert column(rows, part) == pytest.approx(column(expected))
    assert column(rows, "both_error") == pytest.approx(column(parts["both"], "error"))


def test_the_band_is_that_of_the_shifted_ratios_and_all_data_share_it(proton_lead):
    members = [[Shifted(error, side) for side in (-1, 1)] for error in range(3)]

    def shifts(name):
        values = [[column(proton_lead.table(name, cnm=one)) for one in pair] for pair in members]
        return np.diff(values, axis=1)[:, 0] / 2

    band = np.linalg.norm(shifts("raa_y"), axis=0)
    assert column(proton_lead.table("cnm_y"), "both_npdf") == pytest.approx(band)

    presentation, rows = presentation_for(proton_lead), proton_lead.table("comparison")
    value, residual = column(rows), column(rows) - column(rows, "measured")
    facing = np.where(residual > 0, column(rows, "plus"), column(rows, "minus"))
    covariance = np.diag(facing**2 + column(rows, "error") ** 2)
    covariance += (moved := shifts("comparison")).T @ moved

    def chi2(sets):
        total, used = covariance.copy(), np.zeros(len(rows), dtype=bool)
        for data in sets:
            own = np.array(
                [(r["data_set"], r["state"]) == (data.name, data.about.state) for r in rows]
            )
            total += np.outer(*[own * value * (data.about.global_rel or 0)] * 2)
            used |= own
        return residual[used] @ np.linalg.solve(total[np.ix_(used, used)], residual[used])

    expected = [chi2([one]) for one in presentation.sets]
    assert column(proton_lead.table("chi2"), "chi2") == pytest.approx(expected, rel=1e-4)
    total = presentation.total_chi2(presentation.predictions(proton_lead))
    assert total == pytest.approx(chi2(presentation.counted), rel=1e-4)


def test_a_fit_scans_the_chi_squared_of_a_run():
    words = ["collision=ppb5020", "cnm=both", "paths=384", *QUIET, "executor.workers=1"]
    fit = qtrajfw.fit(words, gamma=(-2, 0, 3), directory="fit")
    result = run(*words, "gamma=-1")
    presentation = presentation_for(result)
    total = presentation.total_chi2(presentation.predictions(result))
    assert column(rows_of(fit.directory / "scan.csv"), "chi2")[1] == pytest.approx(total, rel=1e-3)


def test_an_unknown_band_is_empty_and_is_said_so_until_it_is_switched_off():
    result = run("collision=oo5360 cnm=npdf paths=120", directory="oxygen")
    assert any("uncertainty is not known" in one for one in result.warnings)
    assert {row["both_npdf"] for row in rows_of("oxygen/cnm_pt.csv")} == {""}
    tool("rebin", "oxygen", "loss", "cnm=energy_loss")
    assert not qtrajfw.load("loss").warnings and rows_of("loss/cnm_pt.csv")[0]["both_npdf"] == "0"


def test_rebin_gives_what_a_run_gives_and_a_result_needs_no_grid(capsys):
    samples.write("EPPS21NLOR_208", samples.epps21())
    words = ["cnm=both", "cnm.path=EPPS21NLOR_208", "cnm.q0=0.05"]
    run("paths=240", *words, directory="direct")
    run("paths=240", directory="plain")
    tool("rebin", "plain", "first", *words[:2])
    tool("rebin", "first", "second", words[2])
    assert (
        rows_of("second/cnm_pt.csv") == rows_of("direct/cnm_pt.csv") != rows_of("first/cnm_pt.csv")
    )
    with pytest.raises(api.InputError, match="different result: cnm"):
        run("paths=240", directory="second")
    Path("EPPS21NLOR_208").unlink()
    assert qtrajfw.load("direct").table("cnm_pt", "bins.pt=[0,30]")
    assert "does not exist" in refusal(capsys, "rebin", "direct", "third", "cnm.x_factor=2")


def test_seeds_merge_with_their_factors():
    for seed in (0, 1):
        run(f"collision=ppb5020 cnm=both paths=96 seed={seed}", directory=f"seed{seed}")
    tool("merge", "seed0", "seed1", "-o", "both")
    merged = qtrajfw.load("both")
    again = merged.table("cnm_npart", ["spectrum=pp", "cnm=both"])
    assert len(merged.cold) == 192 and merged.table("cnm_npart") == again


def test_the_share_near_the_kinematic_limit_is_reported():
    result = run("collision=auau200 cnm=energy_loss T_f=1 paths=12000")
    (said,) = [one for one in result.warnings if "kinematic limit" in one]
    assert float(said.split()[3]) == pytest.approx(100 / (1 + 24.1), abs=0.15)  # pT > 49.1 GeV


@pytest.mark.parametrize("words", ["medium=bjorken", "medium.average=true paths=24"])
def test_histories_that_lack_what_it_needs_are_refused_before_any_work(words):
    with pytest.raises(
        api.InputError, match="cnm needs each path's pT and rapidity and production"
    ):
        run(words, "cnm=both", directory="out")
    assert not Path("out/checkpoint").exists()


def test_a_model_with_a_bad_factor_is_refused_and_fails_its_suite(proton_lead):
    with pytest.raises(api.InputError, match="one finite factor that is not negative"):
        proton_lead.table("raa_pt", cnm=Shifted(0, -1e3))
    suite = testing.ColdMatterSuite()
    suite.option = Thickness()
    for test in (suite.test_no_matter_has_no_effect, suite.test_equal_nuclei_may_change_places):
        with pytest.raises(AssertionError):
            test()


def test_its_figures_show_the_parts(proton_lead):
    texts = [one.get_text() for one in proton_lead.plot("raa_y").axes[-1].get_legend().texts]
    assert {"hot alone", "cold alone", "hot and cold matter", "nPDF, 68 %", "CMS"} <= set(texts)


def test_version_4_opens():
    stored = ROOT / "tests" / "stored" / "version4"
    rows, written = qtrajfw.load(stored).table("cnm_y"), rows_of(stored / "cnm_y.csv")
    for key in ("y_low", "hot", "cold", "both", "both_error", "both_npdf"):
        assert column(rows, key) == pytest.approx(column(written, key))


@pytest.mark.slow
@pytest.mark.parametrize("spectrum", ["paper", "pp"])
@pytest.mark.parametrize("words", ["collision=auau200", "collision=ppb5020 sampling.y_max=4.5"])
def test_with_no_cuts_it_is_finite_and_stable_over_seeds(words, spectrum):
    results = [run(words, f"cnm=both spectrum={spectrum} seed={seed}") for seed in range(8)]
    for name in ("raa_integrated", "raa_npart", "raa_pt"):
        values, errors = (
            np.array([column(one.table(name), key) for one in results])
            for key in ("value", "error")
        )
        print(words, spectrum, name, np.ptp(values, axis=0).max(), values[0, :3])
        assert np.isfinite([values, errors]).all() and np.ptp(values, axis=0).max() < 0.05
        assert np.sqrt(np.mean(values.var(axis=0, ddof=1) / (errors**2).mean(axis=0))) < 1.6
