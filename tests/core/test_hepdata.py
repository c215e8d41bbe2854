"""HEPData's tables, as YAML and as the CSV that its own converter makes of it."""

import math
import re
import sys
from importlib import import_module
from pathlib import Path
from unittest.mock import MagicMock

import pytest
import yaml

import samples
from qtrajfw import api
from qtrajfw.errors import collected_warnings
from qtrajfw.measurements.catalogue import DataFile, data_sets, read_measurements
from qtrajfw.measurements.clues import Clue, Place, Resolver
from qtrajfw.measurements.data_set import Description
from qtrajfw.measurements.species import reaction_in
from support import rows_of, tool

# The converter imports these for formats that we do not ask for.
for absent in ("ROOT", "yoda"):
    sys.modules.setdefault(absent, MagicMock())
converter = import_module("hepdata_converter")

NPART = {"header": {"name": "NPART"}, "values": [{"value": 80}, {"value": 250}]}
STAT = {"symerror": 0.04, "label": "stat"}
LEAD = [("RE", "PB PB --> UPSI(1S) < MU+ MU- > X"), ("SQRT(S) [GEV]", 5020)]


def titled(title):
    name, _, unit = title.partition(" [")
    return {"name": name} | ({"units": unit[:-1]} if unit else {})


def binned(title, *edges):
    return {"header": titled(title), "values": [{"low": a, "high": b} for a, b in edges]}


def variable(header="RAA", qualifiers=LEAD, errors=(), values=(0.6, 0.4)):
    return {
        "header": titled(header),
        "qualifiers": [titled(name) | {"value": value} for name, value in qualifiers],
        "values": [{"value": value, "errors": [STAT, *errors]} for value in values],
    }


def files(*variables, axes=(NPART,), description="A table.", options=None, **keywords):
    """The YAML file and the CSV."""
    about = {"name": "Table 1", "description": description, "data_file": "data1.yaml"}
    about["keywords"] = [{"name": name, "values": values} for name, values in keywords.items()]
    table = {"independent_variables": list(axes), "dependent_variables": list(variables)}
    samples.write("record/submission.yaml", yaml.safe_dump_all([{"comment": "Ours"}, about]))
    own = samples.write("record/data1.yaml", yaml.safe_dump(table))
    formats = {"input_format": "yaml", "output_format": "csv", "table": "Table 1"}
    return own, samples.write(
        "data1.csv", converter.convert("record", None, formats | (options or {}))
    )


def read(*variables, stated=None, **table):
    """The data sets and the warnings, which both forms must agree on."""
    found = []
    for path in files(*variables, **table):
        with collected_warnings(quietly=True) as said:
            found.append((read_measurements(path, Description(**stated or {})), "\n".join(said)))
    assert found[0][0] == found[1][0] and bool(found[0][1]) == bool(found[1][1])
    return found[1]


def refused(message, *variables, **table):
    for path in files(*variables, **table):
        with pytest.raises(api.InputError, match=message) as refusal:
            read_measurements(path, Description())
    return str(refusal.value)


@pytest.mark.parametrize(
    ("name", "value", "cut"),
    [
        ("YRAP", "2.5-4.0", {"y": [2.5, 4]}),
        ("YRAP", "-3.5--2.0", {"y": [2, 3.5]}),
        ("YRAP", "-2.4 -- 2.4", {"y": [0, 2.4]}),
        ("YRAP", "-4 TO -2.5", {"y": [2.5, 4]}),
        ("RAP", "$-4 < y < -3$", {"y": [3, 4]}),
        ("ABS(RAP)", "< 1.5", {"y": [0, 1.5]}),
        (r"$|y^{\Upsilon}|$", r"$\leq 2.4$", {"y": [0, 2.4]}),
        (r"$p_{\rm T}^{\mu\mu}$ [GeV/$c$]", "0 -- 30", {"pt": [0, 30]}),
        ("PT(UPSI(1S)) [MEV]", "> 2000", {"pt": [2, math.inf]}),
        ("PT", "< 15000 MeV/c", {"pt": [0, 15]}),
        ("PT IN GEV", "[2, 15]", {"pt": [2, 15]}),
        (r"Centrality [$\%$]", "0%-10%", {"centrality": [0, 10]}),
        ("CENTRALITY", "minimum bias", {}),
    ],
)
def test_cuts(name, value, cut):
    (data,), said = read(variable(qualifiers=[*LEAD, (name, value)]))
    assert vars(data.points[0].cuts) == dict.fromkeys(("pt", "y", "centrality")) | cut and not said
    assert (data.about.system, data.about.sqrt_s, data.about.state) == ("pbpb", 5.02, "1S")


