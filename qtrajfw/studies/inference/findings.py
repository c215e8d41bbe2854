"""What each node predicts for the data, worked out once."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from qtrajfw.errors import InputError, warn
from qtrajfw.geometry.collision import Collision
from qtrajfw.interfaces.executor import Workers
from qtrajfw.pipeline.factors import Factors
from qtrajfw.studies.inference.archive import Archive
from qtrajfw.studies.inference.data import Measured, columns_of, covered
from qtrajfw.studies.inference.nodes import Kind, Node
from qtrajfw.studies.inference.predictions import Predicted, Predictor


class Findings:
    """`measured` are the data that the archive's paths cover."""

    def __init__(self, archive: Archive, measured: Sequence[Measured], workers: Workers) -> None:
        self._archive, self._workers = archive, workers
        collisions = [Collision(**one) for one in archive.plan.collisions]
        records = [replace(one.unevolved(), scramble=None) for one in archive.setups]
        weighting = archive.setups[0].settings.analysis.weighting
        self.measured = covered(measured, dict(zip(collisions, records, strict=True)), weighting)
        sets = [(collisions.index(one.collision), one.data) for one in self.measured]
        factors = [Factors.of(one.settings) for one in archive.setups]
        self._predictor = Predictor(records, sets, weighting, factors)
        self._found: dict[tuple[Kind, int], Predicted] = {}

    def of(self, nodes: Sequence[Node]) -> list[Predicted]:
        """Evolves those that the archive lacks."""
        new = list(self._archive.evolved([node for node in nodes if node[:2] not in self._found]))
        for message in sorted({str(one) for _, arrays in new for one in arrays["warnings"]}):
            nodes_of_it = sorted(node for node, arrays in new if message in arrays["warnings"])
            count = f"{len(nodes_of_it)} of {len(new)} nodes"
            warn(f"at {count}, the first of them at {_place_of(nodes_of_it[0])}: {message}")
        for (node, _), predicted in self._workers.map(self._predictor, new):
            self._found[node[:2]] = predicted
            for one, own in columns_of(self.measured):
                if one.is_fitted and not np.isfinite(predicted.total[:, own]).all():
                    raise InputError(f"a bin of {one.name} is left without a path: raise `paths`")
        return [self._found[node[:2]] for node in nodes]

    def with_paths(self, found: Sequence[Predicted]) -> tuple[list[Measured], list[Predicted]]:
        """Without the data sets that have an empty bin at some place. They are not fitted."""
        is_kept, kept = np.asarray(np.isfinite([one.total for one in found]).all(axis=(0, 1))), []
        for one, own in columns_of(self.measured):
            is_kept[own] = is_kept[own].all()
            if is_kept[own.start]:
                kept.append(one)
            else:
                warn(f"{one.name} is not predicted, as a bin is left without a path: raise `paths`")
        return kept, [one.only(is_kept) for one in found]

    def refusals(self) -> list[str]:
        return [
            f"at {_place_of(one.node)}, {one.refusal}"
            for _, one in sorted(self._found.items())
            if one.refusal
        ]


def _place_of(node: Node) -> str:
    return " ".join(f"{name}={value:.3g}" for name, value in node.places[0].items())
