"""The median and the central intervals of a posterior."""

import numpy as np

from qtrajfw.files.rows import Row
from qtrajfw.physics.units import Floats

QUANTILES = {"median": 0.5, "low_68": 0.16, "high_68": 0.84, "low_95": 0.025, "high_95": 0.975}


def quantiles_of(draws: Floats) -> Row:
    """Over the first axis."""
    return dict(
        zip(QUANTILES, np.quantile(draws, [*QUANTILES.values()], axis=0).tolist(), strict=True)
    )