@pytest.mark.parametrize(
    "name", ["PT(MU)", "MUON PT", "ETARAP", "pseudorapidity", "ACCEPTANCE", "PERCENT", "NPART"]
)
def test_no_qualifier_is_matched_by_a_fragment_or_dropped(name):
    (data,), said = read(variable(qualifiers=[*LEAD, ("PT", "< 30"), (name, "> 4")]))
    assert vars(data.points[0].cuts) == {"pt": [0, 30], "y": None, "centrality": None}
    assert name in said


@pytest.mark.parametrize(
    ("name", "value"),
    [("YRAP", "-2.5--4.0"), ("PT [KEV]", "< 9"), ("YRAP", "|eta| < 1"), ("SQRT(S)", "2760, 5020")],
)
def test_a_qualifier_that_cannot_be_read_is_refused(name, value):
    refused("cannot read", variable(qualifiers=[LEAD[0], (name, value)]))


@pytest.mark.parametrize(
    ("qualifiers", "share"),
    [
        ([("GLOBAL UNCERTAINTY", "7 %")], 0.07),
        ([("GLOBAL UNC. PP MB", "+3.1 % -3.6 %")], 0.036),
        ([("GLOBAL UNCERTAINTY (TAA, LUMI) [%]", "-4.6 +4.1")], 0.046),
        ([("Normalization error", r"$\pm 5\%$")], 0.05),
        ([("GLOBAL UNC.", "3%"), ("GLOBAL UNC. 1S", "4%"), ("GLOBAL UNC. 2S", "9%")], 0.05),
    ],
)
def test_the_normalisation(qualifiers, share):
    (data,), said = read(variable(qualifiers=[*LEAD, *qualifiers]))
    assert data.about.global_rel == pytest.approx(share) and not said


def sides(plus, minus, label="sys"):
    return {"asymerror": {"plus": plus, "minus": minus}, "label": label}


@pytest.mark.parametrize(
    ("errors", "stat", "sys", "warns"),
    [
        ([sides(-0.08, 0.02)], 0.04, (0.02, 0.08), False),
        ([sides("", -0.05)], 0.04, (0, 0.05), False),
        ([sides(0.05, 0.02)], 0.04, (0.05, 0), True),
        ([sides("10%", "-5%")], 0.04, (0.06, 0.03), False),
        ([sides(0.03, -0.03), sides(0.05, -0.05, "total")], 0.04, (0.03, 0.03), False),
        ([sides(0.05, -0.05, "stat+sys")], 0.05, (0, 0), False),
        (
            [sides(0.01, -0.01, "sys,fit"), sides(0.02, -0.02, "sys,total")],
            0.04,
            (0.02, 0.02),
            False,
        ),
        ([sides(0.03, -0.03, "sys,corr")], 0.04, (0.03, 0.03), False),
        ([sides(0.03, -0.03, "abnormal runs")], 0.05, (0, 0), True),
    ],
)
def test_errors_go_by_their_sign_and_their_label(errors, stat, sys, warns):
    (data,), said = read(variable(errors=errors))
    assert (*data.points[0].stat, *data.points[0].sys) == pytest.approx((stat, stat, *sys))
    assert bool(said) == warns and not data.about.global_rel


