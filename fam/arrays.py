"""The array types that all packages share, and a comparison of data that holds arrays."""

from collections.abc import Set
from dataclasses import fields, is_dataclass
from typing import Any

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


def same_data(one: Any, other: Any, ignored: Set[str] = frozenset()) -> bool:
    """Return whether two dataclasses, or parts of them, are equal but for the `ignored` fields."""
    if isinstance(one, np.ndarray) and isinstance(other, np.ndarray):
        return np.array_equal(one, other, equal_nan=one.dtype.kind == "f")
    if type(one) is not type(other):
        return False
    if isinstance(one, dict):
        return one.keys() == other.keys() and all(same_data(one[k], other[k], ignored) for k in one)
    if is_dataclass(one):
        names = {field.name for field in fields(one)} - ignored
        return all(same_data(getattr(one, name), getattr(other, name), ignored) for name in names)
    return bool(one == other)
