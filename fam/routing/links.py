"""Rotations as links from each trip to the aircraft's next one."""

from collections import Counter
from collections.abc import Mapping
from typing import NamedTuple

from fam.routing.movements import Movements, Station


class Link(NamedTuple):
    """What an aircraft does after a trip."""

    trip: int
    wait: int
    """Minutes between being ready and leaving."""


Links = Mapping[int, Link]
"""By position in `Movements.trips`. In an open schedule, an aircraft's last trip has none."""


class Rotations(NamedTuple):
    moves: Movements
    links: Links


class Routed(NamedTuple):
    """The rotations that a rule has found for a plan."""

    links: Links
    in_doubt: frozenset[int]
    """Fleets that break the rule, with one violation each, though other rotations may keep it."""


def links_connect(moves: Movements, links: Links) -> bool:
    """Check that each link leads to a departure of that fleet from that place and time.

    No two may lead to the same trip, and in a schedule that repeats every trip needs one.
    """
    trips, minute = moves.trips, moves.calendar.minute
    ends = ((trips[n], trips[link.trip], link.wait) for n, link in links.items())
    return (
        len({link.trip for link in links.values()}) == len(links)
        and (len(links) == len(trips) or not moves.calendar.repeats)
        and all(
            (last.fleet, last.destination) == (following.fleet, following.origin)
            and wait >= 0
            and minute(last.ready + wait) == minute(following.leaves)
            for last, following, wait in ends
        )
    )


def first_trips(moves: Movements, links: Links) -> list[int]:
    """Return the trips that no link leads to, with which an open schedule's aircraft start."""
    return sorted(set(range(len(moves.trips))) - {link.trip for link in links.values()})


def waiting_at_start(moves: Movements, links: Links) -> Counter[Station]:
    """Count the aircraft that these rotations have ready on the ground as the period starts."""
    calendar, trips = moves.calendar, moves.trips
    waiting = Counter((trips[n].fleet, trips[n].origin) for n in first_trips(moves, links))
    for n, link in links.items() if calendar.repeats else ():
        trip = trips[n]
        crossed = calendar.covering(trip.ready, trip.ready + link.wait, calendar.start - 1)
        waiting[trip.fleet, trip.destination] += crossed
    return waiting
