"""A figure of one column's width: its title, its panels one above another, and its legend."""

import io
import textwrap
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.lines import Line2D

from qtrajfw.figures.style import FONT_SIZE, styled, users_style
from qtrajfw.files.atomic import atomic_path

Paragraph = Sequence[str]  # its lines break between these phrases

_COLUMN = 3.4  # inches
# In units of the font's size:
_EDGE, _ROW_GAP, _COLUMN_GAP, _USUAL_MARGIN = 0.3, 1.0, 1.5, 4.0
_LONGEST_PHRASE = 52  # characters
_OPTIONS: Any = {"png": {"pil_kwargs": {"compress_level": 3}}, "pdf": {}}  # twice as fast as 6
_NOTEBOOK_DPI = 150


class StyledFigure(Figure):
    """It is saved in the style that it was made in. Jupyter shows it without pyplot, whose import
    would choose a backend. Make it within `styled`."""

    def __init__(self) -> None:
        self._style, self.em = users_style(), mpl.rcParams["font.size"] / 72  # inches
        usual = _COLUMN * mpl.rcParams["font.size"] / FONT_SIZE
        width = self._style.get("figure.figsize", [usual])[0]
        super().__init__(figsize=(width, 2 * width))
        self.set_layout_engine("none")
        FigureCanvasAgg(self)

    def savefig(self, *arguments: Any, **options: Any) -> None:
        with styled(self._style):
            super().savefig(*arguments, **options)

    def save(self, stem: Path) -> list[Path]:
        files = [stem.with_name(f"{stem.name}.{suffix}") for suffix in _OPTIONS]
        for file, (suffix, options) in zip(files, _OPTIONS.items(), strict=True):
            with atomic_path(file) as partial:
                self.savefig(partial, format=suffix, **options)
        return files

    def write(self, paragraphs: Sequence[Paragraph], width: float, **style: Any) -> Any:
        """A text in lines of so many inches."""
        font, lines = FontProperties(size=mpl.rcParams["legend.fontsize"]), list[str]()
        for paragraph in filter(None, paragraphs):
            lines.append("")
            phrases = [f"{one}," for one in paragraph[:-1]] + [paragraph[-1]]
            for piece in (part for one in phrases for part in _pieces(one)):
                longer = f"{lines[-1]} {piece}".strip()
                if lines[-1] and self.width_of(longer, font) > width:
                    lines.append(piece)
                else:
                    lines[-1] = longer
        return self.text(0, 0, "\n".join(lines), fontproperties=font, linespacing=1.25, **style)

    def width_of(self, text: str, font: FontProperties) -> float:
        has_mathematics = text.count("$") > text.count(r"\$")
        measure = self.canvas.get_renderer().get_text_width_height_descent  # type: ignore[attr-defined]
        return 1.03 * measure(text, font, has_mathematics)[0] / self.dpi  # pixels round it

    def height_of(self, artist: Any) -> float:
        """With a gap."""
        height = artist.get_window_extent().height / self.dpi if artist else 0
        return height + 2 * _EDGE * self.em * (height > 0)

    def _repr_png_(self) -> bytes:
        image = io.BytesIO()
        self.savefig(image, format="png", dpi=_NOTEBOOK_DPI)
        return image.getvalue()


def laid_out(
    draw: Callable[[Sequence[Any]], None],
    grids: Sequence[Any],
    title: Sequence[Paragraph],
    credit: Paragraph,
) -> StyledFigure:
    """Each of the `grids` has rows, columns, a panel's height over the figure's width, and a gap.
    Matplotlib's own layout would take as long as all the rest."""
    figure = StyledFigure()
    width, em = figure.get_figwidth(), figure.em
    panels = [_grid(figure, rows, columns) for rows, columns, *_ in grids]
    heights = [(one.height * width, one.gap * em) for one in grids]
    _place(figure, panels, heights, np.tile([_USUAL_MARGIN * em, em, 0, 0], (len(grids), 1)), 0, 0)
    draw(figure.axes[:])
    legend = _legend(figure, last=panels[-1][-1, -1])
    margins = np.array([_margins(figure, grid) for grid in panels])
    margins[:, :2] = margins[:, :2].max(axis=0)
    head = figure.write(title, width - 2 * _EDGE * em, va="top")
    foot = figure.write([credit], width - 2 * _EDGE * em, va="bottom", color="0.25")
    above, below = figure.height_of(head), figure.height_of(foot)
    _place(figure, panels, heights, margins, above, below + figure.height_of(legend))
    edge = _EDGE * em / figure.get_size_inches()
    head.set_position((edge[0], 1 - edge[1]))
    foot.set_position(edge)
    if legend:
        legend.set_bbox_to_anchor(
            (0.5, below / figure.get_figheight() + edge[1]), figure.transFigure
        )
    return figure


