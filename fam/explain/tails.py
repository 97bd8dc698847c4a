"""Say which of today's aircraft flies each trip of a new plan, so that most keep their own legs.

Today's aircraft are the legs' tails. Where legs have none, each line of the current plan gets a
name such as A320#3.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from itertools import count
from typing import NamedTuple

import numpy as np
from scipy.optimize import linear_sum_assignment

from fam.arrays import DROPPED
from fam.instance import Instance
from fam.routing.links import Rotations, Turn
from fam.routing.movements import Calendar, Link, Trip

Line = list[int]
"""The trips of one aircraft in one period, in order."""


class Tails(NamedTuple):
    rotations: Rotations
    lines: dict[str, Line]
    """By tail."""
    current: tuple[str, ...]
    """Each leg's tail in the current plan, or "" if it isn't flown there."""

    @property
    def of_trips(self) -> dict[int, str]:
        return {n: tail for tail, line in self.lines.items() for n in line}

    @property
    def of_legs(self) -> list[str]:
        """Each leg's tail in the new plan, or "" if it is dropped."""
        trips = self.rotations.moves.trips
        tails = {leg: tail for n, tail in self.of_trips.items() for leg in trips[n].legs}
        return [tails.get(leg, "") for leg in range(len(self.current))]


def assign_tails(instance: Instance, rotations: Rotations, turns: Sequence[Turn]) -> Tails:
    """Name the lines of the rotations, and relink them where that returns a tail to its own legs.

    `turns` are the current plan's. The rotations keep as many of them, and need as many aircraft.
    """
    calendar = _calendar(instance)
    lines = _Lines(instance, rotations, calendar, _current_tails(instance, turns, calendar), turns)
    while lines.return_to_own_legs():
        pass
    return Tails(Rotations(rotations.moves, lines.links), lines.by_tail, lines.owner)


def other_last_airports(instance: Instance, tails: Tails) -> dict[str, tuple[str, str]]:
    """Return the new and the current last airport of each tail for which they differ."""
    legs, calendar = instance.legs, _calendar(instance)
    by_time = sorted(range(len(legs)), key=lambda leg: calendar.minute(int(legs.departure[leg])))
    airports = [instance.airports.ids[airport] for airport in legs.destination]
    new, current = (
        {of_legs[leg]: airports[leg] for leg in by_time if of_legs[leg]}
        for of_legs in (tails.of_legs, tails.current)
    )
    return {tail: (at, current[tail]) for tail, at in new.items() if current.get(tail, at) != at}


def count_off_given_tails(instance: Instance, tails: Tails) -> int:
    """Count the legs that have a tail in the input, and are flown by another."""
    pairs = zip(instance.legs.tail, tails.of_legs, strict=True)
    return sum(given != new for given, new in pairs if given and new)


def _calendar(instance: Instance) -> Calendar:
    """Return the period of a line: that of the tails as given, or else from night to night."""
    if any(instance.legs.tail) or instance.settings.open:
        return Calendar(instance.period, repeats=False)
    busiest = int(np.bincount(instance.legs.origin).argmax())
    return Calendar(instance.period, True, instance.nights(busiest)[0])


def _current_tails(
    instance: Instance, turns: Sequence[Turn], calendar: Calendar
) -> tuple[str, ...]:
    """Return each leg's tail. One with none takes that of its line, or a name made up for it."""
    legs, plan = instance.legs, instance.current_plan
    assert plan is not None
    leaves = [calendar.minute(time) for time in legs.departure.tolist()]
    previous = {after: leg for leg, after in enumerate(legs.next_leg.tolist()) if after >= 0}
    for turn in turns:
        lands = leaves[turn.arriving] + legs.block[turn.arriving]
        ready = lands + instance.stations.turn_minutes[legs.origin[turn.leaving], turn.fleet]
        if ready + turn.spare == leaves[turn.leaving]:
            previous[turn.leaving] = turn.arriving
    tails, numbers = list(legs.tail), defaultdict[int, Iterator[int]](lambda: count(1))
    for leg in sorted(range(len(legs)), key=lambda leg: leaves[instance.leaders[leg]]):
        if plan[leg] == DROPPED:
            tails[leg] = ""
        elif not tails[leg] and leg in previous and tails[previous[leg]]:
            tails[leg] = tails[previous[leg]]
        elif not tails[leg]:
            names = (f"{instance.fleets.ids[plan[leg]]}#{n}" for n in numbers[plan[leg]])
            tails[leg] = next(name for name in names if name not in legs.tail)
    return tuple(tails)


def _departure(instance: Instance, trip: Trip) -> int:
    """Return when a trip leaves. A ferry that repeats is put in the period that the legs span."""
    if trip.legs or instance.settings.open:
        return trip.leaves
    first = int(instance.legs.departure.min())
    return first + (trip.leaves - first) % instance.period


