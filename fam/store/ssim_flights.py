"""Turn a plan into SSIM's flights: numbered, with their legs in sequence, and on dates."""

import re
import string
from collections import Counter, defaultdict
from datetime import date
from itertools import islice
from typing import NamedTuple

from fam.errors import InputError
from fam.ingest.building.through import MAX_STOP
from fam.ingest.ssim.week import MAX_STOP_MINUTES
from fam.instance import DAY, Instance, Operations
from fam.instance.clocks import zone_clock
from fam.instance.local_times import ferry_departure, local_ferry_times, local_leg_times
from fam.instance.times import DEFAULT_WEEK
from fam.routing.movements import Trip, trips_of
from fam.warning_log import warn

Designator = tuple[str, int, str]
"""Airline, number and suffix."""

_DESIGNATOR = re.compile(r"([A-Z]{2,3}|[A-Z][0-9]|[0-9][A-Z])? ?([0-9]{1,4})([A-Z]?)")


class Call(NamedTuple):
    """A departure or an arrival. Its time counts from the period's first midnight."""

    airport: int
    local: int
    offset: int

    @property
    def utc(self) -> int:
        return self.local - self.offset


class FlightLeg(NamedTuple):
    """One leg of a flight, or a ferry."""

    leg: int | None
    """None for a ferry."""
    fleet: int
    leaves: Call
    lands: Call
    days_later: int = 0
    """The days to add to both times, where the flight continues in the next period."""

    @property
    def block(self) -> int:
        return self.lands.utc - self.leaves.utc

    def days_on(self, days: int) -> "FlightLeg":
        """Return the leg with these days added to both its times."""
        leaves, lands = (c._replace(local=c.local + days * DAY) for c in (self.leaves, self.lands))
        return FlightLeg(self.leg, self.fleet, leaves, lands)


Flight = list[FlightLeg]


def flights_of(
    instance: Instance, operations: Operations, airline: str
) -> list[tuple[Designator, Flight]]:
    """Return the plan's flights, sorted. `airline` is the code for those that name none."""
    legs, trips = instance.legs, trips_of(instance, operations)
    departure = legs.departure + operations.shifts
    leaves, lands = local_leg_times(instance, operations.shifts)

    def scheduled(leg: int, fleet: int) -> FlightLeg:
        calls = (
            Call(int(legs.origin[leg]), int(leaves[leg]), int(leaves[leg] - departure[leg])),
            Call(
                int(legs.destination[leg]),
                int(lands[leg]),
                int(lands[leg] - departure[leg] - legs.block[leg]),
            ),
        )
        return FlightLeg(leg, fleet, *calls)

    by_number = defaultdict[Designator, list[Flight]](list)
    for designator, trip in zip(_designators(instance, trips, airline), trips, strict=True):
        flown = [scheduled(leg, trip.fleet) for leg in trip.legs] or [_ferry_leg(instance, trip)]
        by_number[designator].append(flown)
    return [
        (designator, _in_sequence(instance, flight))
        for designator in sorted(by_number)
        for flight in sorted(
            _joined(instance, by_number[designator]), key=lambda f: f[0].leaves.utc
        )
    ]


def _ferry_leg(instance: Instance, trip: Trip) -> FlightLeg:
    (ferry,) = trip.ferries
    utc = int(ferry_departure(instance, ferry))
    leaves, lands = map(int, local_ferry_times(instance, ferry))
    return FlightLeg(
        None,
        ferry.fleet,
        Call(ferry.origin, leaves, leaves - utc),
        Call(ferry.destination, lands, lands - utc - ferry.block),
    )


