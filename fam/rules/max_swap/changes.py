"""The changes from one plan to another, and a quick count of the aircraft for any set of them.

The count knows only balance, turn times and fleet sizes. So a set that it refuses can't be flown,
and one that it accepts must still be checked.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from fam.arrays import Ints
from fam.instance import Ferry, Instance, Operations
from fam.routing.movements import Movements, Station, Trip, ferry_trip, trips_of
from fam.rules.framework.applying import count_aircraft
from fam.rules.positions import KEEP_POSITIONS
from fam.rules.turn_buffer.tight_turns import tight_turns

Subset = frozenset[int]
"""Positions in `Changes.items`."""


class Change(NamedTuple):
    """A chain of legs that gets another fleet or time, or a ferry that is added or removed."""

    legs: tuple[int, ...]
    removed: list[Trip]
    added: list[Trip]


class Changes:
    def __init__(self, instance: Instance, before: Operations, after: Operations):
        self._instance, self._before, self._after = instance, before, after
        self.leg_count = len(instance.legs)
        self._moves = moves = count_aircraft(instance, before)
        self.items = list(_changes(instance, moves, before, after))
        self._is_fixed = KEEP_POSITIONS.of(instance)
        self._must_balance = self._is_fixed or moves.calendar.repeats
        self._tight = {(turn.arriving, turn.fleet) for turn in tight_turns(instance)}
        # A level is the aircraft gained at a station since the start, after each of its minutes.
        base = self._events([], moves.trips)
        events = [self._events(each.removed, each.added) for each in self.items]
        minutes = defaultdict[Station, set[int]](set)
        for station, own in (pair for each in (base, *events) for pair in each.items()):
            minutes[station].update(minute for minute, _ in own)
        times = {station: np.array(sorted(each)) for station, each in minutes.items()}
        self._level = {at: _level(base.get(at, []), times[at]) for at in times}
        self._effects = [{at: _level(each[at], times[at]) for at in each} for each in events]
        self._net = [{at: int(e[-1]) for at, e in each.items() if e[-1]} for each in self._effects]
        self._busy = [self._count_busy(each.removed, each.added) for each in self.items]
        self._touching = defaultdict[Station, list[int]](list)
        for n, station in ((n, at) for n, each in enumerate(events) for at in each):
            self._touching[station].append(n)
        self._needed = self._count_busy([], moves.trips)
        for station, level in self._level.items():
            self._needed[station[0]] += _stock(level)

    def legs(self, subset: Subset) -> list[int]:
        return sorted(leg for n in subset for leg in self.items[n].legs)

    def made(self, subset: Subset) -> Operations:
        """Return the earlier plan with these changes."""
        legs, ferries = np.zeros(len(self._before.plan), dtype=bool), Counter(self._before.ferries)
        legs[self.legs(subset)] = True
        for _, removed, added in map(self.items.__getitem__, sorted(subset)):
            ferries.subtract(ferry for trip in removed for ferry in trip.ferries)
            ferries.update(ferry for trip in added for ferry in trip.ferries)
        mixed = self._before.taking(legs, self._after)
        return Operations(mixed.plan, mixed.shifts, tuple(ferries.elements()))

    def imbalance(self, subset: Subset) -> dict[Station, int]:
        """Return the aircraft that each station would gain or lose, if they must balance."""
        net = defaultdict[Station, int](int)
        for n in subset if self._must_balance else ():
            for station, count in self._net[n].items():
                net[station] += count
        return {station: count for station, count in net.items() if count}

    def remedies(self, subset: Subset) -> set[int] | None:
        """Return other changes of which these need at least one. None if the count accepts them."""
        if imbalance := self.imbalance(subset):
            options = (
                {n for n in self._touching[at] if self._net[n].get(at, 0) * surplus < 0} - subset
                for at, surplus in imbalance.items()
            )
            return min(options, key=len)
        levels, needed = dict[Station, Ints](), self._needed.copy()
        for n in subset:
            needed.update(self._busy[n])
            for station, effect in self._effects[n].items():
                levels[station] = levels.get(station, self._level[station]) + effect
        for station, level in levels.items():
            if self._is_fixed and _stock(level) > self._moves.waiting[station]:
                return self._raising(station, level) - subset
            needed[station[0]] += _stock(level) - _stock(self._level[station])
        for fleet in (f for f in needed if needed[f] > self._instance.fleets.aircraft[f]):
            stations = (at for at in self._touching if at[0] == fleet)
            raising = (self._raising(at, levels.get(at, self._level[at])) for at in stations)
            freeing = {n for n, busy in enumerate(self._busy) if busy[fleet] < 0}
            return freeing.union(*raising) - subset
        return None

    def competing(self, parts: Sequence[Subset], last: Subset) -> Iterator[Subset]:
        """Yield the unions of parts that leave the fewest aircraft where `last` has a trip."""
        by_fleet = defaultdict[int, Subset](frozenset)
        for station in sorted({at for n in last for at in self._effects[n]}):
            here = [(p, own) for p in parts if (own := p.intersection(self._touching[station]))]
            effects = np.array([sum(self._effects[n][station] for n in own) for _, own in here])
            worst = (self._level[station] + effects.clip(max=0).sum(axis=0)).argmin()
            taking = (part for (part, _), e in zip(here, effects, strict=True) if e[worst] < 0)
            yield (union := frozenset().union(*taking))
            by_fleet[station[0]] |= union
        yield from by_fleet.values()

    def _raising(self, station: Station, level: Ints) -> set[int]:
        """Return the changes that bring an aircraft to the station when it has the fewest."""
        lowest = level.argmin()
        return {n for n in self._touching[station] if self._effects[n][station][lowest] > 0}

    def _ready(self, trip: Trip) -> int:
        may_be_tight = bool(trip.legs) and (trip.legs[-1], trip.fleet) in self._tight
        return trip.ready + (0 if may_be_tight else self._moves.buffer)

    def _events(
        self, removed: list[Trip], added: list[Trip]
    ) -> dict[Station, list[tuple[int, int]]]:
        events, minute = (
            defaultdict[Station, list[tuple[int, int]]](list),
            self._moves.calendar.minute,
        )
        for sign, trip in _signed(removed, added):
            events[trip.fleet, trip.origin].append((minute(trip.leaves), -sign))
            events[trip.fleet, trip.destination].append((minute(self._ready(trip)), sign))
        return events

    def _count_busy(self, removed: list[Trip], added: list[Trip]) -> Counter[int]:
        calendar, busy = self._moves.calendar, Counter[int]()
        for sign, trip in _signed(removed, added) if calendar.repeats else ():
            busy[trip.fleet] += sign * calendar.covering(trip.leaves, self._ready(trip), -1)
        return busy


def _changes(
    instance: Instance, moves: Movements, before: Operations, after: Operations
) -> Iterator[Change]:
    """Yield the chains that differ in order of departure, and then the ferries."""
    differs = (before.plan != after.plan) | (before.shifts != after.shifts)
    old, new = (
        {trip.legs[0]: [trip] for trip in trips if trip.legs}
        for trips in (moves.trips, trips_of(instance, after))
    )
    changed = (chain for chain in instance.chains if differs[chain[0]])
    for chain in sorted(changed, key=lambda chain: instance.legs.departure[chain[0]]):
        yield Change(chain, old.get(chain[0], []), new.get(chain[0], []))
    was, now = Counter[Ferry](before.ferries), Counter[Ferry](after.ferries)
    yield from (Change((), [ferry_trip(instance, (f,))], []) for f in (was - now).elements())
    yield from (Change((), [], [ferry_trip(instance, (f,))]) for f in (now - was).elements())


def _signed(removed: list[Trip], added: list[Trip]) -> list[tuple[int, Trip]]:
    return [*((-1, trip) for trip in removed), *((1, trip) for trip in added)]


def _level(events: list[tuple[int, int]], times: Ints) -> Ints:
    minute, change = np.array(events, np.int64).reshape(-1, 2).T
    return np.bincount(np.searchsorted(times, minute), change, len(times)).cumsum().astype(np.int64)


def _stock(level: Ints) -> int:
    return max(-int(level.min()), 0)
