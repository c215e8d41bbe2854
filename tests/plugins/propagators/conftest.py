import sys

import pytest

from cupy_shim import FakeCupy


@pytest.fixture
def shim(monkeypatch):
    """Puts a `FakeCupy` with these settings in CuPy's place."""

    def use(**settings):
        monkeypatch.setitem(sys.modules, "cupy", FakeCupy(**settings))
        return sys.modules["cupy"]

    return use
