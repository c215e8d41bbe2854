import sys

import pytest

from cupy_shim import FakeCupy
from qtrajfw import api


@pytest.fixture
def shim(monkeypatch):
    """Puts a `FakeCupy` with these settings in CuPy's place."""

    def use(**settings):
        monkeypatch.setitem(sys.modules, "cupy", FakeCupy(**settings))
        return sys.modules["cupy"]

    return use


@pytest.fixture
def gpu():
    """CuPy itself."""
    if substitute := api.create("propagator", "cupy").substitute():
        pytest.skip(f"nothing was verified, as {substitute.reason}")
    return sys.modules["cupy"]


@pytest.fixture(params=["shim", pytest.param("gpu", marks=pytest.mark.gpu)])
def any_device(request, shim):
    return shim() if request.param == "shim" else request.getfixturevalue("gpu")
