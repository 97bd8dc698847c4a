"""The expected spill of a single pool of seats, without network effects."""

import numpy as np
from numpy.typing import ArrayLike

from flowmodel.checks import amounts, require
from flowmodel.kernels.arrays import Floats
from flowmodel.kernels.laws import LAWS, fill_spill


def expected_spill(
    mean: ArrayLike, deviation: ArrayLike, seats: ArrayLike, law: str = "normal"
) -> Floats:
    """Return the expected demand in excess of the seats. The arguments broadcast.

    Args:
        mean: The mean demand, in passengers.
        deviation: The standard deviation of demand, in passengers.
        seats: The capacity.
        law: The distribution of demand. It is "normal", "gamma", "lognormal", or "logit", which is
            the logistic approximation of the normal.
    """
    require(isinstance(law, str) and law in LAWS, f"law must be one of {', '.join(LAWS)}")
    given = amounts("mean", mean), amounts("deviation", deviation) ** 2, amounts("seats", seats)
    try:
        arrays = np.broadcast_arrays(*given)
    except ValueError:
        raise ValueError("mean, deviation and seats must have shapes that broadcast") from None
    means, variances, capacity = (np.array(array, dtype=float).ravel() for array in arrays)
    spill = np.empty(len(means))
    fill_spill(LAWS[law], means, variances, capacity, spill)
    return spill.reshape(arrays[0].shape)