@pytest.mark.parametrize(
    ("header", "observable", "state"),
    [
        (r"$R_{\rm AA}$ ($\Upsilon$(2S))", "raa", "2S"),
        (r"Y(3S) $R_{PbPb}$", "raa", "3S"),
        ("Nuclear modification factor", "raa", "1S"),
        (r"$v_2\{SP\}$", "v2", "1S"),
        ("RAA(UPSI(2S))/RAA(UPSI(1S))", "double_ratio", "2S/1S"),
        (
            r"$(\Upsilon(3S)/\Upsilon(2S))_{PbPb}/(\Upsilon(3S)/\Upsilon(2S))_{pp}$",
            "double_ratio",
            "3S/2S",
        ),
        (r"$\rho_{AA}^{\Upsilon(2S)/\Upsilon(1S)}$", "double_ratio", "2S/1S"),
    ],
)
def test_headers(header, observable, state):
    (data,), _ = read(variable(header))
    assert (data.about.observable, data.about.state) == (observable, state)


@pytest.mark.parametrize(
    "header", ["N(UPSI(3S))/N(UPSI(1S))", "Y(2S)/Y(1S)", "RCP", "RFB", "1/RAA", "v2/n", "V22"]
)
def test_other_observables_are_refused_unless_the_user_says_what_they_are(header):
    message = refused("does not say its observable", variable(header))
    assert "observable:OBSERVABLE" in message  # pasted as it is, that is refused again
    with pytest.raises(api.InputError, match="OBSERVABLE is not known"):
        read(variable(header), stated={"observable": "OBSERVABLE"})
    assert read(variable(header), stated={"observable": "raa", "state": "1S"})[0]


@pytest.mark.parametrize(
    ("header", "made"),
    [
        (r"RAA($\psi$(2S))", "UPSI(1S)"),
        ("RAA(2S)", "PSI(2S)"),
        ("RAA", "J/PSI"),
        ("RAA", "D0"),
        ("RAA", "UPSILON(1S+2S+3S)"),
        ("RAA Y(1+2S)", "UPSILON"),
    ],
)
def test_other_particles_are_refused_or_left_out(header, made):
    other = variable(header, [("RE", f"PB PB --> {made} X")])
    refused("another particle", other, description="Beside the Y(1S).")
    (data,), said = read(other, variable())
    assert data.about.state == "1S" and "left out" in said and "State it" not in said


def test_axes_units_and_an_open_bin():
    axes = [binned("PT [MEV]", (0, 8000), (8000, math.inf)), binned("ABS(RAP)", (0, 1), (0, 2))]
    (data,), said = read(variable("V2 [%]", values=(2.0, 3.0)), axes=axes)
    assert [(one.x, one.cuts.pt, one.cuts.y) for one in data.points] == [
        (4, [0, 8], [0, 1]),
        (8, [8, math.inf], [0, 2]),
    ]
    assert (data.points[0].value, data.points[0].stat[0]) == pytest.approx(
        (0.02, 4e-4)
    ) and not said
    (data,), _ = read(variable(), axes=[binned("YRAP", (-1, 1), (-3, -1))])
    assert data.about.axis == "y" and [one.cuts.y for one in data.points] == [[0, 1], [1, 3]]
    refused("does not say its axis", variable(), axes=[binned("PT(MU)", (0, 1), (1, 2))])
    assert "NCOLL" in read(variable(), axes=[NPART, binned("NCOLL", (0, 1), (1, 2))])[1]


@pytest.mark.slow
def test_an_open_bin_is_compared_and_drawn(small_run):
    path, _ = files(variable(), axes=[binned("PT", (0, 8), (8, math.inf))])
    tool("rebin", small_run, "out", "data.bundled=false", f"data.files=[{path}]")
    assert [row["points"] for row in rows_of("out/chi2.csv")] == ["2"]


