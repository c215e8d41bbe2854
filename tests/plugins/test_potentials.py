"""Potentials from functions and tables, and the KSU model."""

import math
from dataclasses import replace

import numpy as np
import pytest
from scipy.integrate import quad
from scipy.linalg import expm

import qtrajfw
import samples
from qtrajfw import api
from qtrajfw_orders.ksu import _phi
from support import (
    QUIET,
    SMALL_LATTICE,
    cli,
    column,
    dense,
    reference,
    refusal,
    rows_of,
    run,
    states_of,
    survival_of,
)

KSU = api.Pair(4.7, 0.409 / api.C_F)
SMALL = replace(KSU, lattice=api.Lattice(192, 20.0, 0.005))
SHORT = ["medium=bjorken", "medium.T0=0.28", "lattice.points=512", "lattice.dt=0.004", *QUIET]
COULOMB = api.C_F * api.Pair().alpha_s


def cornell(r):
    return -0.409 / r + 0.21 * r


def leading_order(r, T):
    return -COULOMB / r + (-2.6 - 1j * api.create("kappa", "central")(T)) * T**3 * r**2 / 2


def static(T, end=1.0):
    return api.Exposure(api.Histories.of(([0, end], [T, T])), 0.19, 0.0)


def dynamics_of(order, pair=SMALL):
    return api.Dynamics(pair, order, api.ConstantKappa(0), 0)


def problem_of(order, T=0.4, points=192):
    dynamics = dynamics_of(order, replace(KSU, lattice=api.Lattice(points, 20.0)))
    return api.Problem(
        dynamics, api.create("initial", "gaussian").starts_in(dynamics), static(T), 1
    )


def quick(*overrides, **settings):
    return qtrajfw.run([*SHORT, "executor.workers=1", *overrides], **settings)


@pytest.mark.parametrize("propagator", ["cpu", "spectral"])
@pytest.mark.parametrize(
    "number", [0, *(pytest.param(k, marks=pytest.mark.slow) for k in (1, 2, 3))]
)
def test_ksu_gives_qtrajs_survival_and_masses(number, propagator):
    row = reference("ksu")[number]
    cli(*row["overrides"].split(), f"propagator={propagator}", *QUIET, "hydra.run.dir=a")
    atol, rtol = {"cpu": (1e-5, 3e-3), "spectral": (2e-4, 7e-3)}[propagator]
    np.testing.assert_allclose(column(rows_of("a/survival.csv")), states_of(row), rtol, atol)
    masses = column(rows_of("a/masses.csv"), "mass")
    assert masses == pytest.approx([9.4608, 10.0013, 10.3602, 9.8810, 10.2535], abs=1e-3)


def test_the_ksu_potential_has_its_check_value_and_its_integral():
    V = api.create("order", "ksu").in_medium(KSU, np.array([1.0]), np.array([0.3]))
    assert V[0] == pytest.approx(-0.137750 - 0.025232j, abs=1e-6)
    for y in (0.05, 2.0, 40.0, 299.0, 301.0, 1000.0):
        waves = quad(lambda z: 1 / (z**2 + 1) ** 2, 0, np.inf, weight="sin", wvar=y, epsabs=1e-11)
        assert _phi(np.array(y)) == pytest.approx(1 - 2 * waves[0] / y, abs=1e-9)
    below, above = _phi(1e-3 * np.array([1 - 1e-9, 1 + 1e-9]))
    assert below == pytest.approx(above, rel=1e-5)


@pytest.mark.slow
@pytest.mark.parametrize("settings", ["", "T_f=0.155 tau_med=0.25", "order.debye_factor=0.6"])
def test_spectral_agrees_with_cpu_on_each_path_of_the_bundled_medium(settings):
    many = run("experiment=ksu paths=12000", settings).survival.reshape(12, -1, 5)
    few = run("experiment=ksu paths=192 propagator=cpu", settings).survival.reshape(12, -1, 5)
    worst = np.abs(many[:, :16] - few) / (2e-4 + 5e-3 * few)
    print(f"{settings}: at most {worst.max():.2f} of the tolerance")
    assert worst.max() < 1


