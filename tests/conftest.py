import os
import tempfile

import pytest
from hypothesis import HealthCheck, settings
from threadpoolctl import threadpool_limits

import qtrajfw
from legibility import assert_legible
from support import ROOT, install

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    max_examples=40,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.fixture(autouse=True, scope="session")
def _own_cache(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        kept = os.environ.get("QTRAJFW_TEST_CACHE")
        patch.setenv("XDG_CACHE_HOME", kept or str(tmp_path_factory.mktemp("cache")))
        yield


@pytest.fixture(autouse=True, scope="session")
def _one_thread():
    """Tests run side by side, and idle BLAS threads spin."""
    import scipy.linalg  # noqa: F401  (its own BLAS must be loaded to be limited)

    with threadpool_limits(1):
        yield


@pytest.fixture(autouse=True)
def _own_directory(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("MLFLOW_TRACKING_URI", raising=False)
    monkeypatch.setenv("MLFLOW_DISABLE_TELEMETRY", "true")


@pytest.fixture
def legible(monkeypatch):
    """Checks each figure that this process saves, and lists their names."""
    from qtrajfw.figures.canvas import StyledFigure

    save, names = StyledFigure.save, []

    def checked(figure, stem):
        assert_legible(figure)
        names.append(stem.name)
        return save(figure, stem)

    monkeypatch.setattr(StyledFigure, "save", checked)
    return names


@pytest.fixture(scope="session")
def small_run(tmp_path_factory):
    """The directory of a run on the bundled medium, with rapidity sampled."""
    directory = tmp_path_factory.mktemp("small_run")
    qtrajfw.run(
        ["paths=2400", "experiment=rapidity", "tracking=none", f"hydra.run.dir={directory}"]
    )
    return directory


@pytest.fixture(scope="session")
def with_example():
    """An environment in which the example package is installed."""
    with tempfile.TemporaryDirectory() as site:
        install(ROOT / "plugins" / "example", site)
        yield os.environ | {"PYTHONPATH": site, "MLFLOW_DISABLE_TELEMETRY": "true"}
