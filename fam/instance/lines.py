"""Follow each aircraft from trip to trip, to see where it waits and when it is maintained."""

from collections import Counter
from collections.abc import Iterator, Mapping
from typing import NamedTuple

from fam.instance.instance import Instance
from fam.instance.movements import Movements, Station


class Link(NamedTuple):
    """What an aircraft does after a trip."""

    trip: int
    wait: int
    """Minutes between being ready and leaving."""


Links = Mapping[int, Link]
"""By position in `Movements.trips`. In an open schedule, an aircraft's last trip has none."""


class Stretch(NamedTuple):
    """The trips that an aircraft flies from one check to the next."""

    fleet: int
    trips: list[int]
    minutes: float
    """From the end of the check to the last landing. Infinite if it is never checked."""


def are_sound(moves: Movements, links: Links) -> bool:
    """Each leads to a departure of that fleet from there and then, and no two to the same."""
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
    return sorted(set(range(len(moves.trips))) - {link.trip for link in links.values()})


def waiting_at_start(moves: Movements, links: Links) -> Counter[Station]:
    calendar, trips = moves.calendar, moves.trips
    waiting = Counter((trips[n].fleet, trips[n].origin) for n in first_trips(moves, links))
    for n, link in links.items() if calendar.repeats else ():
        trip = trips[n]
        crossed = calendar.covering(trip.ready, trip.ready + link.wait, calendar.start - 1)
        waiting[trip.fleet, trip.destination] += crossed
    return waiting


def checks_after(instance: Instance, moves: Movements, links: Links) -> set[int]:
    """The trips after which the aircraft stays long enough at one of its bases."""
    fleets, bases = instance.fleets, instance.stations.maintenance
    return {
        n
        for n, link in links.items()
        if bases[(trip := moves.trips[n]).destination, trip.fleet]
        and fleets.maintained[trip.fleet]
        and trip.ready + link.wait - trip.lands >= fleets.check_minutes[trip.fleet]
    }


def overdue(instance: Instance, moves: Movements, links: Links) -> list[Stretch]:
    longest = instance.fleets.check_interval
    return [s for s in _stretches(instance, moves, links) if s.minutes > longest[s.fleet]]


def _stretches(instance: Instance, moves: Movements, links: Links) -> Iterator[Stretch]:
    """In an open schedule, every aircraft is fresh from a check as the first leg leaves."""
    trips, checks = moves.trips, checks_after(instance, moves, links)
    begins = int(instance.legs.departure.min())
    since = {links[n].trip: 0.0 for n in checks}
    for n in first_trips(moves, links):
        at_base = instance.stations.maintenance[trips[n].origin, trips[n].fleet]
        since[n] = 0.0 if at_base else trips[n].leaves - begins
    seen = set[int]()
    for first in (*sorted(since), *range(len(trips))):
        flown, minutes, n = list[int](), since.get(first, float("inf")), first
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
