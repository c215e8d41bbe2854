"""The look of every figure, and its files."""

import io
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import matplotlib as mpl
from matplotlib.figure import Figure

from qtrajfw.files.atomic import atomic_path

FORMATS = ("png", "pdf")
COLORS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9")  # colour-blind safe
_STYLE: Any = {
    "font.size": 11,
    "legend.fontsize": 9,
    "legend.frameon": False,
    "xtick.direction": "in",
    "ytick.direction": "in",
    "xtick.top": True,
    "ytick.right": True,
    "axes.prop_cycle": mpl.cycler(color=COLORS),  # type: ignore[attr-defined]
    "axes.titlesize": 11,
    "axes.titley": 1.0,
    "savefig.dpi": 150,
}
_OPTIONS: Any = {".png": {"pil_kwargs": {"compress_level": 3}}}  # twice as fast as the usual 6
_PANEL_WIDTH, _PANEL_HEIGHT = 3.6, 3.0  # inches, as are the margins
_LEFT, _RIGHT, _BOTTOM, _TOP, _TITLE = 0.8, 0.2, 0.6, 0.4, 0.27
_NOTEBOOK_DPI = 90


def figure_files(stem: Path) -> list[Path]:
    return [stem.with_name(f"{stem.name}.{suffix}") for suffix in FORMATS]


class _NotebookFigure(Figure):
    """Jupyter shows it without pyplot, whose import would choose a backend."""

    def _repr_png_(self) -> bytes:
        image = io.BytesIO()
        self.savefig(image, format="png", dpi=_NOTEBOOK_DPI)
        return image.getvalue()


@contextmanager
def canvas(
    stem: Path, rows: int, columns: int, title: str = "", share_y: bool = True
) -> Iterator[Any]:
    """An array [row, column] of axes, saved on leaving."""
    with blank(rows, columns, title, share_y) as (figure, axes):
        yield axes
    save(figure, stem)


@contextmanager
def blank(rows: int, columns: int, title: str, share_y: bool) -> Iterator[tuple[Figure, Any]]:
    """A figure and its axes, to draw on in our style. Margins are fixed: layout is slow."""
    gap = 0.15 if share_y else _RIGHT + _LEFT  # room for a credit line, and for the next y axis
    row_gap = _BOTTOM + _TOP
    panel_width = _PANEL_WIDTH if columns > 1 else 1.6 * _PANEL_WIDTH
    width = _LEFT + columns * (panel_width + gap) - gap + _RIGHT
    height = _BOTTOM + rows * (_PANEL_HEIGHT + row_gap) - row_gap + _TOP
    margins = {
        "left": _LEFT / width,
        "right": 1 - _RIGHT / width,
        "bottom": _BOTTOM / height,
        "top": 1 - _TOP / height,
        "wspace": gap / panel_width,
        "hspace": row_gap / _PANEL_HEIGHT,
    }
    with styled(width, height) as figure:
        sharing: Any = "row" if share_y else False
        axes = figure.subplots(rows, columns, squeeze=False, sharey=sharing, gridspec_kw=margins)
        for row in range(rows):
            below_top = _TITLE + row * (_PANEL_HEIGHT + row_gap)
            figure.text(_LEFT / width, 1 - below_top / height, literal(title), fontsize=10)
        yield figure, axes


@contextmanager
def styled(width: float, height: float) -> Iterator[Figure]:
    """An empty figure of so many inches."""
    with mpl.rc_context(_STYLE):
        yield _NotebookFigure(figsize=(width, height))


def save(figure: Figure, stem: Path) -> list[Path]:
    with mpl.rc_context(_STYLE):
        for file in figure_files(stem):
            with atomic_path(file) as partial:
                figure.savefig(partial, format=file.suffix[1:], **_OPTIONS.get(file.suffix, {}))
    return figure_files(stem)


def literal(text: str) -> str:
    """A user's text, which Matplotlib must neither read as mathematics nor hide."""
    return text.replace("$", r"\$").replace("_", " _", text.startswith("_"))
