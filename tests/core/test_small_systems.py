"""Unlike nuclei, signed rapidity, p-Pb and O-O."""

from pathlib import Path

import numpy as np
import pytest
from scipy import stats

import qtrajfw
import samples
from qtrajfw import api
from qtrajfw.config.changes import Changes
from qtrajfw.config.request import Request
from qtrajfw.geometry.sampling import path_sampler
from qtrajfw.geometry.systems import is_same_system
from qtrajfw.measurements.catalogue import read_measurements
from qtrajfw.measurements.data_set import Description
from support import QUIET, SMALL_LATTICE, column, rows_of, run

# N_part and N_coll from the code that made the bundled tables
COUNTS = {
    "ppb5020": [(15.7, 14.7), (14.3, 13.3), (11.0, 10.0), (7.1, 6.1), (4.0, 3.0), (2.4, 1.4)],
    "ppb8160": [(16.4, 15.4), (14.9, 13.9), (11.4, 10.4), (7.3, 6.3), (4.1, 3.1), (2.4, 1.4)],
    "oo5360": [(28.1, 53.6), (22.1, 37.0), (16.0, 23.1), (7.0, 7.5), (1.8, 1.4)],
}


def conditions_of(*words):
    return Request.of(Changes.of(words)).conditions()


def value_of(rows, state):
    return column([row for row in rows if row["state"] == state])


@pytest.fixture(scope="module")
def proton_lead(tmp_path_factory):
    words = ["collision=ppb8160", "sampling.y_max=5", "paths=12288", *QUIET]
    return qtrajfw.run(words, directory=tmp_path_factory.mktemp("proton_lead"))


@pytest.mark.parametrize("name", COUNTS)
def test_each_has_its_own_tables_and_counts_and_passes_the_guards(name):
    result = run(f"collision={name} paths=96")
    assert not result.warnings and result.config["spectrum"] == "pp"
    assert (
        result.provenance["medium_collision"] == conditions_of(f"collision={name}").collision.label
    )
    found = [(point.npart, point.ncoll) for point in result.points]
    np.testing.assert_allclose(found, COUNTS[name], atol=0.05)
    assert ("R_pA(1S)" in repr(result)) == name.startswith("ppb")


def test_the_classes_of_proton_lead_lie_where_the_tables_do():
    glauber = api.Glauber(conditions_of("collision=ppb5020").collision)
    assert glauber.centrality([3.64, 5.15, 6.31, 7.37]) == pytest.approx([20, 40, 60, 80], abs=0.2)
    assert glauber.class_means(80, 100)[0] == pytest.approx(8.20, abs=0.02)
    assert glauber.class_means(0, 100)[2] == pytest.approx(6.8, abs=0.05)


def test_two_unlike_nuclei_have_sigma_A_B_collisions_in_all():
    collision = api.Collision("OAu", 0.2, 197, 42.0, projectile_A=16, projectile_w=-0.05)
    b = np.arange(0.1, 24, 0.2)
    total = 0.2 * 2 * np.pi * b @ api.Glauber(collision).counts(b)[1]
    assert total == pytest.approx(
        4.2 * collision.nucleons * collision.projectile.nucleons, rel=2e-3
    )


class Lumpy(api.Glauber):
    def collision_density(self, b, x, y):
        lumps = ((1, 3, -2, 0.7), (0.3, -1, 1.5, 1.2))
        return sum(h * np.exp(-((x - u) ** 2 + (y - v) ** 2) / (2 * w * w)) for h, u, v, w in lumps)


@pytest.mark.parametrize("method", ["sobol", "random"])
@pytest.mark.parametrize(
    "glauber", [Lumpy(api.Collision()), api.Glauber(api.Collision("pPb", projectile_A=1))]
)
def test_the_paths_follow_any_density(glauber, method):
    paths = path_sampler(glauber, 7.0, api.Sampling(method=method), seed=3).draw(0, 2**15)
    x, y = np.meshgrid(*[np.linspace(-9, 9, 361)] * 2)
    density = glauber.collision_density(7.0, x, y)
    assert abs(np.average(x, weights=density)) > 0.2
    for i, j in ((1, 0), (0, 1), (2, 0), (0, 2), (1, 1), (3, 0)):
        drawn = paths.x**i * paths.y**j
        assert abs(drawn.mean() - np.average(x**i * y**j, weights=density)) < 4 * stats.sem(drawn)
    assert stats.kstest(paths.phi, stats.uniform(0, 2 * np.pi).cdf).pvalue > 1e-3


def test_so_do_the_counts():
    exact = 2 * np.pi * (0.7**2 + 0.3 * 1.2**2)
    assert Lumpy(api.Collision()).counts(7.0)[1] == pytest.approx(exact, rel=1e-6)


