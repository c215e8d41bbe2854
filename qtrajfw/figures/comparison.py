"""Each measurement beside the model in that measurement's own bins and cuts."""

from collections import Counter
from collections.abc import Sequence
from typing import Any

import numpy as np

from qtrajfw.figures.caption import Caption
from qtrajfw.figures.drawing import Drawing, Grid
from qtrajfw.figures.panels import (
    DASHES,
    MARKERS,
    NPDF,
    POSTERIOR,
    Band,
    draw_data,
    label_panel,
    name_band,
)
from qtrajfw.figures.style import color, literal
from qtrajfw.figures.wording import Wording
from qtrajfw.measurements.data_set import MEASURED_STATES
from qtrajfw.measurements.likelihood import Prediction

_COLUMNS, _HEIGHT = 2, 0.34
_ERROR = Band("numerical error", "", "")


def comparison(predictions: Sequence[Prediction], caption: Caption) -> Drawing:
    """A panel for each paper, observable, axis and cuts, with all of their states."""
    groups: dict[tuple[object, ...], list[Prediction]] = {}
    for one in sorted(predictions, key=lambda one: one.data.about.observable != "raa"):
        about = one.data.about
        key = about.observable, about.axis, about.experiment, about.reference, about.cuts
        groups.setdefault(key, []).append(one)
    groups = dict(
        sorted(groups.items(), key=lambda item: [*MEASURED_STATES].index(str(item[0][0])))
    )
    states = [*dict.fromkeys(str(one.data.about.state) for own in groups.values() for one in own)]

    def draw(panels: Sequence[Any]) -> None:
        for panel, members in zip(panels, groups.values(), strict=True):
            _draw_panel(panel, members, states, caption.wording, panels[-1])
        for panel, (low, high) in [(panel, panel.get_ylim()) for panel in panels]:
            panel.set_ylim(min(low, 0), 1.45 * high)  # with room for its name

    grids = [
        Grid(1, min(_COLUMNS, count - first), _HEIGHT)
        for count in Counter(key[0] for key in groups).values()
        for first in range(0, count, _COLUMNS)
    ]
    return Drawing(draw, grids, caption.title(), [one.data for one in predictions])


def _draw_panel(
    panel: Any, members: Sequence[Prediction], states: Sequence[str], wording: Wording, key: Any
) -> None:
    about = members[0].data.about
    axis = str(about.axis)
    for data, value, error, shifts, _, band in members:
        number = states.index(str(data.about.state))
        shade, marker = color(number), MARKERS[number % len(MARKERS)]
        x = np.array([one.x for one in data.points])
        low, high = np.transpose(
            [getattr(one.cuts, axis, None) or (one.x, one.x) for one in data.points]
        )
        dashes = DASHES[number % len(DASHES)]
        panel.hlines(value, low, high, color=shade, ls=dashes)
        panel.plot(x[low == high], value[low == high], "_", color=shade, ms=9)
        npdf = np.linalg.norm(shifts, axis=0)
        boxes = {_ERROR: (value - error, value + error)}
        if band is not None:
            boxes = dict(zip(POSTERIOR, [(band[2], band[3]), (band[0], band[1])], strict=True))
        for kind, (bottom, top) in (boxes | {NPDF: (value - npdf, value + npdf)}).items():
            if np.nan_to_num(top - bottom).any():
                panel.bar(low, top - bottom, high - low, bottom, align="edge", **kind.style(shade))
                name_band(key, kind)
        draw_data(panel, data, marker, shade)
        if (name := wording.state_label(states[number])) not in key.get_legend_handles_labels()[1]:
            key.plot([], [], color=shade, ls=dashes, marker=marker, label=name)
    panel.set(xlabel=wording.x_label(axis), ylabel=wording.y_label(str(about.observable)))
    cuts = (about.cuts or "").replace("; ", "\n", (about.cuts or "").count(";") // 2)
    label_panel(panel, literal(f"{about.experiment}\n{cuts}".strip()), size="small")
