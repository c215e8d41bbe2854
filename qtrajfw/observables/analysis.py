"""Bins, cuts and the weighting of centrality classes."""

import math
from dataclasses import dataclass, field
from itertools import pairwise

from qtrajfw.errors import InputError, require_choice
from qtrajfw.geometry.collision import Collision

_MOST_EDGES = 1001


def _require_edges(key: str, edges: list[float], is_cut: bool) -> None:
    if len(edges) > _MOST_EDGES:
        raise InputError(f"{key} takes at most {_MOST_EDGES} edges, got {len(edges)}")
    has_size = len(edges) == 2 if is_cut else len(edges) >= 2
    is_numeric = all(isinstance(edge, int | float) for edge in edges)
    most = 100 if key.endswith("centrality") else math.inf
    least = -math.inf if key.endswith(".y") else 0
    if not (has_size and is_numeric and all(least <= a < b <= most for a, b in pairwise(edges))):
        wanted = "[low, high]" if is_cut else "two or more edges"
        bounds = "" if least else " and from 0 to 100" if most == 100 else " and from 0 up"
        raise InputError(f"{key} needs {wanted}, rising{bounds}; got {edges}")


@dataclass(frozen=True)
class Bins:
    """Edges in pT (GeV), rapidity and centrality (%)."""

    pt: list[float]
    y: list[float] | None
    centrality: list[float]

    def __post_init__(self) -> None:
        for name, edges in vars(self).items():
            if edges is not None:
                _require_edges(f"bins.{name}", edges, is_cut=False)


@dataclass(frozen=True)
class Cuts:
    """[low, high) in pT (GeV), rapidity and centrality (%), or None for no cut."""

    pt: list[float] | None = None
    y: list[float] | None = None
    centrality: list[float] | None = None

    def __post_init__(self) -> None:
        for name, edges in vars(self).items():
            if edges is not None:
                _require_edges(f"cuts.{name}", edges, is_cut=True)

    def narrowed(self, name: str, low: float, high: float) -> "Cuts | None":
        """These cuts and one more, or None if they leave nothing."""
        own_low, own_high = getattr(self, name) or (low, high)
        both = [max(low, own_low), min(high, own_high)]
        return Cuts(**(vars(self) | {name: both})) if both[0] < both[1] else None


@dataclass(frozen=True)
class Analysis:
    """The rapidity is |y|, unless the nuclei of the `collision` differ."""

    bins: Bins
    cuts: Cuts = field(default_factory=Cuts)
    weighting: str = "ncoll"
    collision: Collision = field(default_factory=Collision)

    def __post_init__(self) -> None:
        require_choice("weighting", self.weighting, ("ncoll", "exponential"))
        for key, edges in (("bins.y", self.bins.y), ("cuts.y", self.cuts.y)):
            if edges and edges[0] < 0 and self.collision.is_symmetric:
                raise InputError(f"{key} is in |y| for equal nuclei, and so from 0 up; got {edges}")