@pytest.mark.parametrize("options", [{"pack": True}, {"separator": ";"}, {"separator": "\t"}])
def test_the_converters_other_forms(options):
    second = variable(qualifiers=[("RE", "PB PB --> UPSI(2S) X"), LEAD[1]], values=(0.2, "-"))
    sets, _ = read(variable(), second, options=options, description="Two\nlines, or\n\nmore.")
    assert [(one.about.state, len(one.points)) for one in sets] == [("1S", 2), ("2S", 1)]


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ({"reactions": ["Au+Au --> Y(1S) + X"], "cmenergies": [5020]}, "left out"),
        ({"reactions": ["Au+Au", "p+p"], "description": "Y(1S)"}, "left out"),
        ({"reactions": ["P PB --> UPSI(1S) X"]}, "left out"),
        ({"reactions": ["PB PB --> UPSI(1S) X"], "cmenergies": [2760.0]}, "left out"),
        ({"description": r"Y(1S) in Pb-Pb at $\sqrt{s_{NN}} = 2.76$ TeV"}, "left out"),
        ({"description": "Y(1S) in Xe+Xe collisions"}, "left out"),
        ({"description": "Y(1S) at pT below 30 GeV"}, "system and sqrt_s.*assumed"),
        ({"reactions": ["P P --> Y(1S) X", "PB PB --> Y(1S) X"], "cmenergies": [5020]}, None),
    ],
)
def test_the_collision_comes_from_keywords_or_is_said_to_be_assumed(table, message):
    for path in files(variable(qualifiers=[]), **table):
        with collected_warnings(quietly=True) as said:
            sets = data_sets([api.Collision()], False, [DataFile(path, Description())])
        assert len(sets) == (message != "left out") and len(said) == bool(message)
        assert not message or re.search(message, said[0])


def test_what_the_user_replaces_or_only_the_description_says_is_named():
    assert "replaces it by 2S" in read(variable(), stated={"state": "2S"})[1]
    assert "range of y" in read(variable(), description="For 2.5 < y < 4.")[1]
    refused("which sqrt_s", variable(qualifiers=LEAD[:1]), cmenergies=[2760, 5020])


@pytest.mark.parametrize(
    ("name", "content", "format"),
    [
        ("t.yoda", "BEGIN YODA_SCATTER2D_V2 /REF/d01\n", "YODA"),
        ("t.txt", "# BEGIN YODA_SCATTER2D /REF/d01\n", "YODA"),
        ("t.root", b"root\0\0\xf6", "ROOT"),
        ("t.zip", b"PK\x03\x04", "archive"),
    ],
)
def test_other_formats_are_named(name, content, format):
    with pytest.raises(api.InputError, match=f"{format}.*CSV or YAML"):
        read_measurements(samples.write(name, content), Description())


@pytest.mark.slow
def test_the_converters_own_test_tables_are_read_or_refused():
    tables = sorted(Path(converter.__file__).parent.glob("testsuite/testdata/**/*.yaml"))
    outcomes = set()
    for path in tables[::3]:
        try:
            outcomes.add(bool(read_measurements(path, Description("raa", "npart", "1S"))))
        except api.InputError as error:
            outcomes.add(path.parent.name in str(error) and "refused")
    assert outcomes == {True, "refused"}


def test_an_raa_belongs_to_the_nuclei_wherever_pp_is_named():
    reference = [("RE", "P P --> UPSI(1S) < MU+ MU- > X")]
    both = {"reactions": ["PB PB --> UPSI(1S) X", "P P --> UPSI(1S) X"], "cmenergies": [5020]}
    (raa, flow), said = read(variable("RAA", reference), variable("V2", reference), **both)
    assert (raa.about.system, raa.about.state, flow.about.system) == ("pbpb", "1S", "pp")
    assert not said


