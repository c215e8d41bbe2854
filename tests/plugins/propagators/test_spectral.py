import numpy as np
import pytest

from probe_histories import PROBES, TAU, cooling
from qtrajfw import api
from support import dynamics_of, run, survival_of

TOLERANCE = {"atol": 2e-4, "rtol": 5e-3}


def unusual_paths(T_f, tau_med):
    """Paths of the bundled medium: some plain, some that enter it late or twice, some never."""
    sampling = api.Sampling(method="random")  # these 24,000 hold a rare late entry at 0.25 fm
    ensemble = api.create("medium", "ahydro").ensemble(
        api.Conditions(T_f, tau_med, sampling=sampling)
    )
    histories = api.Histories.join([ensemble.draw(point, 6000, 6000)[1] for point in (1, 4, 7, 10)])
    exposure, curves = api.Exposure(histories, T_f, tau_med), histories.curves()
    stays = np.bincount(exposure.spans.path, minlength=len(exposure))
    kinds = [stays > 1, exposure.first > exposure.onset, stays == 0]
    assert all(kind.any() for kind in kinds)
    chosen = [*(path for kind in kinds for path in np.flatnonzero(kind)[:2]), 0, 6000, 12000, 12001]
    pilot = api.Exposure(api.Histories.of(*curves[50::80]), T_f, tau_med)
    return api.Exposure(api.Histories.of(*(curves[path] for path in chosen)), T_f, tau_med), pilot


@pytest.mark.parametrize(
    ("reference", "physics", "tau_med"),
    [
        ("cpu", {}, 0.6),
        pytest.param(
            "cpu", {"order": "lo", "kappa": "upper", "gamma": 0.0}, 0.25, marks=pytest.mark.slow
        ),
        pytest.param("scipy", {}, 0.6, marks=pytest.mark.slow),
    ],
)
def test_it_agrees_path_by_path_with_and_without_compression(reference, physics, tau_med):
    exposure, pilot = unusual_paths(0.19, tau_med)
    exact = survival_of(reference, dynamics_of(**physics), exposure)
    for paths in (1, 80_000):
        ours = survival_of("spectral", dynamics_of(**physics), exposure, pilot, paths)
        np.testing.assert_allclose(ours, exact, **TOLERANCE)
    np.testing.assert_allclose(ours[exposure.last == 0], 1, atol=1e-12)


def test_a_path_that_enters_later_than_the_training_is_not_compressed():
    pilot, late = (
        api.Exposure(api.Histories.of(*((TAU, T) for T in curves)), 0.19, 0.6)
        for curves in ([cooling(T) for T in np.linspace(0.25, 0.5, 40)], [PROBES["very_late"]])
    )
    few, many = (survival_of("spectral", dynamics_of(), late, pilot, n) for n in (1, 80_000))
    np.testing.assert_allclose(many, few, atol=1e-9)


@pytest.mark.parametrize(
    "overrides",
    [
        "initial.width=0.05",
        pytest.param("lattice.length=80 lattice.points=4096", marks=pytest.mark.slow),
        pytest.param("medium.T0=0.9 T_f=0.5", marks=pytest.mark.slow),
        pytest.param("mass=1.5 alpha_s=0.6", marks=pytest.mark.slow),
        pytest.param("kappa=0 gamma=-3", marks=pytest.mark.slow),
    ],
)
def test_far_from_its_defaults_it_adapts(overrides):
    ours, exact = (
        run("medium=bjorken medium.T0=0.3", overrides, f"propagator={name}")
        for name in ("spectral", "cpu")
    )
    np.testing.assert_allclose(ours.survival, exact.survival, **TOLERANCE)


def test_where_it_cannot_converge_it_refuses():
    with pytest.raises(api.InputError, match="propagator=cpu"):
        run("medium=bjorken lattice.length=400 lattice.points=8192")
