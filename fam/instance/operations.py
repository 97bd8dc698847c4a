"""All that is flown: a plan's fleets, how far its legs are moved, and its empty flights."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from fam.arrays import Flags, Ints, Plan


class Ferry(NamedTuple):
    """An empty flight. Like a leg, it leaves some minutes after the period's midnight in UTC."""

    fleet: int
    origin: int
    destination: int
    departure: int
    block: int
    cost: float


@dataclass(frozen=True, eq=False)
class Operations:
    plan: Plan
    shifts: Ints
    """Minutes by which each leg is later than scheduled."""
    ferries: tuple[Ferry, ...] = ()

    @classmethod
    def of(cls, plan: "Plan | Operations") -> "Operations":
        """A bare plan is flown on time, and with no ferry."""
        return plan if isinstance(plan, Operations) else cls(plan, np.zeros(len(plan), np.int64))

    def taking(self, legs: Flags, other: "Operations") -> "Operations":
        """With the other's fleets and times on these legs, and no ferries."""
        plan = np.where(legs, other.plan, self.plan)
        return Operations(plan, np.where(legs, other.shifts, self.shifts))
