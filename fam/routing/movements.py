"""Follow a plan's aircraft through their trips, and count the fewest that fly it."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import accumulate, groupby, zip_longest
from typing import NamedTuple

from fam.arrays import DROPPED, Plan
from fam.instance.instance import Instance
from fam.instance.operations import Ferry, Operations

Station = tuple[int, int]
"""A fleet and an airport."""


class Stay(NamedTuple):
    """Time on the ground that an aircraft can't cut short: a turn, or a through flight's stop."""

    airport: int
    start: int
    end: int


class Trip(NamedTuple):
    """Legs or ferries that one aircraft flies in a row. Times are UTC minutes, and don't wrap."""

    fleet: int
    legs: tuple[int, ...]
    origin: int
    leaves: int
    stays: tuple[Stay, ...]
    ferries: tuple[Ferry, ...] = ()

    @property
    def lands(self) -> int:
        return self.stays[-1].start

    @property
    def destination(self) -> int:
        return self.stays[-1].airport

    @property
    def ready(self) -> int:
        return self.stays[-1].end


class Link(NamedTuple):
    """What an aircraft does after a trip."""

    trip: int
    wait: int
    """Minutes between being ready and leaving."""


def trips_of(instance: Instance, plan: Plan | Operations) -> list[Trip]:
    """Return a trip for each chain of legs that is flown, and then one for each ferry."""
    flown = Operations.of(plan)
    ferries = (ferry_trip(instance, (ferry,)) for ferry in flown.ferries)
    return [*_leg_trips(instance, flown), *ferries]


def ferry_trip(instance: Instance, hops: tuple[Ferry, ...]) -> Trip:
    """Join the hops of one ferry into a trip."""
    first, last = hops[0], hops[-1]
    turn = int(instance.stations.turn_minutes[last.destination, last.fleet])
    ends = [*(hop.departure for hop in hops[1:]), last.departure + last.block + turn]
    stays = (Stay(h.destination, h.departure + h.block, t) for h, t in zip(hops, ends, strict=True))
    return Trip(first.fleet, (), first.origin, first.departure, tuple(stays), hops)


class Hop(NamedTuple):
    """One flight of a trip. Offsets are those of the local clocks."""

    leg: int | None
    """None for a ferry."""
    origin: int
    destination: int
    leaves: int
    lands: int
    origin_offset: int
    destination_offset: int


def hops_of(instance: Instance, trip: Trip) -> Iterator[Hop]:
    """Yield the trip's flights in order."""
    legs, zones = instance.legs, instance.airports.utc_offset
    leaves, origin = trip.leaves, trip.origin
    for leg, (destination, lands, onward) in zip_longest(trip.legs, trip.stays):
        here = zones[origin] if leg is None else legs.origin_offset[leg]
        there = zones[destination] if leg is None else legs.destination_offset[leg]
        yield Hop(leg, origin, destination, leaves, lands, int(here), int(there))
        leaves, origin = onward, destination


def _leg_trips(instance: Instance, operations: Operations) -> list[Trip]:
    """Return a trip for each chain. One whose legs differ in fleet is split where they do."""
    legs, fleet_of, trips = instance.legs, operations.plan.tolist(), []
    departure, block = (legs.departure + operations.shifts).tolist(), legs.block.tolist()
    origin, destination = legs.origin.tolist(), legs.destination.tolist()
    turns = instance.stations.turn_minutes.tolist()
    for chain in instance.chains:
        for fleet, run in groupby(chain, fleet_of.__getitem__):
            if fleet == DROPPED:
                continue
            flown, stays = tuple(run), []
            now = departure[flown[0]]
            for place, leg in enumerate(flown, 1):
                lands = now + block[leg]
                if place < len(flown):
                    now = lands + (departure[flown[place]] - lands) % instance.period
                else:
                    now = lands + turns[destination[leg]][fleet]
                stays.append(Stay(destination[leg], lands, now))
            trips.append(Trip(fleet, flown, origin[flown[0]], departure[flown[0]], tuple(stays)))
    return trips


@dataclass(frozen=True)
class Calendar:
    """Puts times in a period that starts at `start`. An open schedule has one endless period."""

    period: int
    repeats: bool
    start: int = 0

    def minute(self, time: int) -> int:
        """Return the time's place within the period."""
        return (time - self.start) % self.period if self.repeats else time

    def covering(self, start: int, end: int, instant: int) -> int:
        """Count the repetitions of the span [start, end) that hold the instant."""
        if not self.repeats:
            return int(start <= instant < end)
        return (instant - start) // self.period - (instant - end) // self.period

    def busy(self, trip: Trip) -> int:
        """Count the aircraft that are on this trip as the period starts."""
        return self.covering(trip.leaves, trip.ready, self.start - 1) if self.repeats else 0


