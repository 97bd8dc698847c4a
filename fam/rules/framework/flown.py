"""A plan as each rule's check sees it, and the checker's verdict on it."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np

from fam.arrays import DROPPED, Flags, Ints, Plan
from fam.clock import Clock
from fam.instance import Ferry, Instance, Operations
from fam.routing.links import Routed
from fam.routing.movements import Movements


class Flown(NamedTuple):
    operations: Operations
    moves: Movements
    """Where the plan's aircraft are, and how many it needs."""
    routed: Routed | None
    """Each aircraft's next trip, if some rule needs the rotations."""

    @property
    def plan(self) -> Plan:
        return self.operations.plan

    @property
    def shifts(self) -> Ints:
        return self.operations.shifts

    @property
    def ferries(self) -> tuple[Ferry, ...]:
        return self.operations.ferries


@dataclass(frozen=True)
class Check:
    """Whether a plan can be flown, and what it needs and costs."""

    aircraft: dict[str, int]
    """How many of each fleet the plan needs. Empty if the fleets have no sizes or turn times."""
    broken: dict[str, tuple[str, ...]]
    """The violations, by the name of the rule."""
    costs: dict[str, float]
    changes: int | None
    """Legs whose fleet differs from the current plan's, if there is one."""
    moved: int = 0
    """Legs with a shift."""
    ferries: int = 0
    proven: bool = True
    """False if the plan fails only because no rotations were found, though some may exist."""

    @property
    def violations(self) -> tuple[str, ...]:
        return tuple(line for lines in self.broken.values() for line in lines)

    @property
    def feasible(self) -> bool:
        return not self.broken

    @property
    def cost(self) -> float:
        return sum(self.costs.values())


class Checker(Protocol):
    """Checks the plans of one instance, and gives their costs."""

    def __call__(self, operations: Operations, clock: Clock | None = None, /) -> Check: ...


def may_not_fly(instance: Instance, plan: Plan, is_barred: Flags) -> Iterator[tuple[int, str]]:
    """Yield each marked leg that is flown, with the start of a message about it."""
    for leg in np.flatnonzero(is_barred & (plan != DROPPED)).tolist():
        fleet = instance.fleets.ids[plan[leg]]
        yield leg, f"Fleet {fleet} may not fly leg {instance.legs.ids[leg]}"
