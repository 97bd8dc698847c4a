"""Link one fleet's trips so that each aircraft gets its checks."""

import hashlib
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from fam.clock import Clock
from fam.instance import Instance
from fam.routing.links import Links
from fam.routing.movements import Link, Stay, Trip
from fam.rules.maintenance.annealing import Arrivals, Found, Limits, Lines, anneal
from fam.rules.maintenance.exact import route_exactly
from fam.rules.maintenance.intervals import is_check

_STEPS_PER_TRIP = 1000  # of annealing
_MIN_STEPS = 20_000
_CACHED_FLEETS = 4096  # a step of the search leaves most fleets' flights as they were


class Room(NamedTuple):
    """How many spare aircraft the fleet may use, at each airport and in all."""

    by_airport: tuple[int, ...]
    total: int


class Turns(NamedTuple):
    """What the turns of one fleet must and should be."""

    buffer: int
    tight: Links
    """Those that need no buffer."""
    wanted: Links
    """Those to keep where the checks allow."""


class FleetRouting(NamedTuple):
    lateness: float
    """Minutes flown past a check, with a penalty for each check that is late."""
    spares_used: int
    lost: int
    """Wanted links that weren't kept."""
    links: dict[int, Link]
    proven: bool
    """No rotations keep the checks with fewer spare aircraft or, if these are late, at all."""


def route_fleet(
    instance: Instance,
    trips: Sequence[Trip],
    links: Links,
    room: Room,
    turns: Turns,
    idle: Sequence[int],
    clock: Clock,
) -> FleetRouting | None:
    """Improve `links`: first the lateness, then spare aircraft, then wanted links lost.

    The result is the same each time, so the checker reaches the same verdict as the search. It is
    None if the clock expires first, unless the same flying has been routed before.

    `idle` has the airport of each aircraft that an open schedule counts and the links don't use.
    """
    fleet, real_trips, repeats = trips[0].fleet, len(trips), not instance.settings.open
    trips, links = list(trips), dict(links)
    spares = 0 if repeats else _add_starts(instance, trips, links, room, idle, turns.buffer)
    first_stop = len(trips)
    times, first_part = _split_at_checks(instance, trips)
    links, wanted, tight = (
        {n: Link(first_part[to], wait) for n, (to, wait) in of.items()}
        for of in (links, turns.wanted, turns.tight)
    )
    onward = {n: Link(to, 0) for n, to in enumerate(times[first_stop:, 4].tolist(), first_stop)}
    links, tight = links | onward, tight | onward
    period = instance.period if repeats else 0
    order = np.lexsort((times[:, 2] % period if repeats else times[:, 2], times[:, 3]))
    place = np.append(np.argsort(order), -1)  # of each trip in that order; -1 maps to itself
    leaves, lands, ready, airport, _ = np.ascontiguousarray(times[order].T)

    def column(of: Links, field: int, blank: int) -> np.ndarray:
        """Return one field of each trip's link, in the order of the arrivals."""
        return np.array([of[n][field] if n in of else blank for n in order.tolist()], np.int64)

    stops = np.ones(len(times) - first_stop, dtype=bool)
    arrivals = Arrivals(
        *(leaves, lands, ready, airport),
        at_base=np.r_[instance.stations.maintenance[:, fleet], stops][airport],
        first=np.asarray(np.searchsorted(airport, airport)),
        airport_size=np.bincount(airport)[airport],
        wanted=place[column(wanted, 0, -1)],
        tight_turn=place[column(tight, 0, -1)],
        is_spare=(order >= first_stop - spares) & (order < first_stop),
    )
    minutes = int(instance.fleets.check_minutes[fleet]), int(instance.fleets.check_interval[fleet])
    rooms = np.r_[room.by_airport, 0 * stops].astype(np.int64)
    limits = Limits(period, *minutes, rooms, room.total, turns.buffer)
    following, previous = place[column(links, 0, -1)], np.full(len(times) + 1, -1)
    previous[following] = np.arange(len(times))
    start = Lines(following, column(links, 1, 0), previous, np.zeros_like(limits.room))
    numbers = np.concatenate([np.ravel(each) for each in (*arrivals, *limits, *start)])
    if not (known := _results_for(hashlib.sha256(numbers.tobytes()).digest())):
        steps = max(_STEPS_PER_TRIP * real_trips, _MIN_STEPS)
        if not (result := _search(arrivals, limits, start, steps, clock)):
            return None
        known.append(result)
    (following, waits, (lateness, spares_used, lost)), proven = known[0]
    whole = {part: n for n, part in enumerate(first_part)}
    found = zip(order.tolist(), following.tolist(), waits.tolist(), strict=True)
    links = {n: Link(whole[order[to]], wait) for n, to, wait in found if to >= 0 and n < real_trips}
    return FleetRouting(float(lateness), int(spares_used), int(lost), links, proven)


