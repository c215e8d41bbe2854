"""Monte Carlo Glauber events, against the optical model and closed forms."""

import numpy as np
import pytest

from qtrajfw import api

NEON = {"density": 0.1651, "skin": 0.4982, "radius": 2.7243}
NEON |= {"beta2": 0.4899, "beta3": 0.216, "beta4": 0.3055}


def assert_mean(values, wanted):
    assert abs(np.mean(values) - wanted) < 4 * np.std(values) / np.sqrt(len(values))


@pytest.mark.parametrize(
    "nucleus", [api.Nucleus(208), api.Nucleus(20, **NEON), api.Nucleus(16, radius=2, w=0.9)]
)
def test_nucleons_fill_the_thickness(nucleus):
    random = np.random.default_rng(0)
    drawn = np.array([nucleus.draw(random) for _ in range(600)])
    s = np.linspace(0, nucleus.reach, 2000)
    assert drawn.shape == (600, nucleus.A)
    square = np.average(s**2, weights=s * nucleus.thickness(s))
    assert_mean((np.abs(drawn) ** 2).mean(axis=1), square)
    assert_mean((drawn**2).real.mean(axis=1), 0)


@pytest.mark.parametrize(("beta2", "beta3"), [(0, 0), (0.2, 0), (0, 0.15)])
def test_a_deformation_gives_its_eccentricity(beta2, beta3):
    """For a sharp surface, <|eps_2|^2> is 3 beta2^2 / (2 pi) and <|eps_3|^2> is
    4096 beta3^2 / (245 pi^3), to leading order."""
    nucleus = api.Nucleus(400, skin=0.1, radius=8, beta2=beta2, beta3=beta3)
    random = np.random.default_rng(1)
    drawn = np.array([nucleus.draw(random) for _ in range(1500)])
    for n, wanted in ((2, 3 * beta2**2 / (2 * np.pi)), (3, 4096 * beta3**2 / (245 * np.pi**3))):
        halves = (drawn**n).reshape(-1, 2, 200).mean(axis=2) / np.mean(np.abs(drawn) ** n)
        squares = (halves[:, 0] * halves[:, 1].conj()).real  # without the noise of a finite A
        assert abs(squares.mean() - wanted) < 4 * squares.std() / np.sqrt(1500) + 0.1 * wanted


def test_a_class_has_the_collisions_of_the_optical_model():
    glauber = api.Glauber(api.Collision())
    points = api.centrality_points(glauber, [0, 8.5], [20, 40])
    events = api.Events(glauber, points, 400, seed=3)
    drawn = [events.draw(1, number) for number in range(400)]
    b, _, ncoll = glauber.class_means(20, 40)
    centralities = glauber.centrality([one.b for one in drawn])
    assert 20 <= centralities.min() < 21 and 39 < centralities.max() <= 40
    assert_mean([one.b for one in drawn], b)
    assert_mean([len(one.collisions) for one in drawn], ncoll)
    # ALICE's Monte Carlo has 188 and 131 in the two halves (arXiv:1512.06104); the optical, 142.
    assert events.with_means(1).npart == pytest.approx(159.5, rel=0.04)
    assert events.with_means(1) == api.Events(glauber, points, 1, seed=4).with_means(1)
    assert np.mean([np.cos(2 * one.planes[0]) for one in drawn]) > 0.7  # the short axis is along x
    assert_mean([np.cos(3 * one.planes[1]) for one in drawn], 0)
    assert events.draw(0, 0).b == 0
    assert np.array_equal(
        api.Events(glauber, points, 9, 3).draw(1, 5).collisions, drawn[5].collisions
    )


def test_the_planes_point_along_the_short_axes():
    turn = np.linspace(0, 2 * np.pi, 360, endpoint=False)
    for index, n in enumerate((2, 3)):
        rim = (1 - 0.1 * np.cos(n * (turn - 0.4))) * np.exp(1j * turn) + 2 - 1j
        assert api.Event(0, rim, rim).planes[index] == pytest.approx(0.4)
