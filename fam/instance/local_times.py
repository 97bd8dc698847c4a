"""The local times of moved legs and of ferries, each on the clock of its moment."""

from typing import Any

import numpy as np

from fam.arrays import Ints
from fam.instance.instance import Instance
from fam.instance.operations import Ferry
from fam.instance.times import DAY


def local_leg_times(instance: Instance, shifts: Ints | int) -> tuple[Ints, Ints]:
    """Return the local times at which the legs leave with these shifts, and at which they land."""
    legs, clocks = instance.legs, instance.airports.clocks

    def local(airports: Ints, scheduled: Ints, offsets: Ints) -> Ints:
        moved, offsets = scheduled + shifts, offsets.copy()
        for airport in (n for n, clock in enumerate(clocks) if clock.changes):
            here, clock = airports == airport, clocks[airport]
            before, after = clock.offset_at(scheduled[here]), clock.offset_at(moved[here])
            offsets[here] = np.where(before == after, offsets[here], after)
        return moved + offsets

    return (
        local(legs.origin, legs.departure, legs.origin_offset),
        local(legs.destination, legs.departure + legs.block, legs.destination_offset),
    )


def ferry_departure(instance: Instance, ferry: Ferry, delay: Ints | int = 0) -> Any:
    """Return when a ferry leaves in UTC, after one delay or after each of an array.

    In a schedule that repeats, this is the repetition that leaves on one of the period's own local
    dates, as the legs do. If a change of the clock leaves none there, it is the first one after.
    """
    leaves, period = ferry.departure + delay, instance.period
    if instance.settings.open:
        return leaves
    clock, start = instance.airports.clocks[ferry.origin], instance.first_day * DAY
    leaves = leaves - (clock.local(leaves) - start) // period * period
    return leaves + (clock.local(leaves) < start) * period


def local_ferry_times(instance: Instance, ferry: Ferry, delay: Ints | int = 0) -> tuple[Any, Any]:
    """Return the local times at which a ferry leaves and lands, after one delay or an array."""
    clocks, leaves = instance.airports.clocks, ferry_departure(instance, ferry, delay)
    return clocks[ferry.origin].local(leaves), clocks[ferry.destination].local(leaves + ferry.block)
