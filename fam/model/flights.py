"""All that the model may fly: each leg with each fleet at each time, and ferries."""

from dataclasses import dataclass
from typing import NamedTuple

from fam.arrays import Flags, Ints
from fam.instance import Ferry
from fam.model.timespace import FleetNetwork
from fam.routing.movements import Trip


class Scope(NamedTuple):
    """How much of what the settings allow is offered to the model. Less makes it smaller."""

    shifts: bool = True
    """Whether legs may move in time."""
    any_ferry: bool = False
    """Also ferries that the schedule as a whole doesn't need, but its single fleets may."""
    ferries: tuple[Ferry, ...] = ()
    """Those of plans that were given, so that the model can fly those plans."""


class Copies(NamedTuple):
    """The departure times that are offered for each leg."""

    shifts: Ints
    """Minutes later than scheduled, the smallest moves first. The first is 0."""
    allowed: Flags
    """[leg, shift, fleet]"""
    spare_minutes: dict[tuple[int, int], int]
    """For two legs with a tight passenger connection, the minutes that it may lose."""


@dataclass(frozen=True, eq=False)
class Flights:
    allowed: Flags
    """[leg, choice]"""
    copies: Copies
    ferries: list[Trip]
    networks: dict[str, FleetNetwork]
    """By the fleet's id."""