def test_names_of_systems():
    assert api.parse_system("208Pb + p") == ("p", "Pb") and api.parse_system("PbX") is None
    assert is_same_system("Pb-p", "pA") and not is_same_system("pA", "PbPb")
    assert not api.Collision(projectile_A=1).has_its_name
    assert api.Collision("p208Pb", projectile_A=1).is_named("pPb", 5.02)


def test_excited_states_and_the_leads_side_are_more_suppressed(proton_lead):
    rows = proton_lead.table("raa_y", "bins.y=[-4,-2,0,2,4]")
    ground, second, third = (value_of(rows, state) for state in ("1S", "2S", "3S"))
    assert (third < ground - 0.1).all() and (second < ground - 0.1).all()
    assert ground[0] < ground[3] - 0.02 and second[0] < second[3] - 0.04
    backward = proton_lead.table("raa_integrated", "cuts.y=[-4,-2]")
    assert value_of(backward, "1S") == ground[0]
    assert proton_lead.table("raa_y")[0]["y_low"] == -5


def test_each_published_point_is_scored_in_its_own_cuts(proton_lead):
    scored = proton_lead.table("comparison")
    files = Path(qtrajfw.__file__).parent.glob("measurements/published/rpa_*.csv")
    published = [row for file in files for row in rows_of(file) if row["sqrt_s_TeV"] == "8.16"]
    assert len(scored) == len(published) == 68
    for window in ("-4.46,-2.96", "2.03,3.53"):
        name = f"ALICE_1910.14405_raa_pt_y{window.replace(',', 'to')}"
        own = proton_lead.table("raa_pt", [f"cuts.y=[{window}]", "bins.pt=[0,2,4,6,8,15]"])
        assert column([row for row in scored if row["data_set"] == name]) == pytest.approx(
            value_of(own, "1S")
        )
    assert len(proton_lead.plot("comparison").axes) == 7
    panel = proton_lead.plot("raa_y").axes[-1]
    assert (panel.get_xlabel(), panel.get_ylabel()) == ("$y$", "$R_{pA}$") and panel.get_xlim()[
        0
    ] < -5


@pytest.mark.parametrize(
    ("name", "counted"),
    [("ppb5020", ["raa_pt"] * 4 + ["raa_y"] * 2), ("ppb8160", ["raa_y"] * 5), ("oo5360", [])],
)
def test_the_total_counts_each_papers_events_once(name, counted):
    sets = Request.of(Changes.of(collision=name)).presentation().counted
    assert [f"{one.about.observable}_{one.about.axis}" for one in sets] == counted
    assert len({(one.about.reference, one.about.state) for one in sets}) == len(sets)


def test_a_users_file_keeps_its_sign_unless_the_nuclei_are_equal(proton_lead, small_run):
    samples.write("mine.csv", "state,y_low,y_high,value,stat\n1S,-3,-1,0.8,0.1\n1S,1,3,0.7,0.1\n")
    words = ["data.bundled=false", "data.files=[{path:mine.csv,observable:raa}]"]
    backward, forward = proton_lead.table("comparison", words)
    assert (backward["x"], forward["x"]) == (-2, 2)
    assert backward["value"] == proton_lead.table("raa_integrated", "cuts.y=[-3,-1]")[0]["value"]
    backward, forward = qtrajfw.load(small_run).table("comparison", words)
    assert backward["x"] == 2 and backward["value"] == forward["value"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("state,|y|_low,|y|_high,RpPb,stat\n1S,1,2,0.8,0.1\n", "line 2.*has no sign"),
        ("state,pt_low,pt_high,RpA,stat,cuts\n1S,1,2,0.8,0.1,2<|y|<3\n", "has no sign"),
        ("state,pt_low,pt_high,RpA,stat,cuts\n1S,1,2,0.8,0.1,y<2\n", r"could mean \|y\|"),
    ],
)
def test_an_ambiguous_rapidity_is_refused(proton_lead, text, message):
    with pytest.raises(api.InputError, match=message):
        proton_lead.table("chi2", f"data.files=[{samples.write('t.csv', text)}]")


def test_a_minus_sign_from_a_paper_is_read():
    rows = ("-4.46,-2.96,0.85,0.07", "-1.5,0.5,0.8,0.05", "2.03,3.53,0.72,0.06")
    text = "state,system,y_low,y_high,RpPb,stat,cuts\n"
    text += "".join(f"1S,pPb,{row},pT<15\n" for row in rows).replace("-", "\N{MINUS SIGN}")
    (data,) = read_measurements(samples.write("t.csv", text), Description())
    assert data.points[0].cuts.y == [-4.46, -2.96]