@pytest.mark.slow
def test_spectral_agrees_with_cpu_at_the_kink_of_the_running_coupling():
    for T in (0.22, 0.24, 0.2485, 0.257, 0.28):
        own = f"experiment=ksu medium=static medium.T={T} medium.duration=10 lattice.points=512"
        expected = run(own, "propagator=cpu").survival
        assert run(own).survival == pytest.approx(expected, rel=5e-3, abs=2e-4)


@pytest.mark.parametrize("propagator", ["spectral", pytest.param("cpu", marks=pytest.mark.slow)])
def test_the_lo_potential_as_a_function_and_as_a_table_gives_lo(propagator):
    own = [f"propagator={propagator}", "lattice.points=2048"]
    expected = quick(*own, "order=lo").survival
    function = quick(*own, order=api.FunctionOrder(lambda r: -COULOMB / r, leading_order))
    assert function.survival == pytest.approx(expected, rel=1e-8 if propagator == "cpu" else 1e-4)
    assert function.warnings == [] and "κ" not in repr(function)

    r, T = np.geomspace(0.003, 8, 30) / api.HBARC, np.linspace(0.18, 0.28, 11)
    samples.potential("lo.csv", r, T, lambda r: -COULOMB / r, leading_order)
    table = quick(*own, "order=table", "order.path=lo.csv")
    assert table.survival == pytest.approx(expected, rel=2e-3) and table.warnings == []


def test_a_cornell_vacuum_with_no_medium_gives_one():
    order = api.FunctionOrder(cornell, lambda r, T: cornell(r))
    assert quick("propagator=cpu", order=order).survival == pytest.approx(1, abs=1e-6)


def screened(r, T):
    return -0.409 * np.exp(-2 * T * r) / r - 0.21 * np.expm1(-T * r) / T - 0.3j * T * np.tanh(T * r)


def broken(r, T):
    """Its kink moves with T, so that no short sum is exact."""
    return -0.409 / r + 0.21 * np.minimum(r, 1 / T) - 0.1j * T


@pytest.mark.parametrize(
    ("V", "tolerance", "within"), [(screened, 1e-4, 1e-6), (broken, 1e-3, 3e-3)]
)
def test_the_expansion_keeps_its_stated_error_and_gives_the_exact_evolution(V, tolerance, within):
    problem = problem_of(api.FunctionOrder(cornell, V, tolerance=tolerance), points=400)
    dynamics, lattice = problem.dynamics, problem.dynamics.pair.lattice
    assert 0 < dynamics.expansion.error < tolerance
    for T in np.random.default_rng(0).uniform(0.19, 0.4, 3):
        for sector, u, weights in problem.starts:
            ours = dense(dynamics.hamiltonian(*sector, T))
            exact = dense(lattice.d2(sector.ell)) / SMALL.mass + np.diag(V(lattice.radii, T))
            states = dynamics.states.u
            assert (
                np.linalg.norm(states @ (ours - exact), axis=1).max()
                < 1.5 * dynamics.expansion.error
            )
            one, other = (weights * np.abs(states @ expm(-10j * H) @ u) ** 2 for H in (ours, exact))
            assert one == pytest.approx(other, abs=within)


def test_functions_of_single_numbers_do_too():
    def plain(r, T):
        return complex(screened(r, T)) if T > 0 and math.isfinite(r) else 0

    orders = [
        api.FunctionOrder(lambda r: cornell(float(r)), plain),
        api.FunctionOrder(cornell, screened),
    ]
    one, other = (
        problem_of(order).dynamics.hamiltonian(0, 1, [0.2, 0.3]).bands(2) for order in orders
    )
    assert one == pytest.approx(other, abs=1e-6)