class Movements:
    """The fewest aircraft that fly a plan, and where they are. The rules may need more."""

    def __init__(self, instance: Instance, plan: Plan | Operations):
        self.calendar = calendar = Calendar(instance.period, not instance.settings.open)
        self.trips = trips_of(instance, plan)
        self.events: dict[Station, list[tuple[int, int]]] = defaultdict(list)
        """(minute, +1 for an aircraft that becomes ready or -1 for one that leaves)"""
        self._stays: dict[Station, list[Stay]] = defaultdict(list)
        self.needed: Counter[int] = Counter()
        """Aircraft, by fleet."""
        for trip in self.trips:
            self.events[trip.fleet, trip.origin].append((calendar.minute(trip.leaves), -1))
            self.events[trip.fleet, trip.destination].append((calendar.minute(trip.ready), 1))
            self.needed[trip.fleet] += calendar.busy(trip)
            for stay in trip.stays:
                self._stays[trip.fleet, stay.airport].append(stay)
        self.waiting: Counter[Station] = Counter()
        """Aircraft ready on the ground as the period starts."""
        for station, events in self.events.items():
            self.waiting[station] = stock_for(events)
        for (fleet, _), count in self.waiting.items():
            self.needed[fleet] += count
        self.buffer = 0
        """The least minutes that an aircraft waits after it is ready, except in `tight_turns`."""
        self.tight_turns: Mapping[int, Link] = {}

    def require_buffer(self, minutes: int, tight_turns: Mapping[int, Link]) -> None:
        """Add the aircraft that it takes for every turn but the tight ones to have a buffer.

        Making a tight turn never takes more aircraft than not making it.
        """
        self.buffer, self.tight_turns = minutes, tight_turns
        events, minute = defaultdict[Station, list[tuple[int, int]]](list), self.calendar.minute
        taken = {link.trip for link in tight_turns.values()}
        for n, trip in enumerate(self.trips):
            if n not in taken:
                events[trip.fleet, trip.origin].append((minute(trip.leaves), -1))
            if n not in tight_turns:
                events[trip.fleet, trip.destination].append((minute(trip.ready + minutes), 1))
        stock = Counter({station: stock_for(each) for station, each in events.items()})
        self.wait_at_least(stock + self.in_buffer())

    def in_buffer(self) -> Counter[Station]:
        """Count those of the `waiting` that are in a buffer, or in a tight turn, at the start."""
        calendar, held = self.calendar, Counter[Station]()
        for n, trip in enumerate(self.trips) if calendar.repeats and self.buffer else ():
            wait = self.tight_turns[n].wait if n in self.tight_turns else self.buffer
            crossed = calendar.covering(trip.ready, trip.ready + wait, calendar.start - 1)
            held[trip.fleet, trip.destination] += crossed
        return held

    def has_time_for(self, trip: int, link: Link) -> bool:
        """Say whether the turn after a trip is long enough."""
        return link.wait >= self.buffer or link == self.tight_turns.get(trip)

    def wait_at_least(self, least: Mapping[Station, int]) -> None:
        """Add aircraft, so that at least these many wait at each station as the period starts."""
        for station, count in least.items():
            if (more := count - self.waiting[station]) > 0:
                self.waiting[station] += more
                self.needed[station[0]] += more

    @property
    def balanced(self) -> bool:
        """Whether the period ends with the aircraft where they started. Always so if it is open."""
        return not self.calendar.repeats or +self.at_end() == +self.waiting

    def at_end(self) -> Counter[Station]:
        """Count the aircraft that are ready at each station as the period ends."""
        gains = {at: sum(change for _, change in events) for at, events in self.events.items()}
        return Counter({at: count + gains.get(at, 0) for at, count in self.waiting.items()})

    def present(self, station: Station, instant: int) -> int:
        """Count the aircraft that have landed at the station by then, and leave later."""
        now, covering = self.calendar.minute(instant), self.calendar.covering
        ready = sum(change for minute, change in self.events.get(station, ()) if minute <= now)
        held = sum(covering(s.start, s.end, instant) for s in self._stays.get(station, ()))
        return self.waiting[station] + ready + held


def stock_for(events: list[tuple[int, int]]) -> int:
    """Sort a station's events, and return the fewest aircraft with which it must start."""
    events.sort(key=lambda event: (event[0], -event[1]))  # arrivals first, on a tie
    return -min(accumulate((change for _, change in events), initial=0))


def trip_names(instance: Instance, trips: list[Trip]) -> list[list[str]]:
    """Name each trip's flights. Ferries are numbered as in their table."""
    first_ferry = sum(not trip.ferries for trip in trips)
    return [
        [instance.legs.ids[leg] for leg in trip.legs] or [f"ferry {n - first_ferry + 1}"]
        for n, trip in enumerate(trips)
    ]
