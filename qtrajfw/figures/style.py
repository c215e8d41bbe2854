"""The look of every figure, below the user's own. Matplotlib is imported only when it is needed."""

import sys
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

FONT_SIZE = 9  # points, at one column's width
# They stay apart for the colour-blind. In grey, dashes, markers and hatches tell them apart.
_COLORS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9")
_FONT = {"font.family": ["STIXGeneral"], "mathtext.fontset": "stix"}
_OURS = {
    "font.size": FONT_SIZE,
    "axes.titlesize": "medium",
    "axes.linewidth": 0.6,
    "axes.labelpad": 2,
    "axes.prop_cycle": f"cycler(color={[color[1:] for color in _COLORS]})",
    "legend.fontsize": "small",
    "legend.frameon": False,
    "legend.columnspacing": 1.2,
    "legend.handletextpad": 0.5,
    "legend.labelspacing": 0.25,
    "lines.linewidth": 1.2,
    "lines.markersize": 3.5,
    "hatch.linewidth": 0.5,
    "xtick.major.pad": 6,  # or the labels at the origin would touch
    "xtick.top": True,
    "ytick.right": True,
    **{f"{axis}tick.direction": "in" for axis in "xy"},
    **{f"{axis}tick.major.width": 0.6 for axis in "xy"},
    "savefig.dpi": 300,
    "pdf.fonttype": 42,  # journals refuse Matplotlib's usual Type 3
    "ps.fonttype": 42,
}
_ANY_LETTER = "DejaVu Sans"  # for what another font lacks


def users_style() -> dict[str, Any]:
    """The settings that are not Matplotlib's defaults, for a worker that draws in our place."""
    if (mpl := sys.modules.get("matplotlib")) is None:
        return {}
    own, usual = (dict(dict.items(one)) for one in (mpl.rcParams, mpl.rcParamsDefault))
    return {k: one for k, one in own.items() if not k.startswith("backend") and one != usual[k]}


def full_style(users: Mapping[str, Any] | None = None) -> dict[str, Any]:
    """Ours, where the user's says nothing. Our texts are not written for LaTeX."""
    import matplotlib  # noqa: F401  (it reads the user's matplotlibrc)

    own = {**users_style(), **(users or {})}
    has_font = any(key.startswith("font.") and key != "font.size" for key in own)
    style = {**_OURS, **({} if has_font else _FONT), **own, "text.usetex": False}
    return style | {"font.family": [*style.get("font.family", ["sans-serif"]), _ANY_LETTER]}


@contextmanager
def styled(users: Mapping[str, Any] | None = None) -> Iterator[None]:
    import matplotlib

    style: Any = full_style(users)
    with matplotlib.rc_context(style):
        yield


@contextmanager
def in_users_axes() -> Iterator[None]:
    import matplotlib

    style: Any = {key: full_style()[key] for key in ("axes.prop_cycle", "text.usetex")}
    with matplotlib.rc_context(style):
        yield


def color(number: int) -> Any:
    """Of the style that holds now."""
    from matplotlib.colors import to_rgba

    return to_rgba(f"C{number}")


def literal(text: str) -> str:
    """A user's text, which Matplotlib must neither read as mathematics nor hide."""
    return text.replace("$", r"\$").replace("_", " _", text.startswith("_"))
