"""What a figure calls its axes and states."""

from typing import NamedTuple

from qtrajfw.geometry.collision import Collision

MEAN_NPART = "centrality_npart"  # the axis of a centrality table that is drawn against its N_part
SYMBOLS = {
    "kappa": r"$\hat\kappa$",
    "kappa_power": "$p$",
    "gamma": r"$\hat\gamma$",
    "T_f": "$T_f$ [GeV]",
    "tau_med": r"$\tau_\mathrm{med}$ [fm]",
    "medium.T_scale": "scale of $T$",
    "order.screening": "$r_s$ [fm]",
}
_X_LABELS = {"npart": r"$N_\mathrm{part}$", "pt": r"$p_T$ [GeV]", "centrality": "centrality [%]"}
_X_LABELS[MEAN_NPART] = r"$\langle N_\mathrm{part} \rangle$"
_Y_LABELS = {"double_ratio": "double ratio"}
_Y_LABELS |= {"v2": "$v_2$", "v3": "$v_3$"}
_UPSILON = "\N{GREEK CAPITAL LETTER UPSILON}"


class Wording(NamedTuple):
    """The states are `upsilons`, unless the quark is another. `ratio` is R_AA or R_pA."""

    upsilons: bool = True
    y_is_signed: bool = False
    ratio: str = "R_AA"

    @classmethod
    def of(cls, collision: Collision, upsilons: bool) -> "Wording":
        return cls(upsilons, not collision.is_symmetric, collision.ratio_name)

    def x_label(self, axis: str) -> str:
        return _X_LABELS.get(axis, "$y$" if self.y_is_signed else "$|y|$")

    def y_label(self, quantity: str) -> str:
        if quantity == "raa":
            return f"$R_{{{self.ratio.removeprefix('R_')}}}$"
        return _Y_LABELS.get(quantity, quantity)

    def state_label(self, state: str, upsilon: str = _UPSILON) -> str:
        names = [one.strip("()") if "+" in one else one for one in state.split("/")]
        return " / ".join(
            f"{upsilon}({one})" if self.upsilons and one.endswith("S") else one for one in names
        )
