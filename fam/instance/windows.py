"""What limits a change of times: slots, curfews, and the connections that passengers use."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from fam.arrays import Flags, Ints
from fam.instance.instance import Instance
from fam.instance.times import DAY

SMALL_SHIFT = 30  # minutes
SAME_DEMAND = "Demand is taken to be the same at the new times."
FAR_MOVES = (
    f"Legs may move by more than {SMALL_SHIFT} minutes, and demand is taken to stay the same. That "
    "is unlikely so far from the scheduled time: rank such changes with fam batch."
)


class Connections(NamedTuple):
    first: Ints
    second: Ints
    minutes: Ints
    """From the first leg's arrival to the second's departure, as scheduled."""
    least: Ints
    """What they may shrink to."""


def connections_within(instance: Instance, minutes: int) -> Connections:
    """Those that would be too short if they lost so many minutes."""
    pairs = {pair for path in instance.itineraries.legs for pair in pairwise(path)}
    legs, (first, second) = instance.legs, np.array(sorted(pairs), np.int64).reshape(-1, 2).T
    now = (legs.departure[second] - legs.departure[first] - legs.block[first]) % instance.period
    least = np.minimum(now, instance.settings.min_connection)
    tight = (now - minutes < least) & (legs.next_leg[first] != second)
    return Connections(first[tight], second[tight], now[tight], least[tight])


def in_curfew(instance: Instance, airport: Ints, local: Ints) -> Flags:
    opens, closes = instance.airports.opens[airport], instance.airports.closes[airport]
    return (local - opens) % DAY > np.where(closes > opens, 0, DAY) + closes - opens


def curfews_met(instance: Instance, shifts: Ints | int) -> tuple[Flags, Flags]:
    """Whether each leg would leave in a curfew, and whether it would land in one."""
    legs = instance.legs
    leaves = legs.departure + shifts
    return (
        in_curfew(instance, legs.origin, leaves + legs.origin_offset),
        in_curfew(instance, legs.destination, leaves + legs.block + legs.destination_offset),
    )
