"""The table reader, through each kind of table that users bring."""

import re

import numpy as np
import pytest

import samples
from qtrajfw import api
from qtrajfw.errors import collected_warnings
from qtrajfw.files.eos import hotqcd, read_eos
from qtrajfw.files.spectrum import read_spectrum
from qtrajfw.measurements.catalogue import read_measurements
from qtrajfw.measurements.data_set import Description
from support import SAMPLES, needs_samples, rows_of
from text_variants import VARIANTS


def history(path, **settings):
    ensemble = api.create("medium", "histories", path=str(path), **settings).ensemble(
        api.Conditions()
    )
    return ensemble.draw(0, 0, 1)[1].curves()[0]


def eos(path):
    return read_eos(path).e, read_eos(path).T


def measurement(path):
    points = read_measurements(path, Description())[0].points
    return [(point.x, point.value, *point.stat, *point.sys) for point in points]


def feed_down(path):
    return api.create("feeddown", "table", path=str(path)).decays().matrix()


def spectrum(path):
    return read_spectrum(path).pt, read_spectrum(path).values


KINDS = {
    spectrum: samples.SPECTRUM,
    history: samples.HISTORY,
    eos: samples.EOS,
    measurement: samples.MEASUREMENT,
    feed_down: samples.FEED_DOWN,
}


@pytest.mark.parametrize("variant", VARIANTS)
@pytest.mark.parametrize("read", KINDS)
def test_a_variant_gives_what_the_clean_file_gives(read, variant):
    clean = read(samples.write("clean.csv", KINDS[read]))
    np.testing.assert_allclose(read(samples.write("t.csv", VARIANTS[variant](KINDS[read]))), clean)


@pytest.mark.parametrize(
    "text",
    [
        "tau [fm/c]  T [MeV]\n0.6 420\n2 260\n",
        "Temperature (MeV);Time\n420;0,6\n260;2\n",
        "T_MeV,tau_fm\n420,0.6\n260,2\n",
        f"tau [1/GeV],T\n{0.6 / api.HBARC},0.42\n{2 / api.HBARC},0.26",
        "0.6 0.42\n2 0.26 # cold\n",
        "# T against tau for one path\n0,6\t0,42\n2\t0,26\n",
        "t,T\n0.6,0.42\n2,0.26\n",
        "T t\n0.42 0.6\n0.26 2\n",
        "tau,t\n0.6,0.42\n2,0.26\n",
        "0.6\t\t0.42\t\t\n2\t\t\t0.26\t\t\n",
        "tau\tT\n0.6\t\t0.42\n2\t\t0.26\n",
        "# tau T\n0.6\t\t0.42\n2\t\t0.26\n",
    ],
)
def test_units_and_tables_with_no_header(text):
    np.testing.assert_allclose(history(samples.write("t.txt", text)), [[0.6, 2], [0.42, 0.26]])


@pytest.mark.parametrize(
    "top",
    [
        "# t[1/GeV] T[MeV]",
        "# x[1/GeV] y[MeV]",
        "# time (GeV^-1), temperature (MeV)",
        "# tau in 1/GeV\n# T/MeV",
        "# units: 1/GeV MeV\ntau T",
        "tau T # GeV**-1 MeV",
        "tau T\n[1/GeV] [MeV]",
        "# tau T\n# (1/GeV) (MeV)",
        "Cooling, with T in MeV and the time in 1/GeV\ntau T",
        "1/GeV MeV",
        "T[1/GEV] T[MEV]",
    ],
)
def test_units_count_wherever_they_stand(top):
    path = samples.write("t.txt", f"{top}\n{0.6 / api.HBARC} 420\n{2 / api.HBARC} 260\n")
    np.testing.assert_allclose(history(path), [[0.6, 2], [0.42, 0.26]])


def test_units_count_in_qtrajs_header_too():
    tau, T = history(samples.write("t.txt", "tau[1/GeV] T[MeV] ax\n2\n3 420 1\n10 260 1\n"))
    assert (tau[0], T[0]) == pytest.approx((3 * api.HBARC, 0.4201))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("0.6 0.42 7\n2 0.26 5\n", "first are taken for tau and T"),
        ("tau T mu\n0.6 0.42 7\n2 0.26 5\n", "'mu' is not known"),
        ("tau,,T\n0.6,7,0.42\n2,5,0.26\n", "column 2 has no name"),
        ("# tau e\n0.6 0.42\n2 0.26\n", "'tau e' are taken for tau and T"),
        ("# it may be 1/GeV, I think\n0.6 0.42\n2 0.26\n", "mentions 1/GeV.*taken to be in fm"),
    ],
)
def test_what_is_assumed_is_said(text, message):
    with pytest.warns(api.RunWarning, match=message):
        np.testing.assert_allclose(history(samples.write("t.txt", text)), [[0.6, 2], [0.42, 0.26]])


def test_many_files_with_one_fault_give_few_warnings():
    for number in range(9):
        samples.write(f"many/{number}.txt", "0.6 0.42 7\n2 0.26 5\n")
    with collected_warnings(quietly=True) as said:
        history("many")
    assert len(said) == 4 and said[-1].startswith("more files")