def _pieces(phrase: str) -> list[str]:
    return [phrase] if "$" in phrase.replace(r"\$", "") else textwrap.wrap(phrase, _LONGEST_PHRASE)


def _grid(figure: Figure, rows: int, columns: int) -> Any:
    """Its panels share x within a column, and y within a row. They are counted down the columns."""
    grid = np.empty((rows, columns), dtype=object)
    for column, row in np.ndindex(columns, rows):
        sharing = {"sharex": grid[0, column], "sharey": grid[row, 0]}
        grid[row, column] = figure.add_axes((0, 0, 1, 1), **sharing)
    return grid


def _margins(figure: StyledFigure, grid: Any) -> list[float]:
    """The inches that its labels take to the left, to the right, above and below."""
    found = []
    for (row, column), panel in np.ndenumerate(grid):
        if row < len(grid) - 1:
            panel.tick_params(labelbottom=False)
            panel.set_xlabel("")
        if column:
            panel.tick_params(axis="y", which="both", labelleft=False)
            panel.set_ylabel("")
        beside = [*panel.child_axes, *panel.texts]
        outer, inner = panel.get_tightbbox(bbox_extra_artists=beside), panel.bbox
        found.append(
            [inner.x0 - outer.x0, outer.x1 - inner.x1, outer.y1 - inner.y1, inner.y0 - outer.y0]
        )
    return list(np.max(found, axis=0) / figure.dpi + _EDGE * figure.em)


def _place(
    figure: StyledFigure, grids: Any, heights: Any, margins: Any, above: float, below: float
) -> None:
    width, boxes, top = figure.get_figwidth(), {}, above
    for grid, (height, gap), (left, right, over, under) in zip(
        grids, heights, margins, strict=True
    ):
        rows, columns = grid.shape
        step = (width - left - right + _COLUMN_GAP * gap) / columns
        for (row, column), panel in np.ndenumerate(grid):
            bottom = top + over + row * (height + _ROW_GAP * gap) + height
            boxes[panel] = left + column * step, bottom, step - _COLUMN_GAP * gap, height
        top += over + rows * (height + _ROW_GAP * gap) - _ROW_GAP * gap + under
    figure.set_figheight(whole := top + below)
    for panel, (x, bottom, across, height) in boxes.items():
        panel.set_position((x / width, 1 - bottom / whole, across / width, height / whole))


def _rank(handle: Any) -> int:
    """In a legend: curves, bands, and then points."""
    return 2 * (handle.get_linestyle() == "None") if isinstance(handle, Line2D) else 1


def _legend(figure: StyledFigure, last: Any) -> Any:
    """One for all panels, in as many columns as fit."""
    entries: dict[str, Any] = {}
    for panel in figure.axes:
        handles, labels = panel.get_legend_handles_labels()
        entries |= {k: v for k, v in zip(labels, handles, strict=True) if k not in entries}
    if not entries:
        return None
    entries = dict(sorted(entries.items(), key=lambda entry: _rank(entry[1])))
    labels = ["\n".join(_pieces(label)) for label in entries]
    font = FontProperties(size=mpl.rcParams["legend.fontsize"])
    style = mpl.rcParams
    spaces = style["legend.handlelength"] + style["legend.handletextpad"]
    spaces += style["legend.columnspacing"]
    widths = [
        max(figure.width_of(line, font) for line in label.split("\n"))
        + spaces * font.get_size() / 72
        for label in labels
    ]
    fitting = (
        count
        for count in range(1, len(labels) + 1)
        if sum(map(np.max, np.array_split(widths, count))) <= figure.get_figwidth()
    )
    placed = {"loc": "lower center", "borderaxespad": 0, "borderpad": 0}
    return last.legend([*entries.values()], labels, ncols=max(fitting, default=1), **placed)
