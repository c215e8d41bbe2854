"""The built-in models of cold matter, against reference values and plain integration."""

import gzip
from pathlib import Path

import numpy as np
import pytest
from scipy.integrate import quad
from scipy.special import spence

import samples
from qtrajfw import api
from qtrajfw_cnm.energy_loss import mean_length
from qtrajfw_cnm.epps21 import read_grid
from support import SAMPLES, needs_samples, reference

OPTIONS = {"shadowing": "npdf", "energy_loss": "energy_loss", "total": "both"}


def collision_of(system, sqrt_s):
    projectile, target = (api.MASS_NUMBERS[one] for one in api.parse_system(system))
    return api.Collision(system, sqrt_s, target, projectile_A=1 if projectile == 1 else None)


def factors(name, collision, y, pt, thickness=None, **settings):
    y, pt = (np.ravel(one).astype(float) for one in np.broadcast_arrays(y, pt))
    return api.create("cnm", name, **settings).factors(api.Production(collision, y, pt, thickness))


def test_every_reference_value():
    rows = reference("cnm")
    assert len(rows) == 42
    for row in rows:
        collision = collision_of(row["system"], float(row["sqrt_s_TeV"]))
        (value,) = factors(
            OPTIONS[row["effect"]], collision, float(row["y"]), float(row["pt"])
        ).value
        assert value == pytest.approx(float(row["value"]), abs=1e-4), row


def minimum_bias(name, system, sqrt_s, y_max, **settings):
    """The mean factor below 30 GeV, and its nPDF error."""
    y, pt = np.meshgrid(y_max * np.arange(-19.5, 20) / 20, np.arange(0.25, 30, 0.5))
    weight = (pt * api.pp_spectrum(y, pt, sqrt_s)).ravel()
    value, shifts = factors(name, collision_of(system, sqrt_s), y, pt, **settings)
    error = 0 if shifts is None else np.linalg.norm(weight @ shifts) / weight.sum()
    return np.average(value, weights=weight), error


@pytest.mark.parametrize(
    ("where", "expected"),
    [
        (("pPb", 5.02, 1.93), (0.856, 0.945, 0.810)),
        (("PbPb", 5.02, 2.4), (0.741, 0.892, 0.662)),
        (("OO", 5.36, 2.4), (0.776, 0.945, 0.734)),
    ],
)
def test_minimum_bias(where, expected):
    found = [minimum_bias(name, *where)[0] for name in OPTIONS.values()]
    assert found == pytest.approx(expected, abs=0.001)


def test_the_settings_move_it_as_the_authors_choices_do():
    def lead(name, **settings):
        return minimum_bias(name, "pPb", 5.02, 1.93, **settings)

    assert lead("npdf")[1] == pytest.approx(0.037, abs=0.001)
    assert lead("npdf", x_factor=2)[0] == pytest.approx(0.896, abs=0.001)
    assert lead("both", mass=10)[0] - lead("both")[0] == pytest.approx(0.006, abs=0.001)
    losses = [lead("energy_loss", q0=q0)[0] for q0 in (0.05, 0.09)]
    assert losses == pytest.approx([0.954, 0.940], abs=0.001)
    fixed = 2 * np.pi / (9 * np.log(np.hypot(9.46, 3) / 0.3))
    running, same = (
        factors("energy_loss", api.Collision(), 1, 3, alpha_s=one, Lambda=0.3).value
        for one in ("running", fixed)
    )
    assert running == pytest.approx(same)


def test_the_lengths_and_mean_thicknesses():
    assert [mean_length(A) for A in (208, 197, 20, 16)] == [10.41, 10.22, 4.52, 4.15]
    means = [api.Nucleus(A).mean_thickness for A in (208, 20, 16)]
    assert means == pytest.approx([1.522, 0.541, 0.482], abs=5e-4)


def integrated_plainly(y, pt, thickness, sqrt_s):
    mt, length = np.hypot(9.46, pt), 1.5 + thickness * 8.91
    q = 0.075 * (0.01 / min(mt * np.exp(-y) / sqrt_s / 1e3, api.HBARC / 1.876 / length)) ** 0.3
    kick = np.sqrt(q * (length - 1.5)) * np.exp(1j * np.pi * np.arange(0.5, 40) / 40)
    a, b, c = q * length / mt**2, max(0.25**2, 1.5 * q) / mt**2, 0.75 / np.pi

    def gain(shift):
        before = api.pp_spectrum(y + shift, abs(pt - kick), sqrt_s).mean()
        return before / api.pp_spectrum(y, pt, sqrt_s)

    def below(z):
        return np.exp(c * (spence(1 + a / z**2) - spence(1 + b / z**2)))

    def integrand(log):
        z = np.expm1(shift := np.exp(log))
        return shift * below(z) * 2 * c / z * np.log((z * z + a) / (z * z + b)) * gain(shift)

    if a <= b:
        return gain(0)
    return quad(integrand, np.log(1e-9), np.log(np.log(2)))[0] + below(1e-9) * gain(0)


