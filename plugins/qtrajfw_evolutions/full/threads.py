"""Training is matrix products, which run side by side in threads."""

from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from functools import partial
from typing import Any

import numpy as np

Spread = Callable[..., Iterable[Any]]  # as `map`, whose order it keeps


@contextmanager
def spread_over(threads: int) -> Iterator[Spread]:
    """The threads treat overflow as the caller does."""
    pool = ThreadPoolExecutor(threads, initializer=partial(np.seterr, **np.geterr()))
    try:
        yield pool.map if threads > 1 else map
    finally:
        pool.shutdown(wait=False, cancel_futures=True)
