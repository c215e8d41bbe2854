"""A function's way to a worker, with any objects of the user's in it."""

import pickle
from collections.abc import Callable
from typing import Any

from qtrajfw.api import InputError


def packed(function: object) -> bytes:
    import cloudpickle

    try:
        return bytes(cloudpickle.dumps(function))
    except (TypeError, pickle.PicklingError) as error:
        raise _cannot_travel(error) from None


def unpacked(payload: bytes) -> Callable[[Any], Any]:
    try:
        return pickle.loads(payload)
    except (AttributeError, ImportError) as error:
        raise _cannot_travel(error) from None


def _cannot_travel(error: Exception) -> InputError:
    return InputError(
        f"a part of the run cannot be sent to the workers ({error}). It must be picklable, and "
        "its packages installed there. Or use executor=local with executor.workers=1"
    )
