"""Spill from one pool of seats on its own."""

import numpy as np
from numpy.typing import ArrayLike

from flowmodel.kernels.arrays import Floats
from flowmodel.kernels.laws import NORMAL, fill_spill


def expected_spill(mean: ArrayLike, deviation: ArrayLike, seats: ArrayLike) -> Floats:
    """Expected demand above the seats. The arguments broadcast."""
    arrays = np.broadcast_arrays(mean, np.square(deviation), seats)
    means, variances, capacity = (np.array(array, dtype=float).ravel() for array in arrays)
    spill = np.empty(len(means))
    fill_spill(NORMAL, means, variances, capacity, spill)
    return spill.reshape(arrays[0].shape)
