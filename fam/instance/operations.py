"""A plan together with its retimed legs and its ferry flights."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from fam.arrays import Flags, Ints, Plan


class Ferry(NamedTuple):
    """An empty flight. Its times are in minutes, and `departure` is in UTC like a leg's."""

    fleet: int
    origin: int
    destination: int
    departure: int
    block: int
    cost: float


@dataclass(frozen=True, eq=False)
class Operations:
    """Everything that is flown: each leg's fleet and time shift, and the ferries."""

    plan: Plan
    shifts: Ints
    """Minutes by which each leg is later than scheduled."""
    ferries: tuple[Ferry, ...] = ()
    swaps: tuple[tuple[int, ...], ...] = ()
    """If it was put together from swaps, the legs of each. The checker tries these first."""

    @classmethod
    def of(cls, plan: "Plan | Operations") -> "Operations":
        """Convert a plan to operations with no shifts and no ferries. Operations pass through."""
        return plan if isinstance(plan, Operations) else cls(plan, np.zeros(len(plan), np.int64))

    def taking(self, legs: Flags, other: "Operations") -> "Operations":
        """Return a copy with the other's fleets and shifts on the marked legs, and no ferries."""
        plan = np.where(legs, other.plan, self.plan)
        return Operations(plan, np.where(legs, other.shifts, self.shifts))
