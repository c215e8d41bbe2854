"""What a result says of itself, above a figure or a table."""

from collections.abc import Collection, Mapping
from typing import NamedTuple

from qtrajfw.figures.caption import Caption
from qtrajfw.figures.wording import Wording
from qtrajfw.geometry.centrality import covered_ranges, covers
from qtrajfw.observables.analysis import Analysis
from qtrajfw.record.earlier import medium_collision
from qtrajfw.record.record import EXPANSION_ERROR, Record


class Title(NamedTuple):
    """`model` has a phrase for each setting that is worth naming, by its key."""

    analysis: Analysis
    wording: Wording
    model: Mapping[str, str]

    def of_model(self, varied: Collection[str] = ()) -> Caption:
        """Without the cuts. The `varied` settings have no one value, and go unsaid."""
        unsaid, collision = {key.removesuffix("_power") for key in varied}, self.analysis.collision
        phrases = [phrase for key, phrase in self.model.items() if key not in unsaid]
        system, energy, _ = collision.label.rsplit(" ", 2)
        return Caption(self.wording, collision.label, (system, float(energy)), phrases)

    def of(self, record: Record, varied: Collection[str] = ()) -> Caption:
        unused = ["kappa", "gamma"] * (EXPANSION_ERROR in record.provenance)
        unused += ["feeddown", "cnm"] * (record.feeddown is None)
        caption, cuts = self.of_model([*varied, *unused]), self.analysis.cuts
        made_for = medium_collision(record.config, record.provenance)
        if "source" in record.provenance:
            caption = caption._replace(model=[record.provenance["source"]])
        if not record.has_geometry:
            caption = caption._replace(collision="", beams=None)
        elif not self.analysis.collision.is_labelled(made_for):
            caption = caption._replace(
                collision=f"{made_for} medium in another geometry", beams=None
            )
        if (record.drawn and record.has_geometry) or record.paths.rapidity.any():
            caption = caption._replace(y=record.rapidities.within(cuts.y))
        if record.has_pt:
            caption = caption._replace(pt=cuts.pt or [0, float("inf")])
        return caption._replace(centrality=_centralities(record, cuts.centrality or [0, 100]))


def _centralities(record: Record, cut: list[float]) -> list[list[float]]:
    """Those that the sums over centrality hold for."""
    if not record.has_geometry or len(record.points) < 2:
        return []
    if covers(record.points, cut):
        return [cut]
    ranges = ([max(low, cut[0]), min(high, cut[1])] for low, high in covered_ranges(record.points))
    return [one for one in ranges if one[0] < one[1]]
