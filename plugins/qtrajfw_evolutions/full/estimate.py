"""The two parts of a gain's error estimate, and the one rule that accepts it."""

from collections.abc import Sequence

import numpy as np

from qtrajfw.api import Bools, Dynamics, Exposure, Floats
from qtrajfw_evolutions.basis import EDGES, MARGINS
from qtrajfw_evolutions.blocks import BlockEquation
from qtrajfw_evolutions.full.snapshots import KRYLOV_TOLERANCE, STEP
from qtrajfw_evolutions.krylov import Krylov
from qtrajfw_evolutions.steps import Steps

_SMALL_SURVIVAL = 0.025
_TIME_STEPS = 2e-3  # their error, as a share of the gain
_BEYOND_THE_MARGINS = 20  # fitted to larger bases, from weak to strong coupling
_LARGEST_LOSS = 0.7


def scale(no_jumps: Floats, gain: Floats) -> Floats:
    """What the tolerance is a share of: the survival, but a poor gain must not pass just because
    it is small."""
    return np.minimum(no_jumps, 3 * np.abs(gain)) + np.abs(gain) + _SMALL_SURVIVAL


def is_accepted(no_jumps: Floats, gain: Floats, error: Floats, tolerance: float) -> Bools:
    return np.asarray((error <= tolerance * scale(no_jumps, gain)).all(axis=-1))


def reduction_error(gains: Sequence[Floats]) -> Floats:
    """Of the last of three nested models. Two of them may agree by chance."""
    coarse, middle, fine = gains
    return np.abs(fine - middle) + np.abs(fine - coarse) / 8 + _TIME_STEPS * np.abs(fine)


def truncation_error(
    equation: BlockEquation, dynamics: Dynamics, histories: Exposure, path: int
) -> dict[str, Floats]:
    """What returns from beyond the unreduced basis along one history, judged by what returns from
    its margins. `shares` [time, state] has that over the scale, if the history ends at `times`."""
    steps, krylov = Steps.along(histories, path, STEP), Krylov(equation.length, KRYLOV_TOLERANCE)
    projectors = np.array([equation.projectors(has_jumped) for has_jumped in (False, True)])
    entering = [equation.entering(steps.times[0])]
    plain, damped = (
        equation.start.weights
        * [projectors @ x for (x,) in equation.evolve(dynamics, steps, entering, krylov, absorbers)]
        for absorbers in ((EDGES,), (EDGES, MARGINS))
    )
    shares = _BEYOND_THE_MARGINS * np.abs(plain - damped)[:, 1] / scale(*plain.swapaxes(0, 1))
    shares /= 1 - np.minimum(shares, _LARGEST_LOSS)  # near the whole gain, they understate it
    return {"times": steps.times, "shares": shares, "products": np.array(krylov.products / 2)}
