"""The kernel for a lattice and an order: its source, its threads, and how it wants its arrays."""

from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np

from qtrajfw.api import Floats
from qtrajfw_propagators.layout import Layout
from qtrajfw_propagators.packing import POWERS

_WARP = 32
_USUAL_ROWS, _MOST_ROWS, _MOST_THREADS = 16, 17, 256  # more would not fit in the registers
_THREADS_IN_MEMORY = 64


class Kernel(NamedTuple):
    """On the chip a block takes a wave, and otherwise a thread does. `bands` is [band, place]."""

    source: str
    is_on_chip: bool
    threads: int
    bands: Floats

    def blocks(self, waves: int) -> int:
        return waves if self.is_on_chip else -(-waves // self.threads)

    def rough_flops(self) -> int:
        """Of one step of one wave, with a few rounds of the threads' reduction."""
        bands, places = self.bands.shape
        return places * (100 + 4 * bands) + 400 * self.threads


def kernel_for(layout: Layout) -> Kernel:
    bands = layout.rows[0].T
    points = bands.shape[1]
    sizes = {"POINTS": points, "ON_TERMS": len(layout.on), "BESIDE_TERMS": len(layout.beside)}
    if points > _MOST_ROWS * _MOST_THREADS:
        source = _source("in_memory", THREADS=_THREADS_IN_MEMORY, PLACES=points, **sizes)
        return Kernel(source, False, _THREADS_IN_MEMORY, bands)
    threads = min(_WARP * -(-points // (_WARP * _USUAL_ROWS)), _MOST_THREADS)
    rows = -(-points // threads)
    padded = np.pad(bands, [(0, 0), (0, threads * rows - points)])
    by_row = padded.reshape(len(bands), threads, rows).mT.reshape(padded.shape)
    source = _source("on_chip", THREADS=threads, ROWS=rows, PLACES=threads * rows, **sizes)
    return Kernel(source, True, threads, by_row)


@cache
def _source(method: str, **sizes: int) -> str:
    macros = [f"#define {name} {value}" for name, value in (sizes | {"POWERS": POWERS}).items()]
    files = [Path(__file__).with_name(f"{name}.cu") for name in ("complex", "job", method, "entry")]
    return "\n".join([*macros, *(file.read_text(encoding="utf-8") for file in files)])
