"""Balanced truncation: the dozen directions that both the start reaches and the end can see."""

from typing import Any

import numpy as np

from qtrajfw.api import Complexes, Floats, Plan, StepTable

_DIRECTIONS = 12
_SMALLEST_SINGULAR_SHARE = 1e-9  # below this a direction is rounding noise


class CompressedTable(StepTable):
    """A table in a few directions: u @ `restrict` enters them, and u @ `lift` leads back."""

    def __init__(self, full: StepTable, restrict: Complexes, lift: Complexes, kind: type) -> None:
        super().__init__()
        self._full, self.restrict, self.lift = full, restrict, lift
        self.kind: np.dtype[Any] = np.dtype(kind)

    def drift(self, u: Complexes, duration: Floats) -> Complexes:
        return self._full.drift(u @ self.lift, duration) @ self.restrict

    def build(self, panel: int) -> Floats:
        """As real matrices on (re, im) pairs, which BLAS multiplies faster at this size."""
        matrices = self.lift @ self._full.matrices(panel) @ self.restrict
        rows = np.stack([matrices, 1j * matrices], axis=-2).astype(self.kind)
        rows = rows.view(rows.real.dtype)
        return np.asarray(rows.reshape(*matrices.shape[:2], -1, rows.shape[-1]))


def compress(
    table: StepTable, plan: Plan, entering: Complexes, finals: Complexes
) -> list[CompressedTable]:
    """Two models, trained on the even and on the odd rows of a plan. Where they agree, they are
    right. The second one only checks, for which single precision does."""
    rows = np.arange(len(entering))
    reached = _snapshots(table, plan, entering, backward=False)
    seen = _snapshots(table, plan[::-1], finals[rows // 2 % len(finals)], backward=True)
    return [
        CompressedTable(table, *_balance(*pair), kind)
        for *pair, kind in zip(reached, seen, (np.complex128, np.complex64), strict=True)
    ]


def _snapshots(table: StepTable, plan: Plan, initial: Complexes, backward: bool) -> list[Complexes]:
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
