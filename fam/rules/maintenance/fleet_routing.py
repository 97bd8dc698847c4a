"""Link one fleet's trips so that each aircraft gets its checks."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from fam.instance import Instance
from fam.routing.links import Link
from fam.routing.movements import Stay, Trip
from fam.rules.maintenance.annealing import Arrivals, Limits, Lines, anneal

_STEPS_PER_TRIP = 1000  # of annealing
_MIN_STEPS = 20_000


class Room(NamedTuple):
    """How many spare aircraft the fleet may use, at each airport and in all."""

    by_airport: tuple[int, ...]
    total: int


class FleetRouting(NamedTuple):
    lateness: float
    """Minutes flown past a check, with a penalty for each check that is late."""
    spares_used: int
    lost: int
    """Wanted links that weren't kept."""
    links: dict[int, Link]


def route_fleet(
    instance: Instance,
    trips: Sequence[Trip],
    links: Mapping[int, Link],
    room: Room,
    wanted: Mapping[int, Link],
    idle: Sequence[int] = (),
) -> FleetRouting:
    """Improve `links`: first the lateness, then spare aircraft, then wanted links lost.

    The random numbers are fixed, so the checker reaches the same verdict as the search.

    `idle` has the airport of each aircraft that an open schedule counts and the links don't use.
    """
    fleet, real_trips, repeats = trips[0].fleet, len(trips), not instance.settings.open
    trips, links, spares = list(trips), dict(links), 0
    if not repeats:
        spares = _add_starts(instance, trips, links, room, idle)
    period = instance.period if repeats else 0
    times = np.array([(t.leaves, t.lands, t.ready, t.destination) for t in trips], np.int64)
    order = np.lexsort((times[:, 2] % period if repeats else times[:, 2], times[:, 3]))
    place = np.append(np.argsort(order), -1)  # of each trip in that order; -1 maps to itself
    leaves, lands, ready, airport = np.ascontiguousarray(times[order].T)

    def column(of: Mapping[int, Link], field: int, blank: int) -> np.ndarray:
        """Return one field of each trip's link, in the order of the arrivals."""
        return np.array([of[n][field] if n in of else blank for n in order.tolist()], np.int64)

    arrivals = Arrivals(
        *(leaves, lands, ready, airport),
        at_base=instance.stations.maintenance[airport, fleet],
        first=np.searchsorted(airport, airport),
        airport_size=np.bincount(airport)[airport],
        wanted=place[column(wanted, 0, -1)],
        is_spare=order >= len(trips) - spares,
    )
    minutes = int(instance.fleets.check_minutes[fleet]), int(instance.fleets.check_interval[fleet])
    room_by_airport = np.array(room.by_airport, np.int64)
    steps, results = max(_STEPS_PER_TRIP * real_trips, _MIN_STEPS), []
    for max_spares in sorted({0, room.total}):  # first try without spare aircraft
        following = place[column(links, 0, -1)]
        previous = np.full(len(trips) + 1, -1)
        previous[following] = np.arange(len(trips))
        lines = Lines(following, column(links, 1, 0), previous, np.zeros_like(room_by_airport))
        limits = Limits(period, *minutes, room_by_airport, max_spares)
        results.append(anneal(arrivals, limits, lines, steps, np.random.default_rng(0)))
        if results[-1][2][0] == 0:  # no check is late
            break
    following, waits, (lateness, spares_used, lost) = min(
        results, key=lambda result: tuple(result[2])
    )
    found = zip(order.tolist(), following.tolist(), waits.tolist(), strict=True)
    links = {n: Link(int(order[to]), wait) for n, to, wait in found if to >= 0 and n < real_trips}
    return FleetRouting(float(lateness), int(spares_used), int(lost), links)


def _add_starts(
    instance: Instance, trips: list[Trip], links: dict[int, Link], room: Room, idle: Sequence[int]
) -> int:
    """Give each aircraft of an open schedule a dummy trip, which brings it to its first airport.

    The spare aircraft come last. Returns how many of them there are.
    """
    begins, fleet = int(instance.legs.departure.min()), trips[0].fleet
    firsts = sorted(set(range(len(trips))) - {link.trip for link in links.values()})
    early = min(begins, *(trip.leaves for trip in trips))
    served = sorted({trip.origin for trip in trips})
    spares = [at for at in served for _ in range(min(room.by_airport[at], room.total))]
    for n in firsts:
        links[len(trips)] = Link(n, trips[n].leaves - early)
        trips.append(Trip(fleet, (), -1, begins, (Stay(trips[n].origin, early, early),)))
    trips += [Trip(fleet, (), -1, begins, (Stay(at, early, early),)) for at in (*idle, *spares)]
    return len(spares)