def test_an_r_pa_is_never_set_beside_equal_nuclei(small_run):
    samples.write("t.csv", "state,pt_low,pt_high,R_pA,stat\n1S,1,2,0.8,0.1\n")
    with pytest.warns(api.RunWarning, match="pA, which is not this run's collision"):
        rows = qtrajfw.load(small_run).table("chi2", "data.files=[t.csv]")
    assert rows and not any(row["data_set"].startswith("t_") for row in rows)


def test_a_forward_run_of_equal_nuclei_stands_for_no_central_data():
    result = run("sampling.y_min=-4 sampling.y_max=-2.5 paths=1200 T_f=0.3")
    assert -4 < result.paths.rapidity.min() < -3.99 and -2.51 < result.paths.rapidity.max() < -2.5
    assert result.table("raa_y")[0]["y_low"] == 2.5
    assert {row["data_set"][:5] for row in result.table("chi2")} == {"ALICE"}
    with pytest.raises(api.InputError, match=r"leaves no path.*2.5 < \|y\| < 4"):
        result.table("raa_pt", "cuts.y=[0,2]")
    with pytest.raises(api.InputError, match=r"cuts.y is in \|y\| for equal nuclei"):
        result.table("raa_pt", "cuts.y=[-4,-3]")


def test_a_range_that_is_folded_in_part_is_uniform_within_a_cut():
    result = run("sampling.y_min=-1 sampling.y_max=3 paths=6144 T_f=1 feeddown=none")
    result.survival[:] = np.abs(result.paths.rapidity)[:, None]
    row = result.table("raa_integrated", "cuts.y=[0,2]")[0]
    assert abs(row["value"] - 1) < 4 * row["error"] < 0.1


def test_a_path_beyond_the_tables_rapidities_is_refused_or_warned_of():
    words = "collision=ppb5020 sampling.y_min=-5.5 sampling.y_max=0 paths=600"
    with pytest.raises(api.InputError, match=r"eta axis \(-5 to 5\).*sampling.y_min"):
        run(words)
    assert any("eta goes from -5 to 5" in one for one in run(words, "T_f=0.35").warnings)


@pytest.mark.parametrize(
    ("words", "medium"),
    [
        ("collision=ppb8160 collision.sqrt_s=7.5", "pPb 5.02"),
        ("collision=oo5360 collision.sqrt_s=7", "OO"),
    ],
)
def test_one_changed_by_hand_runs_with_a_warning_and_no_data(words, medium):
    result = run(words, "paths=48")
    assert any(f"medium is of {medium}" in one for one in result.warnings)
    assert not (result.directory / "chi2.csv").exists()


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("collision.projectile_A=208", "projectile_A, of the lighter nucleus"),
        ("collision.projectile_skin=0.5", "needs collision.projectile_A"),
        ("collision=ppb5020 collision.projectile_skin=0.5", "a proton is a Gaussian"),
        ("sampling.y_min=1", "y_max, which follows sampling.y_min"),
        ("collision=ppb5020 cuts.y=[-2,-1]", "leaves no path"),
    ],
)
def test_bad_settings(words, message):
    with pytest.raises(api.InputError, match=message):
        run(*words.split())


@pytest.mark.slow
@pytest.mark.parametrize("name", COUNTS)
def test_every_evolution_and_propagator(name):
    def of(words):
        return run(f"collision={name} paths=12", words, *SMALL_LATTICE).survival

    exact = of("propagator=scipy")
    np.testing.assert_allclose(of("propagator=cpu"), exact, atol=1e-9)
    np.testing.assert_allclose(of("propagator=spectral"), exact, atol=2e-4, rtol=0.005)
    averaged = of("evolution=full medium.average=true")
    np.testing.assert_allclose(of("evolution=lindblad"), averaged, atol=1e-3, rtol=0.04)
    assert np.isfinite(of("evolution=jumps")).all()


@pytest.mark.slow
@pytest.mark.parametrize("coefficients", ["", "kappa=6 gamma=0"])
def test_full_agrees_with_jumps_in_proton_lead(coefficients):
    words = f"collision=ppb5020 sampling.y_max=4.5 paths=1536 {coefficients}"
    full, jumps = (run(words, f"evolution={name}") for name in ("full", "jumps"))
    for name in ("survival", "raa_npart", "raa_y", "raa_integrated"):
        ours, theirs = full.table(name), jumps.table(name)
        allowed = 4 * column(theirs, "error") + 0.02 * column(theirs)
        assert (np.abs(column(ours) - column(theirs)) <= allowed).all()
    # The gain itself is small. The paths are the same, so only the jumps' sampling is noise.
    gain, difference = full.survival - full.no_jumps, jumps.survival - full.survival
    print(gain.mean(axis=0), difference.mean(axis=0), stats.sem(difference))
    allowed = 4 * stats.sem(difference) + 0.05 * gain.mean(axis=0)
    assert (np.abs(difference.mean(axis=0)) < allowed).all() and (allowed < gain.mean(axis=0)).all()
