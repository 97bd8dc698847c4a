"""The times at which each fleet may fly each leg: a copy for each step of its window.

The method is that of Rexing, Barnhart, Kniker, Jarrah and Krishnamurthy (2000). A through flight
moves as one, so only its first leg has copies.
"""

from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from fam.arrays import Flags, Ints
from fam.errors import InputError
from fam.instance import Instance
from fam.instance.movements import trips_of
from fam.instance.windows import connections_within, curfews_met

MOST_COPIES = 3_000_000  # legs times fleets times shifts


class Copies(NamedTuple):
    shifts: Ints
    """Minutes, the smallest moves first: it starts with 0."""
    allowed: Flags
    """[leg, shift, fleet]"""
    tight: dict[tuple[int, int], int]
    """Two legs that passengers connect between → the minutes that they can spare."""


def on_time(flies: Flags) -> Copies:
    return Copies(np.zeros(1, np.int64), flies[:, None, :], {})


def copies_of(instance: Instance, flies: Flags, ferried: Collection[int]) -> Copies:
    """`flies` is by [leg, fleet], and `ferried` has the airports that a ferry may call at."""
    step, leader, (earlier, later) = (
        instance.settings.retime_step,
        instance.leaders,
        instance.windows,
    )
    steps = range(-int(earlier.max()) // step * step, int(later.max()) + 1, step)
    shifts = np.array(sorted(steps, key=abs), np.int64)
    if flies.size * len(shifts) > MOST_COPIES:
        raise InputError(
            f"Legs times fleets times the {len(shifts)} steps of the widest window is over "
            f"{MOST_COPIES:,}, which is the limit. Use a larger retime_step, or narrower windows."
        )
    closed = np.column_stack([np.any(curfews_met(instance, s), axis=0) for s in shifts.tolist()])
    barred = closed | (shifts < -earlier[:, None]) | (shifts > later[:, None])
    np.logical_or.at(barred, leader, barred.copy())
    barred[leader != np.arange(len(leader))] = True
    barred[:, 0] = False
    tight = _tight(instance, int(np.ptp(shifts)))
    allowed, fixed = flies[:, None, :] & ~barred[:, :, None], _timed_by_rules(instance, ferried)
    while (useless := allowed & ~_useful(instance, shifts, allowed, tight) & ~fixed[:, None]).any():
        allowed = allowed & ~useless
    used = allowed.any(axis=(0, 2)) | (shifts == 0)
    return Copies(shifts[used], allowed[:, used], tight)


def _tight(instance: Instance, widest: int) -> dict[tuple[int, int], int]:
    found, leader = connections_within(instance, widest), instance.leaders
    rows = np.column_stack([found.least - found.minutes, leader[found.first], leader[found.second]])
    return {(a, b): -lack for lack, a, b in sorted(rows.tolist()) if a != b}


def _timed_by_rules(instance: Instance, ferried: Collection[int]) -> Flags:
    """[leg, fleet]: it calls where more than the order of arrivals and departures counts."""
    legs, ruled = instance.legs, instance.stations.maintenance & instance.fleets.maintained
    ruled[[*ferried, *(rule.airport for rule in instance.stations.overnight)]] = True
    fixed = ruled[legs.origin] | ruled[legs.destination]
    np.logical_or.at(fixed, instance.leaders, fixed.copy())
    return fixed


def _useful(
    instance: Instance, shifts: Ints, allowed: Flags, tight: dict[tuple[int, int], int]
) -> Flags:
    """Copies that do what the next smaller move can't: meet an aircraft, or keep a connection."""
    legs, first = instance.legs, np.array([chain[0] for chain in instance.chains])
    trips = trips_of(instance, np.zeros(len(legs), np.int64))
    destination, lands = np.array([(trip.destination, trip.lands) for trip in trips]).T
    ready = lands[:, None] + instance.stations.turn_minutes[destination]
    leaves = np.broadcast_to(legs.departure[first, None], ready.shape)
    offered, extent = allowed[first], np.where(allowed.any(axis=2), shifts, 0)
    arrivals = _Counter(instance, destination, ready[:, None] + shifts[:, None], offered)
    departures = _Counter(instance, legs.origin[first], leaves[:, None] + shifts[:, None], offered)
    pushed, pulled = np.zeros((2, len(legs)), np.int64)
    for (one, other), spare in tight.items():
        pushed[other] = max(pushed[other], extent[one].max() - spare)
        pulled[one] = min(pulled[one], extent[other].min() + spare)
    useful, before = (
        allowed.copy(),
        {sign: np.zeros(ready.shape, np.int64) for sign in (True, False)},
    )
    for n, shift in enumerate(shifts[1:].tolist(), 1):
        less = before[shift > 0]
        if shift > 0:
            meets = arrivals.between(legs.origin[first], leaves + less + 1, leaves + shift + 1)
            useful[first, n] = meets | (pushed[first, None] > less)
        else:
            meets = departures.between(destination, ready + shift, ready + less)
            useful[first, n] = meets | (pulled[first, None] < less)
        less[offered[:, n]] = shift
    return useful


class _Counter:
    """Tells whether a fleet has an event at an airport in a span of time."""

    def __init__(self, instance: Instance, airport: Ints, times: Ints, offered: Flags):
        """The last two are by [chain, shift, fleet]. An open schedule is taken to repeat too."""
        self._period, self._fleets = instance.period, np.arange(offered.shape[2])
        keys = (self._start(airport)[:, None] + times % self._period)[offered]
        self._keys = np.sort(np.r_[keys, keys + self._period])

    def between(self, airport: Ints, start: Ints, end: Ints) -> Flags:
        """[chain, fleet]: from `start`, and before `end`."""
        first = self._start(airport) + start % self._period
        return np.searchsorted(self._keys, first + end - start) > np.searchsorted(self._keys, first)

    def _start(self, airport: Ints) -> Ints:
        return (airport[:, None] * len(self._fleets) + self._fleets) * 2 * self._period