@lru_cache(maxsize=_CACHED_FLEETS)
def _results_for(digest: bytes) -> list[tuple[Found, bool]]:
    """Return the list that keeps the result for one input. It stays empty until there is one."""
    return []


def _search(
    trips: Arrivals, limits: Limits, start: Lines, steps: int, clock: Clock
) -> tuple[Found, bool] | None:
    """Anneal, and solve a MIP if aircraft are then late or spares are used. Say if it is proven."""
    results = []
    for max_spares in sorted({0, limits.max_spares}):  # first try without spare aircraft
        if not (
            found := anneal(trips, limits._replace(max_spares=max_spares), start, steps, clock)
        ):
            return None
        results.append(found)
        if found.score[0] == 0:  # no check is late
            break
    best = min(results, key=lambda each: tuple(each.score))
    if not best.score[:2].any() or (trips.wanted >= 0).any():
        return best, not best.score[:2].any()
    exact, proven = route_exactly(trips, limits, start, clock)
    if clock.expired and not proven:
        return None
    return min(best, exact or best, key=lambda each: tuple(each.score)), proven


def _split_at_checks(instance: Instance, trips: list[Trip]) -> tuple[np.ndarray, list[int]]:
    """Cut each through flight at the stops that are checks.

    Returns a table of the parts, and each trip's first part. A part's row has when it leaves, lands
    and is ready, its airport, and the next part. A trip's last part keeps the trip's number. Each
    other part lands at an airport of its own, so that no other aircraft can take over from it.
    """
    last_parts, other_parts, first_part = [], list[tuple[int, ...]](), []
    for n, trip in enumerate(trips):
        stops = [stay for stay in trip.stays[:-1] if is_check(instance, trip.fleet, stay)]
        first_part.append(len(trips) + len(other_parts) if stops else n)
        leaves = trip.leaves
        for stop in stops:
            airport = len(instance.airports) + len(other_parts)
            onward = n if stop is stops[-1] else len(trips) + len(other_parts) + 1
            other_parts.append((leaves, stop.start, stop.end, airport, onward))
            leaves = stop.end
        last_parts.append((leaves, trip.lands, trip.ready, trip.destination, -1))
    return np.array([*last_parts, *other_parts], np.int64), first_part


def _add_starts(
    instance: Instance,
    trips: list[Trip],
    links: dict[int, Link],
    room: Room,
    idle: Sequence[int],
    buffer: int,
) -> int:
    """Give each aircraft of an open schedule a dummy trip, which brings it to its first airport.

    The spare aircraft come last. Returns how many of them there are.
    """
    begins, fleet = int(instance.legs.departure.min()), trips[0].fleet
    firsts = sorted(set(range(len(trips))) - {link.trip for link in links.values()})
    early = min(begins, *(trip.leaves for trip in trips)) - buffer
    served = sorted({trip.origin for trip in trips})
    spares = [at for at in served for _ in range(min(room.by_airport[at], room.total))]
    for n in firsts:
        links[len(trips)] = Link(n, trips[n].leaves - early)
        trips.append(Trip(fleet, (), -1, begins, (Stay(trips[n].origin, early, early),)))
    trips += [Trip(fleet, (), -1, begins, (Stay(at, early, early),)) for at in (*idle, *spares)]
    return len(spares)
