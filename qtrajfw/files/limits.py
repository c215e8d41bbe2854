"""The sizes past which a file is refused. docs/files.md lists them."""

import math
from collections.abc import Sequence

from qtrajfw.errors import InputError
from qtrajfw.machine import require_memory

# name: (the most that is accepted, its unit)
LIMITS = {
    "text": (256e6, "bytes"),
    "yaml": (5e6, "bytes"),
    "measurement": (100e3, "lines"),
    "hydro": (200e9, "bytes"),
    "cells": (10e9, "cells"),
    "initial": (20e6, "bytes"),
    "archive": (200e9, "bytes after decompression"),
    "history": (20e6, "bytes"),
    "histories": (10e6, "histories"),
}


def require_size(source: object, size: float, limit: str) -> None:
    """Refuse `source` if its `size` exceeds the named entry of `LIMITS`."""
    most, unit = LIMITS[limit]
    if size > most:
        raise InputError(f"{source} is too large: {size:.3g} {unit}, and the limit is {most:.3g}")


def require_room(source: object, shape: Sequence[int], bytes_per_cell: int = 4) -> None:
    """Refuse an array of this shape in `source` if it is past the limit, or the memory."""
    cells = math.prod(map(float, shape))
    require_size(source, cells, "cells")
    require_memory(f"the table in {source}", cells * bytes_per_cell)