@pytest.mark.parametrize(
    ("vacuum", "medium", "message"),
    [
        (cornell, lambda r, T: screened(r, T).conjugate(), "positive imaginary part"),
        (cornell, lambda r, T: cornell(r) + np.sin(300 * r * T), "cannot follow"),
        (cornell, lambda r, T: cornell(r) * (r < 1 / T), "cannot follow"),
        (cornell, lambda r, T: cornell(r) * np.sqrt(T - 0.25), "not finite.*T = 0.19 GeV"),
        (cornell, lambda r, T: None, "one number for each r"),
        (lambda r: cornell(r) - 0.1j, screened, "must be real and finite"),
        (lambda r: -0.1 * np.exp(-r), screened, "does not bind the 1S"),
    ],
)
def test_a_bad_potential_is_refused(vacuum, medium, message):
    with pytest.raises(api.InputError, match=message):
        problem_of(api.FunctionOrder(vacuum, medium), points=400)


@pytest.mark.parametrize("propagator", ["spectral", "scipy"])
def test_a_potential_is_not_used_beyond_its_temperatures(propagator):
    def up_to_the_peak(r, T):
        return np.where(T < 0.3001, screened(r, T), np.nan)

    whole, cut = (dynamics_of(api.FunctionOrder(cornell, V)) for V in (screened, up_to_the_peak))
    expected = survival_of(propagator, whole, static(0.3))
    assert survival_of(propagator, cut, static(0.3)) == pytest.approx(expected, rel=1e-3)
    with pytest.raises(api.InputError, match=r"needed from T = 0\.19 to 0\.31 GeV"):
        survival_of(propagator, cut, static(0.31), pilot=static(0.3))
    with pytest.raises(api.InputError, match="not extrapolated"):
        whole.hamiltonian(api.Color.SINGLET, 0, 1.0)


def table_of(text=None, **settings):
    r, T = np.linspace(0.3, 12, 60), np.linspace(0.15, 0.45, 13)
    path = samples.potential("V.csv", r, T, cornell, screened)
    path.write_text(text(path.read_text()) if text else path.read_text())
    return api.create("order", "table", path=str(path), **settings)


def test_a_table_is_extrapolated_only_when_asked_and_only_in_r():
    with pytest.raises(api.InputError, match=r"V\.csv.*0\.0592 to 2\.368 fm.*order\.extend"):
        problem_of(table_of())
    with pytest.raises(api.InputError, match=r"only from 0\.15 to 0\.45"):
        problem_of(table_of(extend=True), T=0.5)
    extended = quick("order=table", "order.path=V.csv", "order.extend=true", directory="a")
    assert "the rest is extrapolated" in extended.warnings[0]
    exact = quick(order=api.FunctionOrder(cornell, screened))
    assert extended.survival == pytest.approx(exact.survival, rel=0.02)
    table_of(lambda text: text.replace("\n", "\n# changed\n", 1))
    with pytest.raises(api.InputError, match=r"different result: order\.path"):
        quick("order=table", "order.path=V.csv", "order.extend=true", directory="a")


def test_units_and_the_order_of_rows_and_columns_change_nothing():
    def in_other_units(text):
        rows = np.loadtxt(text.splitlines()[1:], delimiter=",")[::-1, ::-1]
        lines = [" ".join(map(str, row)) for row in rows * [1e3, 1e3, 1e3, 1 / api.HBARC]]
        return "\n".join(["ImV[MeV] Re(V)[MeV] T[MeV] r", *lines])

    r, T = np.array([0.1, 1.7, 15]), np.array([[0.2], [0.333]])
    expected = table_of().in_medium(SMALL, r, T)
    assert table_of(in_other_units, r_unit="1/GeV").in_medium(SMALL, r, T) == pytest.approx(
        expected
    )
    assert expected[:, 1] == pytest.approx(screened(1.7, T[:, 0]), abs=1e-5)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda text: text.replace(" [fm]", ""), "r has no unit"),
        (lambda text: text.replace("Re V", "Re V [MeV]"), "only Re V has a unit"),
        (lambda text: text + "1,0.2,0.1,0.01\n", "line 842: Im V is positive"),
        (lambda text: text + "1,0,0.1,-0.01\n", "line 842: at T = 0"),
        (lambda text: text + "1,0.2,0.1,\n", "line 842: Im V is empty"),
        (lambda text: text + "0,0.2,0.1,0\n", "line 842: r must be positive"),
        (lambda text: text + "1,200,0.1,0\n", "line 842: T = 200 has no unit"),
        (lambda text: text + "1,0.21,0.1,0\n", "line 842: this T has 1 rows"),
        (lambda text: text + text.splitlines()[5], "line 842: this r and T have a row already"),
        (lambda text: text.replace(",0.0,", ",0.1,"), "no rows at T = 0"),
        (lambda text: "\n".join(text.splitlines()[:121]), "two or more temperatures"),
    ],
)
def test_a_bad_table_is_refused_by_its_line(change, message):
    with pytest.raises(api.InputError, match=f"V.csv.*{message}"):
        problem_of(table_of(change, extend=True))


