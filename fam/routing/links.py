"""Rotations as links from each trip to the aircraft's next one."""

from collections import Counter
from collections.abc import Mapping
from typing import NamedTuple

from fam.routing.movements import Link, Movements, Station

Links = Mapping[int, Link]
"""By position in `Movements.trips`. In an open schedule, an aircraft's last trip has none."""


class Rotations(NamedTuple):
    moves: Movements
    links: Links


class Turn(NamedTuple):
    """Two legs that one aircraft flies in a row, unless they are a through flight."""

    arriving: int
    leaving: int
    fleet: int
    spare: int
    """The minutes between them beyond the minimum."""


class Routed(NamedTuple):
    """The rotations that a rule has found for a plan."""

    links: Links
    in_doubt: frozenset[int]
    """Fleets that break the rule, with one violation each, though other rotations may keep it."""


def turns_of(moves: Movements, links: Links) -> list[Turn]:
    """Return the links that are between two legs."""
    ends = ((moves.trips[n], moves.trips[to], wait) for n, (to, wait) in sorted(links.items()))
    return [Turn(a.legs[-1], b.legs[0], a.fleet, wait) for a, b, wait in ends if a.legs and b.legs]


def links_connect(moves: Movements, links: Links) -> bool:
    """Check that each link leads to a departure of that fleet from that place and time.

    No two may lead to the same trip, and in a schedule that repeats every trip needs one.
    """
    trips, minute = moves.trips, moves.calendar.minute
    ends = ((trips[n], trips[link.trip], link.wait) for n, link in links.items())
    return (
        len({link.trip for link in links.values()}) == len(links)
        and (len(links) == len(trips) or not moves.calendar.repeats)
        and all(moves.has_time_for(n, link) for n, link in links.items())
        and all(
            (last.fleet, last.destination) == (following.fleet, following.origin)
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
