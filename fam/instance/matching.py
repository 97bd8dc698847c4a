"""Find the airports, fleets and legs that two instances share, even under other ids."""

from collections import defaultdict, deque
from collections.abc import Hashable, Sequence
from typing import NamedTuple

import numpy as np

from fam.arrays import DROPPED, Ints, Plan
from fam.instance.instance import Instance

NEW = -1
Keys = Sequence[Hashable]


class Matching(NamedTuple):
    """For each member of a changed instance, its position in the base, or `NEW`."""

    airports: Ints
    fleets: Ints
    legs: Ints

    def carried(self, plan: Plan) -> Plan:
        """Convert a plan of the base. A leg that is new, or whose fleet is gone, is dropped."""
        fleet_now = positions_after(self.fleets, plan.max(initial=0) + 1)
        return np.append(fleet_now, DROPPED)[np.append(plan, DROPPED)[self.legs]]


def match(base: Instance, changed: Instance) -> Matching:
    """Match airports and fleets by id and then by their data, and legs the other way round.

    In a schedule that is numbered anew, an id may pass to another leg of its route, so equal times
    count first. A leg on another route is a new one.
    """
    pair = base, changed
    airports = _by_keys([each.airports.ids for each in pair])
    if (airports == NEW).all():  # other codes throughout. One new id alone is another city.
        airports = _by_keys(list(map(_departures, pair)))
    fleets = _by_keys([each.fleets.ids for each in pair], list(map(_fleet_data, pair)))
    named, timed, both = [], [], []
    for each, place in ((base, np.arange(len(base.airports))), (changed, airports)):
        legs = each.legs
        route = place[legs.origin].tolist(), place[legs.destination].tolist()
        times = (legs.departure % each.period).tolist(), legs.block.tolist()
        named.append(list(zip(legs.ids, *route, strict=True)))
        timed.append(list(zip(*route, *times, strict=True)))
        both.append(list(zip(legs.ids, *route, *times, strict=True)))
    return Matching(airports, fleets, _by_keys(both, timed, named))


def positions_after(matched: Ints, count: int) -> Ints:
    """Invert a matching: return the new position of the base's first `count` members, or -1."""
    after = np.full(max(count, matched.max(initial=0) + 1), -1)
    after[matched[matched != NEW]] = np.flatnonzero(matched != NEW)
    return after[:count]


def _by_keys(*keys: Sequence[Keys]) -> Ints:
    """Pair members with equal keys. Each of `keys` has the base's, and then the changed ones."""
    matched = np.full(len(keys[0][1]), NEW)
    for before, after in keys:
        taken, waiting = set(matched.tolist()), defaultdict[Hashable, deque[int]](deque)
        for n, key in enumerate(before):
            if n not in taken:
                waiting[key].append(n)
        for n in np.flatnonzero(matched == NEW).tolist():
            if waiting[after[n]]:
                matched[n] = waiting[after[n]].popleft()
    return matched


def _departures(instance: Instance) -> Keys:
    """Describe each airport by the times and lengths of the legs that leave it."""
    legs, leaving = instance.legs, defaultdict[int, list[tuple[int, int]]](list)
    columns = legs.origin, legs.departure % instance.period, legs.block
    for airport, time, block in zip(*(column.tolist() for column in columns), strict=True):
        leaving[airport].append((time, block))
    return [tuple(sorted(leaving[airport])) for airport in range(len(instance.airports))]


def _fleet_data(instance: Instance) -> Keys:
    fleets = instance.fleets
    data = np.column_stack([fleets.aircraft, fleets.seats, fleets.cost_per_hour])
    return list(map(tuple, data.tolist()))
