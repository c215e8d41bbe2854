"""Temperature histories, as a medium hands them over."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from qtrajfw.physics.units import Floats, Ints


@dataclass(frozen=True)
class Histories:
    """T(tau) of several paths: linear between nodes, with no medium before or after them.

    The nodes of all paths lie end to end in `tau` (fm, rising within a path) and `T` (GeV).
    `counts` has the number of nodes of each path; fewer than two mean no medium.
    """

    tau: Floats
    T: Floats
    counts: Ints

    @classmethod
    def of(cls, *curves: tuple[ArrayLike, ArrayLike]) -> Histories:
        """From one (tau, T) for each path."""
        taus = [np.asarray(tau, dtype=float) for tau, _ in curves]
        temperatures = [np.asarray(T, dtype=float) for _, T in curves]
        counts = np.array([len(tau) for tau in taus], dtype=np.int64)
        return cls(np.concatenate([[], *taus]), np.concatenate([[], *temperatures]), counts)

    @classmethod
    def join(cls, parts: Sequence[Histories]) -> Histories:
        return cls(
            np.concatenate([part.tau for part in parts]),
            np.concatenate([part.T for part in parts]),
            np.concatenate([part.counts for part in parts]),
        )

    def __len__(self) -> int:
        return len(self.counts)

    def __getitem__(self, paths: slice) -> Histories:
        start, stop, _ = paths.indices(len(self))
        nodes = slice(self.counts[:start].sum(), self.counts[:stop].sum())
        return Histories(self.tau[nodes], self.T[nodes], self.counts[start:stop])

    def curves(self) -> list[tuple[Floats, Floats]]:
        """The (tau, T) of each path."""
        ends = np.cumsum(self.counts)
        starts = ends - self.counts
        return [(self.tau[a:b], self.T[a:b]) for a, b in zip(starts, ends, strict=True)]
