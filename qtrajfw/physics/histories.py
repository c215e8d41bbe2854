"""Temperature histories, as a medium hands them over."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from qtrajfw.errors import InputError
from qtrajfw.physics.units import HOTTEST, Bools, Floats, Ints

_EARLIEST = 0.01  # fm: before it, a model's T may diverge


@dataclass(frozen=True)
class Histories:
    """T(tau) of several paths: linear between nodes, with no medium before or after them.

    The nodes of all paths lie end to end in `tau` (fm, rising within a path) and `T` (GeV).
    `counts` has the number of nodes of each path; fewer than two mean no medium.
    """

    tau: Floats
    T: Floats
    counts: Ints

    def __post_init__(self) -> None:
        tau, T, counts = map(np.asarray, (self.tau, self.T, self.counts))
        if not tau.shape == T.shape == (counts.sum(),) or counts.min(initial=0) < 0:
            raise InputError(
                f"histories need one T for each tau, and counts that add up to their number: got "
                f"the shapes {tau.shape} and {T.shape}, and {counts.sum()} nodes"
            )
        if not len(tau):
            return
        # Extremes cost least, and a NaN fails both comparisons.
        if not (tau.min() >= 0 and tau.max() < np.inf):
            self._require(np.isfinite(tau) & (tau >= 0), "tau must be finite, and not negative")
        if not (T.min() >= 0 and T.max() <= HOTTEST):
            self._require(np.isfinite(T) & (T >= 0), "T must be finite, and not negative")
            self._require((T <= HOTTEST) | (tau < _EARLIEST), "temperatures must be in GeV")
        rises = np.ones(len(tau) + 1, dtype=bool)
        np.greater_equal(tau[1:], tau[:-1], out=rises[1:-1])
        rises[np.cumsum(counts)] = True
        self._require(rises, "tau does not increase")

    def _require(self, holds: Bools, message: str) -> None:
        if not holds.all():
            node = int(np.argmin(holds))
            path = int(np.searchsorted(np.cumsum(self.counts), node, side="right"))
            raise InputError(
                f"the medium's history {path}, node {node - sum(self.counts[:path])} "
                f"(tau = {self.tau[node]:g} fm, T = {self.T[node]:g}): {message}"
            )

    @classmethod
    def of(cls, *curves: tuple[ArrayLike, ArrayLike]) -> Histories:
        """From one (tau, T) for each path."""
        taus = [np.asarray(tau, dtype=float) for tau, _ in curves]
        temperatures = [np.asarray(T, dtype=float) for _, T in curves]
        for path, (tau, T) in enumerate(zip(taus, temperatures, strict=True)):
            if tau.ndim != 1 or tau.shape != T.shape:
                raise InputError(
                    f"history {path} needs one T for each tau: got {T.shape} for {tau.shape}"
                )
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