def test_the_advice_for_one_file_does_not_freeze_another():
    samples.write("mixed/a.txt", "0.6 420\n2 260")
    samples.write("mixed/b.txt", "0.6 0.42\n2 0.26")
    with pytest.raises(api.InputError, match="b.txt, line 1: T is at most 0.42 MeV"):
        history("mixed", T_unit="MeV")


def test_an_equation_of_state_needs_names_beyond_two_columns_and_may_be_hot():
    rows = "".join(f"{1700 * T**4} {560 * T**4} {T}\n" for T in (0.1, 0.3, 1, 9))
    assert read_eos(samples.write("t.dat", f"e p T[GeV]\n{rows}")).T[-1] == 9
    for top, unit, message in [("", None, "no names"), ("e p T\n", "MeV", r"e/T\^4")]:
        with pytest.raises(api.InputError, match=message):
            read_eos(samples.write("t.dat", top + rows), unit)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda text: re.sub(r"(?m)(,[^,]*){2}$", "", text), "there is no feed-down"),
        (lambda text: text.replace(",1S,", ",1S [%],"), "but not 2S"),
        (lambda text: text.replace("50.0,0,0", "50.0,0,0.1").replace("0.25", "0"), "heavier 2S"),
    ],
)
def test_doubtful_feed_down_is_warned_of(change, message):
    with pytest.warns(api.RunWarning, match=message):
        feed_down(samples.write("t.csv", change(samples.FEED_DOWN)))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("# T in MeV\ntau,T [GeV]\n0.6,0.4\n2,0.2\n", "line 1: T is in MeV here"),
        ("# T in keV\n0.6,0.4\n2,0.2\n", "unit 'keV'"),
        ("# T x\n0.3 0.4\n0.5 0.6\n", "does not name both"),
        ("tau,T\n0.6,420\n2,260\n", "line 2.*no unit.*medium.T_unit=MeV"),
        ("tau,T [K]\n0.6,0.4\n2,0.2\n", "unit 'K'"),
        ("tau,T\n0.6,0.4\n2,nan\n", "line 3.*finite"),
        ("tau,T\n0.6,0.4\n0.6,0.3\n", "line 3: tau does not increase"),
        ("tau,T\n#REF!,0.5\n0.6,0.4\n2,0.3\n", "line 2.*#REF"),
        ("tau,T\n0.6,0.4\n2\n", "line 3: expected 2 cells"),
        ("tau,T\n0.6,\n2,0.3\n", "line 2.*empty"),
        ("tau,T\n0,6,0,4\n2,0,0,3\n", "line 2: expected 2 cells"),
        ("0,6,0,4\n2,0,0,3\n", "decimal commas or separators"),
        ("tau;T\n0.6;0.4\n1,200;0.3\n", "line 3.*ambiguous"),
        ("tau,T,T\n0.6,0.4,0.3\n", "two columns"),
        ("x,e\n0.6,0.4\n2,0.3\n", "line 1.*neither"),
        ("", "no header"),
    ],
)
def test_what_is_broken_or_ambiguous_is_named(text, message):
    with pytest.raises(api.InputError, match=f"t.txt.*{message}"):
        history(samples.write("t.txt", text))


def test_the_setting_resolves_a_missing_unit():
    assert history(samples.write("t.txt", "0.6 420\n2 260"), T_unit="MeV")[1] == pytest.approx(
        [0.42, 0.26]
    )


def test_own_feed_down_by_hand():
    # The 1S: 5 nb from the 15.5 + 4.5 of the 2S, 5 from the chi_b1(1P), and the rest direct.
    matrix = feed_down(samples.write("t.csv", samples.FEED_DOWN))
    assert matrix[0] == pytest.approx(np.array([50 - 0.25 * 19.5 - 5, 0.25 * 19.5, 0, 5, 0]) / 50)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("0.25", "25", "line 3.*percent"),
        ("3S,5.0,0.0,0.1\n", "", "no row for 3S"),
        ("1S,50.0", "1S,5.0", "line 2.*exceeds"),
    ],
)
def test_impossible_feed_down_is_refused(old, new, message):
    with pytest.raises(api.InputError, match=message):
        feed_down(samples.write("t.csv", samples.FEED_DOWN.replace(old, new)))


def test_hotqcd_approaches_the_free_gas():
    free = 47.5 * np.pi**2 / 30 * 4.0**4 / api.HBARC**3
    assert 4.0 < hotqcd()(np.array([free]))[0] < 4.1


@needs_samples
def test_hotqcd_lies_just_below_the_table_that_the_hydro_ran_with():
    e, T = np.array(
        [list(map(float, row.values())) for row in rows_of(SAMPLES.parent / "data/eos_hotqcd.csv")]
    ).T
    hot = (T > 0.19) & (T < 0.6)
    assert hotqcd()(e[hot]) / T[hot] == pytest.approx(0.991, abs=0.006)
