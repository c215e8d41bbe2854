"""Units, constants and array types.

Temperatures and masses are in GeV. The medium's times and positions are in fm. The lattice's
lengths and times are in 1/GeV. `Exposure` is the one place that converts between the two.
"""

import numpy as np
from numpy.typing import NDArray

HBARC = 0.197326938  # GeV fm
HOTTEST = 5.0  # GeV: a higher temperature is taken for a mistake in the unit
LONGEST_LIFE = 1000.0  # fm, of a medium
LARGEST_COEFFICIENT = 1000  # of kappa-hat and |gamma-hat|: far beyond any estimate
N_C = 3
C_F = (N_C**2 - 1) / (2 * N_C)

Floats = NDArray[np.float64]
Complexes = NDArray[np.complex128]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]