def _designators(instance: Instance, trips: list[Trip], airline: str) -> list[Designator]:
    """Return a flight designator for each trip.

    All flights are renumbered if any lacks a usable number of its own. Ferries, which are the last
    trips, get the highest numbers that are free.
    """
    legs = instance.legs
    names = [legs.flight[t.legs[0]] or legs.ids[t.legs[0]] for t in trips if t.legs]
    found = {name: _DESIGNATOR.fullmatch(name.upper()) for name in names}
    known = {name: (m[1] or airline, int(m[2]), m[3]) for name, m in found.items() if m}
    if len(set(known.values())) < len(found):
        message = (
            f"Not every leg has a flight number like {airline}123, so all are numbered afresh."
        )
        warn(message)
        suffixes = ["", *string.ascii_uppercase]
        if len(found) > 9999 * len(suffixes):
            raise InputError("There are too many flights to number. Add a flight column.")
        known = {name: (airline, n % 9999 + 1, suffixes[n // 9999]) for n, name in enumerate(found)}
    taken = {number for _, number, _ in known.values()}
    code = Counter(code for code, _, _ in known.values()).most_common(1)[0][0] if known else airline
    free = ((code, n, s) for s in ("", "Z") for n in range(9999, 0, -1) if s or n not in taken)
    return [*(known[name] for name in names), *islice(free, len(trips) - len(names))]


def _stop(instance: Instance, arriving: FlightLeg, leaving: FlightLeg) -> int:
    """Return the minutes between two legs. In an open schedule they may be negative."""
    minutes = leaving.leaves.utc - arriving.lands.utc
    return minutes if instance.settings.open else minutes % instance.period


def _joined(instance: Instance, parts: list[Flight]) -> list[Flight]:
    """Join the trips of one flight number that continue each other, shortest stops first.

    One aircraft needn't fly them all. A flight leaves no airport twice. A trip that starts on a
    later date is a flight of its own, unless there is a sign that it isn't.
    """
    leaving = defaultdict[int, list[int]](list)
    for n, part in enumerate(parts):
        leaving[part[0].leaves.airport].append(n)
    stops = sorted(
        (stop, n, after)
        for n, part in enumerate(parts)
        for after in leaving[part[-1].lands.airport]
        if 0 <= (stop := _stop(instance, part[-1], parts[after][0])) < MAX_STOP_MINUTES
    )
    flights = dict(enumerate(parts))  # by the part that each starts with
    start_of = {n: n for n in flights}  # by the part that each ends with
    end_of = dict(start_of)
    for stop, n, after in stops:
        if n not in start_of or after not in flights:
            continue
        first = start_of[n]
        whole = flights[first] + flights[after]
        start, arrival = whole[0].leaves, parts[n][-1].lands
        is_return = whole[-1].lands.airport == start.airport
        on_another_day = (arrival.local + stop) // DAY != start.local // DAY
        leaves_twice = len({leg.leaves.airport for leg in whole}) < len(whole)
        is_apart = (is_return and stop > MAX_STOP) or not _was_split(
            instance, parts[n], parts[after]
        )
        if not (leaves_twice or (on_another_day and is_apart)):
            del flights[after], start_of[n]
            flights[first], end_of[first] = whole, end_of.pop(after)
            start_of[end_of[first]] = first
    return list(flights.values())


def _was_split(instance: Instance, first: Flight, second: Flight) -> bool:
    """Return whether these would be a through flight, but for today's fleets or the week's end."""
    one, other, current = first[-1].leg, second[0].leg, instance.current_plan
    if one is None or other is None:
        return False
    changes_fleet = current is not None and current[one] != current[other]
    return bool(changes_fleet or instance.legs.next_if_repeated[one] == other)


def _in_sequence(instance: Instance, flight: Flight) -> Flight:
    """Mark the legs that a flight reaches only in a later period."""
    legs = flight[:1]
    for leg in flight[1:]:
        leaves = legs[-1].lands.utc + legs[-1].days_later * DAY + _stop(instance, legs[-1], leg)
        legs.append(leg._replace(days_later=(leaves - leg.leaves.utc) // DAY))
    return legs


def on_date(instance: Instance, leg: FlightLeg, first_day: date, days: int) -> FlightLeg:
    """Return a leg as it is flown `days` after a period that starts on `first_day`.

    Where the airports' clocks differ from those of the instance's own dates, it keeps the times
    that the schedule states: local ones, or those in UTC. A ferry keeps its block time.
    """
    if (first_day - (instance.account.start or DEFAULT_WEEK)).days + days == 0:
        return leg

    def placed(call: Call, utc: int | None) -> Call:
        """Return the call on the new date: at this time in UTC, or else at its local time."""
        if zone := instance.airports.clocks[call.airport].zone:
            clock, minutes = zone_clock(zone, first_day), days * DAY
            utc = clock.utc(call.local + minutes) - minutes if utc is None else utc
            offset = clock.offset_at(utc + minutes)
            return Call(call.airport, utc + offset, offset)
        return call if utc is None else call._replace(local=utc + call.offset)

    is_local = instance.account.clock == "local"
    leaves = placed(leg.leaves, None if is_local else leg.leaves.utc)
    lands = placed(leg.lands, None)
    if not is_local or leg.leg is None or lands.utc <= leaves.utc:
        lands = placed(leg.lands, leaves.utc + leg.block)
    return leg._replace(leaves=leaves, lands=lands)
