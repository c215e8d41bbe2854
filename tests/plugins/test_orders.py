import numpy as np
import pytest

from qtrajfw import api
from support import dense, dynamics_of

N = 3
# The paper's section 4.1: the width over kappa a0^2 at leading order, and its terms in E/T
CLOSED_FORMS = {
    "1S": (3, (2 * N**2 - 1) / (2 * (N**2 - 1)), (2 * N**2 - 1) ** 2 / (12 * (N**2 - 1) ** 2)),
    "2S": (
        42,
        (5 * N**2 - 1) / (28 * (N**2 - 1)),
        (7 * N**4 - 4 * N**2 + 1) / (672 * (N**2 - 1) ** 2),
    ),
    "3S": (
        207,
        (10 * N**2 - 1) / (138 * (N**2 - 1)),
        (12 * N**4 - 4 * N**2 + 1) / (7452 * (N**2 - 1) ** 2),
    ),
}


@pytest.mark.parametrize("T", [0.19, 0.3, 0.6])
@pytest.mark.parametrize("state", CLOSED_FORMS)
@pytest.mark.parametrize("order", ["lo", "nlo"])
def test_widths_have_their_closed_forms(order, state, T):
    dynamics = dynamics_of(order, kappa=2.0)
    pair, (leading, first, second) = dynamics.pair, CLOSED_FORMS[state]
    u = pair.coulomb_states()[[api.STATES.index(state)]] + 0j
    x = pair.binding_energy / T * (order == "nlo")
    exact = leading * 2.0 * T**3 * pair.bohr_radius**2 * (1 - first * x + second * x**2)
    width = -2 * dynamics.hamiltonian(api.Color.SINGLET, 0, T).expectation(u).imag
    assert width == pytest.approx([exact], rel=2e-3)


@pytest.mark.parametrize("sector", [(color, ell) for color in api.Color for ell in (0, 1, 3)])
def test_H_eff_loses_what_the_jumps_gain_up_to_the_spacing_squared(sector):
    def mismatch(points):
        dynamics = dynamics_of(points=points, length=20.0)
        r = dynamics.pair.lattice.radii
        u = (r ** (sector[1] + 1) * np.exp(-r * r + 0.5j * r * r))[None]
        gain = sum(np.linalg.norm(c.jump.apply(u)) ** 2 for c in dynamics.channels(*sector, 0.25))
        return abs(-2 * dynamics.hamiltonian(*sector, 0.25).expectation(u).imag[0] / gain - 1)

    assert mismatch(2047) < 1e-3
    assert mismatch(1023) / mismatch(2047) == pytest.approx(4, rel=0.1)


@pytest.mark.parametrize("color", api.Color)
def test_nlo_tends_to_lo_as_one_over_T(color):
    def distance(T):
        nlo, lo = (dynamics_of(order, 64, kappa=2.0) for order in ("nlo", "lo"))
        medium = dense(lo.hamiltonian(color, 1, T) - lo.vacuum(color, 1))
        return np.linalg.norm(
            dense(nlo.hamiltonian(color, 1, T) - lo.hamiltonian(color, 1, T))
        ) / np.linalg.norm(medium)

    assert distance(100.0) < 1e-3
    assert distance(10.0) / distance(100.0) == pytest.approx(10, rel=0.02)
