"""Follow a plan's aircraft, for the checker, rotations and swaps. The MIP uses none of this."""

from collections import Counter, defaultdict
from dataclasses import dataclass
from itertools import accumulate, groupby
from typing import NamedTuple

from fam.instance.instance import Instance
from fam.instance.plan import DROPPED, Plan

Station = tuple[int, int]
"""A fleet and an airport."""


class Stay(NamedTuple):
    """Time on the ground that an aircraft can't cut short: a turn, or a through flight's stop."""

    airport: int
    start: int
    end: int


class Trip(NamedTuple):
    """Legs that one aircraft flies in a row. Times are UTC minutes, and don't wrap."""

    fleet: int
    legs: tuple[int, ...]
    origin: int
    leaves: int
    stays: tuple[Stay, ...]

    @property
    def destination(self) -> int:
        return self.stays[-1].airport

    @property
    def ready(self) -> int:
        return self.stays[-1].end


def trips_of(instance: Instance, plan: Plan) -> list[Trip]:
    legs, fleet_of, trips = instance.legs, plan.tolist(), []
    departure, block = legs.departure.tolist(), legs.block.tolist()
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
        return (time - self.start) % self.period if self.repeats else time

    def covering(self, start: int, end: int, instant: int) -> int:
        """How many repeats of the span [start, end) hold the instant."""
        if not self.repeats:
            return int(start <= instant < end)
        return (instant - start) // self.period - (instant - end) // self.period

    def busy(self, trip: Trip) -> int:
        """Aircraft that are on this trip as the period starts."""
        return self.covering(trip.leaves, trip.ready, self.start - 1) * self.repeats


class Movements:
    """The fewest aircraft that fly a plan, and where they are."""

    def __init__(self, instance: Instance, plan: Plan, start: int = 0):
        self.calendar = calendar = Calendar(instance.period, not instance.settings.open, start)
        self.trips = trips_of(instance, plan)
        self.events: dict[Station, list[tuple[int, int]]] = defaultdict(list)
        """(minute, +1 for an aircraft that becomes ready or -1 for one that leaves)"""
        self._stays: dict[Station, list[Stay]] = defaultdict(list)
        self.needed: Counter[int] = Counter()
        for trip in self.trips:
            self.events[trip.fleet, trip.origin].append((calendar.minute(trip.leaves), -1))
            self.events[trip.fleet, trip.destination].append((calendar.minute(trip.ready), 1))
            self.needed[trip.fleet] += calendar.busy(trip)
            for stay in trip.stays:
                self._stays[trip.fleet, stay.airport].append(stay)
        self.waiting: Counter[Station] = Counter()
        """Aircraft ready on the ground as the period starts."""
        for station, events in self.events.items():
            events.sort(key=lambda event: (event[0], -event[1]))  # ready, it can leave at once
            self.waiting[station] = -min(accumulate((change for _, change in events), initial=0))
        for rule in instance.stations.overnight:
            # Spare aircraft make up a minimum, where the fleet calls so that they get to fly.
            if rule.fleet is not None and (station := (rule.fleet, rule.airport)) in self.events:
                fewest = min(self.present(station, t) for t in instance.nights(rule.airport))
                self.waiting[station] += max(rule.least - fewest, 0)
        for (fleet, _), count in self.waiting.items():
            self.needed[fleet] += count

    def present(self, station: Station, instant: int) -> int:
        """Aircraft that have landed by then, and leave later."""
        now, covering = self.calendar.minute(instant), self.calendar.covering
        ready = sum(change for minute, change in self.events.get(station, ()) if minute <= now)
        held = sum(covering(s.start, s.end, instant) for s in self._stays.get(station, ()))
        return self.waiting[station] + ready + held
