"""Follow each aircraft along its rotation, and measure the time between its checks."""

from collections.abc import Iterator
from typing import NamedTuple

from fam.instance import Instance
from fam.routing.links import Links, first_trips
from fam.routing.movements import Movements, Stay

Flight = tuple[int, int]
"""A trip, and the place among its stays of the one that follows the flight."""


class Stretch(NamedTuple):
    """What an aircraft flies from one check to the next."""

    fleet: int
    flights: list[Flight]
    minutes: float
    """From their first departure to their last landing. Infinite on a cycle with no check."""


def is_check(instance: Instance, fleet: int, stay: Stay) -> bool:
    """Say whether the stay is at one of the fleet's bases, and long enough."""
    return bool(
        stay.end - stay.start >= instance.fleets.check_minutes[fleet]
        and instance.stations.maintenance[stay.airport, fleet]
        and instance.fleets.maintained[fleet]
    )


def checks_after(instance: Instance, moves: Movements, links: Links) -> dict[Flight, int]:
    """Return the flights that are followed by a check, each with the minutes of its stay."""
    checks = {}
    for n, trip in enumerate(moves.trips):
        turn = [trip.stays[-1]._replace(end=trip.ready + links[n].wait)] if n in links else []
        for place, stay in enumerate([*trip.stays[:-1], *turn]):
            if is_check(instance, trip.fleet, stay):
                checks[n, place] = stay.end - stay.start
    return checks


def overdue(instance: Instance, moves: Movements, links: Links) -> list[Stretch]:
    """Return the stretches that are longer than their fleet's interval between checks."""
    longest = instance.fleets.check_interval
    return [s for s in _stretches(instance, moves, links) if s.minutes > longest[s.fleet]]


def _stretches(instance: Instance, moves: Movements, links: Links) -> Iterator[Stretch]:
    """Split the rotations at their checks. In an open schedule, every aircraft starts checked."""
    trips, checks = moves.trips, checks_after(instance, moves, links)

    def after(n: int, place: int) -> Flight | None:
        if place + 1 < len(trips[n].stays):
            return n, place + 1
        return (links[n].trip, 0) if n in links else None

    begins = int(instance.legs.departure.min())
    minutes_since_check = {onward: 0.0 for check in checks if (onward := after(*check))}
    for n in first_trips(moves, links):
        at_base = instance.stations.maintenance[trips[n].origin, trips[n].fleet]
        minutes_since_check[n, 0] = 0.0 if at_base else trips[n].leaves - begins
    seen = set[Flight]()
    # A trip that no check leads to is on a cycle that is never checked.
    for first in (*sorted(minutes_since_check), *((n, 0) for n in range(len(trips)))):
        flown, minutes, flight = list[Flight](), minutes_since_check.get(first, float("inf")), first
        while flight not in seen:
            seen.add(flight)
            flown.append(flight)
            n, place = flight
            stay = trips[n].stays[place]
            minutes += stay.start - (trips[n].stays[place - 1].end if place else trips[n].leaves)
            if flight in checks or not (onward := after(n, place)):
                break
            minutes += stay.end - stay.start + (0 if onward[1] else links[n].wait)
            flight = onward
        if flown:
            yield Stretch(trips[first[0]].fleet, flown, minutes)