@pytest.mark.parametrize(
    "header",
    [
        r"$[N_{Y(2S)}/N_{Y(1S)}]_{PbPb}/[N_{Y(2S)}/N_{Y(1S)}]_{pp}$",
        r"$\left(N_{\Upsilon(2S)}/N_{\Upsilon(1S)}\right)_{AA}/\left(N_{2S}/N_{1S}\right)_{pp}$",
        r"$\{N(2S)/N(1S)\}_{\mathrm{Pb-Pb}} / \{N(2S)/N(1S)\}_{pp}$",
        r"$\frac{(\Upsilon(2S)/\Upsilon(1S))_{PbPb}}{(\Upsilon(2S)/\Upsilon(1S))_{pp}}$",
        r"$(N^{PbPb}_{2S}/N^{PbPb}_{1S})/(N^{pp}_{2S}/N^{pp}_{1S})$",
        r"$(N_{2S}^{AA}/N_{2S}^{pp})/(N_{1S}^{AA}/N_{1S}^{pp})$",
    ],
)
def test_counts_over_the_same_in_pp_are_a_double_ratio(header):
    listed = [("RE", "PB PB --> UPSI(1S), UPSI(2S) X"), LEAD[1]]
    (data,), said = read(variable(header, listed))
    assert (data.about.observable, data.about.state, said) == ("double_ratio", "2S/1S", "")


@pytest.mark.parametrize(
    "header",
    [
        "(N(2S)/N(1S))_PbPb",
        "(N(2S)/N(1S))_PbPb/(N(3S)/N(1S))_pp",
        "(N(2S)/N(1S))_PbPb/(N(1S)/N(2S))_pp",
        "(N(2S)/N(1S))_pp/(N(2S)/N(1S))_PbPb",
        "(N(2S)/N(1S))/(N(2S)/N(1S))",
    ],
)
def test_other_ratios_of_counts_are_none(header):
    refused("does not say its observable", variable(header))


@pytest.mark.parametrize(
    ("made", "states"),
    [
        ("UPSI(1S) < MU+ MU- > UPSI(2S) < MU+ MU- > X", ("1S", "2S")),
        ("UPSI(9460), UPSI(10020), UPSI(10355) X", ("1S", "2S", "3S")),
        (
            r"$\Upsilon$(1S) ($\to \mu^+\mu^-$) and $\Upsilon$(3S) ($\to \mu^+\mu^-$) + X",
            ("1S", "3S"),
        ),
        (r"$\Upsilon(1S) \to \mu\mu$, $\Upsilon(2S) \to \mu\mu$", ("1S", "2S")),
        ("UPSI(2S) < UPSI(1S) < E+ E- > PI+ PI- > X", ("2S",)),
        ("UPSI(3S) + UPSI(2S) + X", ("2S+3S",)),
    ],
)
def test_a_reaction_may_list_states_with_their_decays(made, states):
    assert reaction_in(f"PB PB --> {made}") == ("pbpb", (states, False))


@pytest.mark.parametrize(
    ("header", "made", "state"),
    [
        ("RAA", "UPSILON(2S+3S)", "2S+3S"),
        ("RAA Y(2+3S)", "UPSILON", "2S+3S"),
        (r"$R_{AA}(\Upsilon(2S)+\Upsilon(3S))$", "UPSI(2S), UPSI(3S)", "2S+3S"),
        ("(Y(2S+3S)/Y(1S))_PbPb/(Y(2S+3S)/Y(1S))_pp", "UPSILON", "(2S+3S)/1S"),
    ],
)
def test_the_sum_of_the_excited_states(header, made, state):
    (data,), said = read(variable(header, [("RE", f"PB PB --> {made} X"), LEAD[1]]))
    assert (data.about.state, said) == (state, "")


@pytest.mark.parametrize(
    "prose",
    [
        "Not included is an overall normalization error (20 %) from the pp reference.",
        r"There is a global systematic of 7.5\%.",
        "The uncertainty of 3.2 % on the normalisation is not shown.",
        "Global syst. unc.: 12%",
    ],
)
def test_a_global_error_in_prose_is_warned_of_and_never_applied(prose):
    (data,), said = read(variable(), description=prose)
    assert data.about.global_rel is None and "description has a global error" in said
    given = variable(qualifiers=[*LEAD, ("GLOBAL UNCERTAINTY", "20%")])
    assert read(given, description=prose)[1] == ""
    with pytest.warns(api.RunWarning, match="global error"):
        plain = samples.write("plain.csv", f"# {prose}\n{samples.MEASUREMENT}")
        read_measurements(plain, Description())