@pytest.mark.parametrize("sqrt_s", [0.2, 8.16])
def test_the_loss_at_any_thickness_is_the_plain_integral(sqrt_s):
    u, v, w = np.random.default_rng(1).random((3, 80))
    y, pt, thickness = 12 * u - 6, 10 * np.sqrt(1 / v - 1), 1.5 * w**2
    value = factors("energy_loss", collision_of("pPb", sqrt_s), y, pt, [thickness] * 2).value
    is_far_out = 2 * np.hypot(9.46, pt) * np.cosh(y) > 500 * sqrt_s
    inside = np.transpose([y, pt, thickness])[~is_far_out]
    assert is_far_out.any() and (value[is_far_out] == 1).all() and len(inside) > 20
    expected = [integrated_plainly(*one, sqrt_s) for one in inside]
    assert value[~is_far_out] == pytest.approx(expected, rel=4e-4)


def test_an_error_is_shared_by_both_nuclei_and_an_unknown_one_is_named():
    one, two = (factors("npdf", collision_of(name, 5.02), 0, 4) for name in ("pPb", "PbPb"))
    assert two.shifts == pytest.approx(2 * one.value * one.shifts)
    with pytest.warns(api.RunWarning, match="uncertainty is not known for OO"):
        assert np.isnan(factors("both", collision_of("OO", 5.36), 0, 4).shifts).all()
    with pytest.raises(api.InputError, match="no gluon ratio for A = 238.*cnm.path"):
        factors("npdf", collision_of("UU", 0.2), 0, 4)


def test_the_gluons_of_other_nuclei_are_interpolated_in_ln_A():
    neon, gold = (factors("npdf", collision_of(one, 5.44), 1, 4).value for one in ("pNe", "pAu"))
    with pytest.warns(api.RunWarning, match="A = 129 is interpolated in ln A between Ne and Au"):
        xenon = factors("npdf", collision_of("pXe", 5.44), 1, 4).value
    assert (xenon - neon) / (gold - neon) == pytest.approx(np.log(129 / 20) / np.log(197 / 20))


@needs_samples
def test_a_grid_in_the_layout_of_epps21():
    grid = read_grid(SAMPLES / "npdf" / "EPPS21NLOR_208_five_members.gz")
    members = grid.members(np.array([0.001, 0.05, 0.002]), np.array([9.46, 20, 42]))
    error = np.linalg.norm(members[:, 2::2] - members[:, 1::2], axis=1) / 2
    expected = [
        [0.80759, 0.79265, 0.81886, 0.01774],
        [1.07855, 1.08533, 1.06751, 0.01829],
        [0.89363, 0.88566, 0.89893, 0.00768],
    ]
    np.testing.assert_allclose(np.column_stack([members[:, :3], error]), expected, atol=1e-5)


@pytest.mark.parametrize(
    "edit",
    [
        str.encode,
        lambda text: gzip.compress(text.encode()),
        lambda text: text.replace("\n", "\r\n\r\n").replace("e", "D").replace(" ", "\t ").encode(),
    ],
    ids=["plain", "gzip", "Fortran's exponents and blank lines"],
)
def test_a_grid_gives_its_function_and_the_band_at_68_percent(edit):
    Path("EPPS21NLOR_208").write_bytes(edit(samples.epps21()))
    y, pt = np.array([-4, 0, 3]), np.array([0, 7, 40])
    with pytest.warns(api.RunWarning, match="3 of EPPS21's 107 members"):
        value, shifts = factors("npdf", collision_of("pPb", 5.02), y, pt, path=".")
    Q = np.hypot(9.46, pt)
    x = Q * np.exp(-y) / 5020
    i = 250 * (1 - (np.log(1 / x) + 5 * (1 - x)) / (np.log(1e7) + 5))
    k = 30 * np.log(np.log(Q**2) / np.log(1.69)) / np.log(np.log(1e8) / np.log(1.69))
    assert value == pytest.approx(samples.gluon_at_node(i, k), abs=1e-6)
    assert shifts == pytest.approx(np.full((3, 1), 0.05 / 1.645))


@pytest.mark.parametrize(
    ("edit", "message"),
    [
        (lambda lines: lines[:700] + lines[701:], "line 753: expected 8 ratios"),
        (lambda lines: lines[:700] + lines[699:], "line 754: expected the one number"),
        (lambda lines: [*lines[:9], "1 2 3", *lines[10:]], "line 10: expected 8 ratios"),
        (lambda lines: [*lines[:9], "1 " * 7 + "nan", *lines[10:]], "line 10: expected a finite"),
        (lambda lines: [*lines[:9], "1 " * 7 + "9e5", *lines[10:]], "line 10: this is no gluon"),
        (lambda lines: lines[:-1], "line 23342: the grid ends"),
        (lambda lines: lines[: 2 * 31 * 251], "line 15562: the grid ends here, after 2 members"),
        (lambda lines: [], "line 1: the grid ends"),
    ],
)
def test_a_damaged_grid_is_refused_with_its_line(edit, message):
    file = samples.write("EPPS21NLOR_208", "\n".join(edit(samples.epps21().splitlines())))
    with pytest.raises(api.InputError, match=f"EPPS21NLOR_208, {message}"):
        read_grid(file)


def test_a_grid_of_another_nucleus_or_a_cut_archive_is_refused():
    samples.write("EPPS21NLOR_197", samples.epps21())
    with pytest.raises(api.InputError, match="one grid for A = 208"):
        factors("npdf", api.Collision(), 0, 4, path="EPPS21NLOR_197")
    Path("EPPS21NLOR_208.gz").write_bytes(gzip.compress(samples.epps21().encode())[:-99])
    with pytest.raises(api.InputError, match="208.gz is damaged"):
        factors("npdf", api.Collision(), 0, 4, path="EPPS21NLOR_208.gz")
