"""Follow each aircraft along its rotation, and measure the time between its checks."""

from collections.abc import Iterator
from typing import NamedTuple

from fam.instance import Instance
from fam.routing.links import Links, first_trips
from fam.routing.movements import Movements


class Stretch(NamedTuple):
    """The trips that an aircraft flies from one check to the next."""

    fleet: int
    trips: list[int]
    minutes: float
    """From their first departure to their last landing. Infinite on a cycle with no check."""


def checks_after(instance: Instance, moves: Movements, links: Links) -> set[int]:
    """Return the trips after which the aircraft stays long enough at one of its bases."""
    fleets, bases = instance.fleets, instance.stations.maintenance
    return {
        n
        for n, link in links.items()
        if bases[(trip := moves.trips[n]).destination, trip.fleet]
        and fleets.maintained[trip.fleet]
        and trip.ready + link.wait - trip.lands >= fleets.check_minutes[trip.fleet]
    }


def overdue(instance: Instance, moves: Movements, links: Links) -> list[Stretch]:
    """Return the stretches that are longer than their fleet's interval between checks."""
    longest = instance.fleets.check_interval
    return [s for s in _stretches(instance, moves, links) if s.minutes > longest[s.fleet]]


def _stretches(instance: Instance, moves: Movements, links: Links) -> Iterator[Stretch]:
    """Split the rotations at their checks. In an open schedule, every aircraft starts checked."""
    trips, checks = moves.trips, checks_after(instance, moves, links)
    begins = int(instance.legs.departure.min())
    minutes_since_check = {links[n].trip: 0.0 for n in checks}
    for n in first_trips(moves, links):
        at_base = instance.stations.maintenance[trips[n].origin, trips[n].fleet]
        minutes_since_check[n] = 0.0 if at_base else trips[n].leaves - begins
    seen = set[int]()
    # A trip that no check leads to is on a cycle that is never checked.
    for first in (*sorted(minutes_since_check), *range(len(trips))):
        flown, minutes, n = list[int](), minutes_since_check.get(first, float("inf")), first
        while n not in seen:
            seen.add(n)
            flown.append(n)
            if n in checks or n not in links:
                minutes += trips[n].lands - trips[n].leaves
                break
            minutes += trips[n].ready - trips[n].leaves + links[n].wait
            n = links[n].trip
        if flown:
            yield Stretch(trips[first].fleet, flown, minutes)
