"""The colour and angular factors that both orders share."""

from qtrajfw.api import N_C, Color, Floats, Ints

POTENTIAL_FACTOR = {Color.SINGLET: 1.0, Color.OCTET: (N_C**2 - 2) / (2 * (N_C**2 - 1))}

# The colour before a jump: {the colour after it: the factor of its rate}
TRANSITIONS = {
    Color.SINGLET: {Color.OCTET: 1.0},
    Color.OCTET: {Color.SINGLET: 1 / (N_C**2 - 1), Color.OCTET: (N_C**2 - 4) / (2 * (N_C**2 - 1))},
}


def angular_share(ell: Ints, delta_ell: int) -> Floats:
    """(l + 1) / (2 l + 1) for a jump up, and l / (2 l + 1) for a jump down."""
    return (ell + (delta_ell > 0)) / (2.0 * ell + 1)
