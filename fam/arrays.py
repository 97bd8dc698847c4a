"""The array types that all packages share."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Flags = NDArray[np.bool_]

Plan = Ints
"""For each leg, the position of its fleet in `instance.fleets`, or `DROPPED`."""
DROPPED = -1
"""In a plan, marks a leg that no fleet flies.

A *choice* is a fleet or dropping the leg. An array by [leg, choice] has a column for each fleet and
a last one for dropping, so that a plan can index it.
"""