@pytest.mark.parametrize("evolution", ["jumps", "lindblad", "full"])
def test_evolutions_with_jumps_say_that_it_has_none(evolution):
    with pytest.raises(api.InputError, match=f"evolution={evolution} needs jump operators"):
        run(f"experiment=ksu evolution={evolution}")
    with pytest.raises(api.InputError, match="needs jump operators"):
        api.create("evolution", evolution).prepare(problem_of(api.create("order", "ksu")), None)


def test_studies_of_kappa_and_gamma_say_that_it_has_no_use_for_them(capsys):
    for study in ("fit", "paper", "infer"):
        assert "has no use for them" in refusal(capsys, study, "out", "experiment=ksu", *QUIET)
    assert "no use for them" in cli("-m", "experiment=ksu", "gamma=-1,0", *QUIET, expect=2).stderr
    with pytest.raises(api.InputError, match="has no use for them"):
        qtrajfw.sweep(QUIET, order=api.FunctionOrder(cornell, screened), kappa=[1, 2])
    with pytest.raises(api.InputError, match="has no octet"):
        quick("experiment=ksu", "initial.color=octet")


def test_titles_and_warnings_follow_the_order():
    hot = ["medium=static medium.T=0.7 medium.duration=0.2 T_f=0.16", *SMALL_LATTICE]
    result = run("experiment=ksu", *hot)
    assert result.warnings == [] and repr(result).startswith(
        "static medium, KSU, no jumps, T > 160"
    )
    assert len(run(*hot).warnings) == 2
    idle, constants = run("order=ksu gamma=-1", *hot).warnings
    assert "no use for gamma" in idle and "which experiment=ksu sets" in constants


@pytest.mark.parametrize(
    "title",
    [
        "# Cornell form with a Debye mass. All energies are given in fm^-1.",
        "Potential (1/fm)",
        "# V in inverse fm",
        "# r in fm, T in GeV; Re V in fm⁻¹ and Im V in fm^(-1)",
        "// units: 1/fm",
    ],
)
def test_a_unit_in_a_title_counts_though_it_names_no_column(title):
    def in_inverse_fm(text):
        rows = np.loadtxt(text.splitlines()[1:], delimiter=",") / [1, 1, api.HBARC, api.HBARC]
        return "\n".join(
            [title, "r [fm],T [GeV],Re V,Im V", *(",".join(map(str, x)) for x in rows)]
        )

    r, T = np.array([0.1, 1.7, 15]), np.array([[0.2], [0.333]])
    expected = table_of().in_medium(SMALL, r, T)
    assert table_of(in_inverse_fm).in_medium(SMALL, r, T) == pytest.approx(expected)


def test_a_unit_that_may_be_anothers_is_quoted():
    with pytest.warns(api.RunWarning, match=r"mentions fm\^-1, but not as the unit of Re V"):
        table_of(lambda text: f"# with a Debye mass of 2 fm^-1\n{text}").known_temperatures()


def test_a_longer_lattice_is_advised_only_where_it_helps():
    def states(mass, length):
        pair = api.Pair(mass, 0.30675, api.Lattice(round(12 * length), length))
        return api.Dynamics(pair, api.create("order", "ksu"), api.ConstantKappa(0), 0).states

    for length in (40, 400):
        with pytest.raises(api.InputError, match="in a box of any size") as refusal:
            states(1.3, length)
        assert "lattice.length" not in str(refusal.value)
    with pytest.raises(api.InputError, match="aise lattice.length"):
        states(2.5, 9)
    assert len(states(2.5, 60).masses) == 5
