"""Balanced truncation: the dozen directions that both the start reaches and the end can see."""

from collections.abc import Sequence

import numpy as np

from qtrajfw.api import Complexes, Floats
from qtrajfw_propagators.spectral.plan import Drift, Steps
from qtrajfw_propagators.spectral.tables import StepTable

_DIRECTIONS = 12
_SMALLEST_SINGULAR_SHARE = 1e-9  # below this a direction is rounding noise


class CompressedTable(StepTable):
    """Independent compressions of one table, side by side: u @ `restrict` enters them, and the
    columns of model m lead back through `lifts[m]`. Where they agree, they are right."""

    def __init__(self, full: StepTable, models: Sequence[tuple[Complexes, Complexes]]) -> None:
        super().__init__()
        self._full = full
        self._models = models
        self.restrict = np.concatenate([restrict for restrict, _ in models], axis=1)
        ends = np.cumsum([len(lift) for _, lift in models])
        self._columns = [
            slice(end - len(lift), end) for end, (_, lift) in zip(ends, models, strict=True)
        ]

    def amplitudes(self, u: Complexes, finals: Complexes) -> list[Complexes]:
        """What each model gives for the overlaps with the rows of `finals`."""
        return [
            u[:, columns] @ (lift @ finals.T)
            for columns, (_, lift) in zip(self._columns, self._models, strict=True)
        ]

    def drift(self, u: Complexes, duration: Floats) -> Complexes:
        parts = [
            self._full.drift(u[:, columns] @ lift, duration) @ restrict
            for columns, (restrict, lift) in zip(self._columns, self._models, strict=True)
        ]
        return np.concatenate(parts, axis=1)

    def _build(self, panel: int) -> Complexes:
        full = self._full.matrices(panel)
        size = self.restrict.shape[1]
        matrices = np.zeros((*full.shape[:2], size, size), dtype=np.complex128)
        for columns, (restrict, lift) in zip(self._columns, self._models, strict=True):
            matrices[..., columns, columns] = lift @ full @ restrict
        return matrices


def compress(
    table: StepTable, plan: Sequence[Steps | Drift], entering: Complexes, finals: Complexes
) -> CompressedTable:
    """Two models, trained on the even and on the odd rows of a plan."""
    rows = np.arange(len(entering))
    reached = _snapshots(table, plan, entering, backward=False)
    seen = _snapshots(table, plan[::-1], finals[rows // 2 % len(finals)], backward=True)
    return CompressedTable(table, [_balance(*pair) for pair in zip(reached, seen, strict=True)])


def _snapshots(
    table: StepTable, plan: Sequence[Steps | Drift], initial: Complexes, backward: bool
) -> list[Complexes]:
    """The waves after every step, apart for the even and the odd rows."""
    u = initial.astype(np.complex128)
    rows, waves = [np.arange(len(u))], [u.copy()]
    for move in plan:
        table.follow([move], u, backward)
        rows.append(move.rows)
        waves.append(u[move.rows])
    parity, stack = np.concatenate(rows) % 2, np.concatenate(waves)
    return [stack[parity == 0], stack[parity == 1]]


def _balance(reached: Complexes, seen: Complexes) -> tuple[Complexes, Complexes]:
    reached, seen = _square_root(reached), _square_root(seen)
    left, singular, right = np.linalg.svd(reached @ seen.T)
    keep = min(_DIRECTIONS, np.count_nonzero(singular > _SMALLEST_SINGULAR_SHARE * singular[0]))
    scale = 1 / np.sqrt(singular[:keep])
    restrict = seen.T @ right[:keep].conj().T * scale
    return restrict, scale[:, None] * (left[:, :keep].conj().T @ reached)


def _square_root(snapshots: Complexes) -> Complexes:
    """A square matrix whose rows have the same Gram matrix as the snapshots."""
    values, vectors = np.linalg.eigh(snapshots.conj().T @ snapshots)
    return np.asarray(np.sqrt(np.maximum(values, 0))[:, None] * vectors.conj().T)