class _Lines:
    """The lines of a plan by tail, with the links between their trips."""

    def __init__(
        self,
        instance: Instance,
        rotations: Rotations,
        calendar: Calendar,
        owner: tuple[str, ...],
        turns: Sequence[Turn],
    ):
        self._instance, self._moves, self.owner = instance, rotations.moves, owner
        self._trips, self._turns = rotations.moves.trips, {turn[:2] for turn in turns}
        self.links = dict(rotations.links)
        self._previous = {link.trip: n for n, link in self.links.items()}
        self._leaves = [calendar.minute(_departure(instance, trip)) for trip in self._trips]
        self.by_tail = self._named(self._cut_into_lines())

    def _ready(self, n: int) -> int:
        return self._leaves[n] + self._trips[n].ready - self._trips[n].leaves

    def _cut_into_lines(self) -> list[Line]:
        following = {
            n: to
            for n, (to, wait) in self.links.items()
            if self._ready(n) + wait == self._leaves[to]
        }
        firsts = set(range(len(self._trips))) - set(following.values())
        lines = [[n] for n in sorted(firsts, key=lambda n: (self._leaves[n], n))]
        for line in lines:
            while line[-1] in following:
                line.append(following[line[-1]])
        return lines

    def _named(self, lines: list[Line]) -> dict[str, Line]:
        """Match lines to tails: first by the airport at which they start, then by shared legs."""
        instance, plan = self._instance, self._instance.current_plan
        assert plan is not None
        legs, starts = instance.legs, dict[str, tuple[int, int]]()
        for leg in np.argsort([*map(_calendar(instance).minute, legs.departure)], kind="stable"):
            starts.setdefault(self.owner[leg], (plan[leg], legs.origin[leg]))
        named: dict[str, Line] = {}
        for fleet, name in enumerate(instance.fleets.ids):
            own = [line for line in lines if self._trips[line[0]].fleet == fleet]
            tails = [tail for tail, start in starts.items() if start[0] == fleet]
            score = np.zeros((len(own), len(tails)))
            for row, line in zip(score, own, strict=True):
                shared, origin = self._owners(line), self._trips[line[0]].origin
                row[:] = [shared[t] + len(legs) * (starts[t][1] == origin) for t in tails]
            tail_of = dict(zip(*linear_sum_assignment(score, maximize=True), strict=True))
            spares = (f"{name} spare {n}" for n in count(1))
            named |= {
                tails[tail_of[n]] if n in tail_of else next(spares): line
                for n, line in enumerate(own)
            }
        return named

    def _owners(self, trips: Sequence[int]) -> Counter[str]:
        return Counter(self.owner[leg] for n in trips for leg in self._trips[n].legs)

    def return_to_own_legs(self) -> bool:
        """Let aircraft exchange the rest of their lines where that helps. Say if any did."""
        has_changed, maintained = False, self._instance.fleets.maintained
        for tail in self.by_tail:
            for place, n in enumerate(self.by_tail[tail]):
                trip = self._trips[n]
                owner = self.owner[trip.legs[0]] if trip.legs else tail
                line = self.by_tail.get(owner)
                is_alike = line and self._trips[line[0]].fleet == trip.fleet
                may_relink = owner != tail and is_alike and not maintained[trip.fleet]
                if may_relink and self._exchange(tail, place, owner):
                    has_changed = True
                    break
        return has_changed

    def _exchange(self, tail: str, place: int, owner: str) -> bool:
        """Give the owner the tail's line from this place on, if it is there and gains legs."""
        line, other = self.by_tail[tail], self.by_tail[owner]
        cut = sum(self._leaves[n] < self._leaves[line[place]] for n in other)
        ours, theirs = self._owners(line[place:]), self._owners(other[cut:])
        gain = ours[owner] + theirs[tail] - ours[tail] - theirs[owner]
        one, two = self._stay(line, place), self._stay(other, cut)
        pairs = (one, two), (two, one)
        is_in_time = all(b.leaves - a.ready >= self._moves.buffer for a, b in pairs)
        kept = sum(self._is_current(a, b) - self._is_current(a, a) for a, b in pairs)
        if not (gain > 0 and one.airport == two.airport and is_in_time and kept >= 0):
            return False
        for stay in (one, two):
            self.links.pop(stay.arrival, None)
            self._previous.pop(stay.departure, None)
        for a, b in (pair for pair in pairs if min(pair[0].arrival, pair[1].departure) >= 0):
            self.links[a.arrival] = Link(b.departure, int(b.leaves - a.ready))
            self._previous[b.departure] = a.arrival
        self.by_tail[tail], self.by_tail[owner] = (
            line[:place] + other[cut:],
            other[:cut] + line[place:],
        )
        return True

    def _stay(self, line: Line, place: int) -> "_Stay":
        """Return the aircraft's time on the ground before this place in its line."""
        if place < len(line):
            departure, leaves = line[place], self._leaves[line[place]]
            arrival = self._previous.get(departure, -1)
            ready = leaves - self.links[arrival].wait if arrival >= 0 else -np.inf
            return _Stay(self._trips[departure].origin, arrival, ready, departure, leaves)
        arrival, link = line[-1], self.links.get(line[-1])
        airport, ready = self._trips[arrival].destination, self._ready(arrival)
        return _Stay(
            airport, arrival, ready, *((link.trip, ready + link.wait) if link else (-1, np.inf))
        )

    def _is_current(self, first: "_Stay", second: "_Stay") -> bool:
        """Say whether the current plan turns from the first's arrival to the second's departure."""
        if min(first.arrival, second.departure) < 0:
            return False
        last, onward = self._trips[first.arrival], self._trips[second.departure]
        return (*last.legs[-1:], *onward.legs[:1]) in self._turns


class _Stay(NamedTuple):
    """An aircraft on the ground between two trips. At an open schedule's ends, one is -1."""

    airport: int
    arrival: int
    ready: float
    departure: int
    leaves: float
