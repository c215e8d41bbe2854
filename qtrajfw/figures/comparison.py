"""Each measurement beside the model in that measurement's own bins and cuts."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from qtrajfw.figures.canvas import COLORS, literal
from qtrajfw.figures.drawing import Drawing
from qtrajfw.figures.panels import NPDF_BAND, draw_data
from qtrajfw.figures.wording import Wording
from qtrajfw.measurements.likelihood import Prediction

_COLUMNS = 3


def comparison(predictions: Sequence[Prediction], wording: Wording) -> Drawing:
    """A panel for each paper, observable, axis and cuts, with all of their states."""
    groups: dict[tuple[object, ...], list[Prediction]] = {}
    for one in predictions:
        about = one.data.about
        key = about.observable, about.axis, about.experiment, about.reference, about.cuts
        groups.setdefault(key, []).append(one)

    def draw(panels: Sequence[Any]) -> None:
        for panel, members in zip(panels, groups.values(), strict=True):
            _draw_panel(panel, members, wording)

    full, rest = divmod(len(groups), _COLUMNS)
    return Drawing(draw, [_COLUMNS] * full + [rest] * bool(rest), share_y=False)


def _draw_panel(panel: Any, members: Sequence[Prediction], wording: Wording) -> None:
    about = members[0].data.about
    axis = str(about.axis)
    for index, (data, value, error, shifts, _, band) in enumerate(members):
        color, x = COLORS[index % len(COLORS)], np.array([one.x for one in data.points])
        low, high = np.transpose(
            [getattr(one.cuts, axis, None) or (one.x, one.x) for one in data.points]
        )
        name = wording.state_label(str(data.about.state))
        panel.hlines(value, low, high, color=color, lw=1.6, label=name)
        panel.plot(x[low == high], value[low == high], "_", color=color, ms=12)
        npdf = np.linalg.norm(shifts, axis=0)
        shaded = [(value - error, value + error)] if band is None else [band[:2], band[2:]]
        boxes: list[Any] = [(*ends, {"color": color, "alpha": 0.25}) for ends in shaded]
        boxes.append((value - npdf, value + npdf, NPDF_BAND | {"edgecolor": color}))
        for bottom, top, style in boxes:
            if np.nan_to_num(top - bottom).any():
                panel.bar(low, top - bottom, high - low, bottom, align="edge", **style)
        draw_data(panel, data, "o", color)
    title = ", ".join(
        filter(None, [f"{about.experiment} {about.reference or ''}".strip(), about.cuts])
    )
    panel.set(xlabel=wording.x_label(axis), ylabel=wording.y_label(str(about.observable)))
    panel.set_ylim(0, 1.25 * panel.dataLim.ymax)
    panel.text(0.5, 0.93, literal(title), transform=panel.transAxes, ha="center", size=8.5)
    key = "lines: qtrajfw" if members[0].band is None else "median, 68 % and 95 %"
    key += "; hatched: nPDF" * any(np.nan_to_num(one.shifts).any() for one in members)
    packed = {"ncols": 3, "columnspacing": 0.8, "handlelength": 1.2, "title_fontsize": 8.5}
    panel.legend(loc="lower center", title=key, **packed)
