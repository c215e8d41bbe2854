"""What a figure or an exported table says of its collision, its cuts, its model and its data."""

from __future__ import annotations

import math
from collections.abc import Collection, Iterable, Sequence
from typing import Any, NamedTuple

from qtrajfw.figures.style import literal
from qtrajfw.figures.wording import MEAN_NPART, Wording
from qtrajfw.measurements.data_set import DataSet
from qtrajfw.record.rapidities import Rapidities

Range = Sequence[float]


class Caption(NamedTuple):
    """`collision` is a label, and `beams` are the system and its energy in TeV. `y`, `pt` (GeV)
    and `centrality` (%) are the ranges that the tables hold for. What is not known is empty."""

    wording: Wording
    collision: str = ""
    beams: tuple[str, float] | None = None
    model: Sequence[str] = ()
    y: Rapidities | None = None
    pt: Range | None = None
    centrality: Sequence[Range] = ()

    @classmethod
    def common(cls, captions: Sequence[Caption]) -> Caption:
        """What holds for all."""
        first = captions[0]
        shared = {
            key: value
            for key, value in first._asdict().items()
            if all(getattr(one, key) == value for one in captions)
        }
        plainest = Wording(*map(min, zip(*(one.wording for one in captions), strict=True)))
        model = [part for part in first.model if all(part in one.model for one in captions)]
        return cls(plainest)._replace(**shared)._replace(wording=plainest, model=model)

    @classmethod
    def from_json(cls, fields: dict[str, Any]) -> Caption:
        own = cls(**fields)
        return own._replace(wording=Wording(*own.wording), y=own.y and Rapidities(*own.y))

    def __str__(self) -> str:
        return ", ".join(filter(None, [self.collision, *self.model]))

    def with_model(self, *parts: str) -> Caption:
        return self._replace(model=[*self.model, *parts])

    def title(self, axes: Collection[str] = ()) -> list[list[str]]:
        """For panels along these axes. A whole range goes unsaid if it is the axis of them all."""
        cuts = [str(self.y)] if self.y and axes else []
        if self.pt and {*axes} - ({"pt"} if [*self.pt] == [0, math.inf] else set()):
            cuts.append(_pt_text(self.pt))
        is_cut = [[*one] for one in self.centrality] != [[0, 100]]
        summed = {"pt", "y", *["centrality", MEAN_NPART] * is_cut}
        if self.centrality and {*axes} & summed:
            ranges = (f"{low:.3g}\N{EN DASH}{high:.3g}" for low, high in self.centrality)
            cuts.append(f"{' and '.join(ranges)} %")
        return [
            [literal(self.collision)] * bool(self.collision) + cuts,
            [*map(literal, self.model)],
        ]


def credit_for(sets: Iterable[DataSet]) -> list[str]:
    """Each experiment's papers, and the rapidities that it has measured."""
    papers: dict[tuple[str, str], dict[str, None]] = {}
    for one in sets:
        y, is_shown = one.points[0].cuts.y, one.about.axis == "y" or one.about.has_signed_y()
        window = str(Rapidities(y[0], y[1], False)) if y and not is_shown else ""
        own = papers.setdefault((one.label, window), {})
        own |= dict.fromkeys(filter(None, [one.about.reference]))
    credits = [
        literal(" ".join([label, ", ".join(sorted(own)), f"({window})" * bool(window)]).strip())
        for (label, window), own in sorted(papers.items())
        if own or window
    ]
    return [f"data: {one}" for one in credits[:1]] + credits[1:]


def _pt_text(pt: Range) -> str:
    low, high = pt
    if high == math.inf:
        return f"$p_T$ > {low:g} GeV" if low else "all $p_T$"
    return f"{low:g} < " * bool(low) + f"$p_T$ < {high:g} GeV"