def test_prose_with_no_global_error_raises_no_alarm():
    prose = "The overall trend is flat. The errors are statistical."
    assert read(variable(), description=prose)[1] == ""


@pytest.mark.parametrize("mark", ["#", "# ", "#: ", ""])
@pytest.mark.parametrize("gap", [",", "   ", "\t", ";"])
def test_a_header_may_stand_behind_a_mark_and_keep_its_commas(mark, gap):
    *above, header, first, second = samples.HEPDATA_CSV.splitlines()
    rows = [row.replace(",", gap) for row in (first, second)]
    changed = samples.write("changed.csv", "\n".join([*above, mark + header, "# ours", *rows]))
    clean = samples.write("clean.csv", samples.HEPDATA_CSV)
    one, other = (read_measurements(file, Description(experiment="A")) for file in (changed, clean))
    assert one == other


def test_a_later_place_chooses_among_the_values_of_an_earlier_one():
    def system(*found):
        clues = [Clue("system", value, place, "") for place, value in found]
        return Resolver(clues, Description(), "table", "RAA").one("system")

    several = [(Place.QUALIFIER, "pbpb"), (Place.QUALIFIER, "xexe")]
    assert system((Place.KEYWORD, "auau"), (Place.HEADER, "pbpb")) == "pbpb"
    assert system(*several, (Place.KEYWORD, "xexe")) == "xexe"
    for undecided in ((Place.KEYWORD, "auau"), (Place.DESCRIPTION, "xexe")):
        with pytest.raises(api.InputError, match="which system"):
            system(*several, undecided)


@pytest.mark.parametrize(
    "change",
    [
        str.upper,
        str.lower,
        lambda text: text.replace(",", ", "),
        lambda text: text.replace(",,,", ',"","",'),
        lambda text: (
            text.replace("\nPT", "\n#PT")
            .replace("2.0,0.0,4.0,0.1,0.02,-0.03,", "2 0 4 0,1 0,02 -0,03 ")
            .replace("%,", "% ")
        ),
    ],
)
def test_a_csv_that_was_typed_or_saved_again(change):
    text = samples.HEPDATA_CSV.replace("lvert", "vert").replace(r"$\vert y \rvert$", "ABS(YRAP)")
    one, other = (
        read_measurements(samples.write("t.csv", content), Description())
        for content in (text, change(text))
    )
    assert one == other


PROTON_LEAD = [("RE", "P PB --> UPSI(1S) X"), ("SQRT(S) [GEV]", 8160)]


@pytest.mark.parametrize("header", ["RpPb", r"$R_{\mathrm{pPb}}$", "R_pA", "R(P PB)", "RPbp"])
def test_an_r_pa_keeps_the_sign_of_its_rapidity(header):
    axis = binned("YRAP", (-4.46, -2.96), (-2, 1.5))
    (data,), said = read(variable(header, PROTON_LEAD), axes=[axis])
    assert [one.cuts.y for one in data.points] == [[-4.46, -2.96], [-2, 1.5]] and not said
    assert data.points[0].x == -3.71 and data.about.observable == "raa"


@pytest.mark.parametrize(
    ("name", "value", "cut"),
    [
        ("YRAP", "-4.46 TO -2.96", [-4.46, -2.96]),
        ("$|y_{CM}|$", "< 1.93", [-1.93, 1.93]),
        ("ABS(YRAP)", "0-2", [-2, 2]),
    ],
)
def test_so_does_its_cut(name, value, cut):
    (data,), _ = read(variable("RpPb", [*PROTON_LEAD, (name, value)]))
    assert data.points[0].cuts.y == cut


@pytest.mark.parametrize(("name", "message"), [("$y_{lab}$", "laboratory"), ("|y|", "has no sign")])
def test_a_rapidity_that_is_not_the_signed_one_is_refused(name, message):
    refused(message, variable("RpPb", PROTON_LEAD), axes=[binned(name, (1, 2), (2, 3))])
    refused(message, variable("RpPb", [*PROTON_LEAD, (name, "2-3")]))
