"""The usual settings of each collision. docs/hydro.md gives their sources."""

from typing import NamedTuple

from qtrajfw.api import Collision, Glauber

USUAL_TAU0 = 0.25  # fm
MOST_CENTRAL = (0, 5)  # %
# dN_ch/deta for each participant of a central collision, at an energy (TeV), and its power of that
_PER_PARTICIPANT, _ENERGY, _POWER = 5.2, 5.36, 0.31


class Usual(NamedTuple):
    """`dNdeta` is that of the most central class. `T0` (GeV) is that of the bundled tables."""

    dNdeta: float | None = None
    T0: float | None = None
    eta_over_s: float = 0.159


_USUAL = {
    "PbPb 5.02 TeV": Usual(1943, 0.630),
    "PbPb 2.76 TeV": Usual(1601, 0.600),
    "AuAu 0.2 TeV": Usual(687, 0.455, 0.179),
    "pPb 5.02 TeV": Usual(None, 0.455),
    "pPb 8.16 TeV": Usual(None, 0.471),
    "OO 5.36 TeV": Usual(135, 0.454),
    "PbPb 5.36 TeV": Usual(2047),
    "XeXe 5.44 TeV": Usual(1187),
    "NeNe 5.36 TeV": Usual(168),  # that of O-O, times the ratio of their N_part
    "RuRu 0.2 TeV": Usual(328, None, 0.179),  # likewise from Au-Au
    "ZrZr 0.2 TeV": Usual(327, None, 0.179),
}


def usual_for(collision: Collision) -> Usual:
    return next((one for label, one in _USUAL.items() if collision.is_labelled(label)), Usual())


def scaled_multiplicity(collision: Collision, npart: float) -> float:
    """dN_ch/deta, if it goes with N_part."""
    return _PER_PARTICIPANT * npart * (collision.sqrt_s / _ENERGY) ** _POWER


def central_multiplicity(glauber: Glauber) -> float:
    return scaled_multiplicity(glauber.collision, glauber.class_means(*MOST_CENTRAL)[1])
