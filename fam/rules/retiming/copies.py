"""The times at which each fleet may fly each leg: a copy of the leg for each step of its window.

The method is that of Rexing, Barnhart, Kniker, Jarrah and Krishnamurthy (2000). A through flight
moves as one, so only its first leg has copies.
"""

import numpy as np

from fam.arrays import Flags, Ints
from fam.clock import check_deadline
from fam.errors import InputError
from fam.instance import Instance
from fam.model.flights import Copies
from fam.routing.movements import trips_of
from fam.rules.curfews import legs_in_curfew
from fam.rules.retiming.connections import connections_within
from fam.rules.retiming.windows import RETIME_STEP, leg_windows
from fam.rules.turn_buffer.tight_turns import tight_turns, with_longer_turns

MOST_COPIES = 3_000_000  # legs times fleets times shifts


def leg_copies(instance: Instance, flies: Flags, timed: Flags) -> Copies:
    """Offer each time that the windows and curfews allow, unless a smaller shift does as much.

    `flies` marks the open [leg, fleet] pairs. `timed` marks by [airport, fleet] where clock times
    matter, and a leg that calls there keeps all its copies.
    """
    legs, leader, step = instance.legs, instance.leaders, RETIME_STEP.of(instance)
    earlier, later = leg_windows(instance)
    steps = range(-int(earlier.max()) // step * step, int(later.max()) + 1, step)
    shifts = np.array(sorted(steps, key=abs), np.int64)
    if flies.size * len(shifts) > MOST_COPIES:
        raise InputError(
            f"Legs times fleets times the {len(shifts)} steps of the widest window is over "
            f"{MOST_COPIES:,}, which is the limit. Use a larger retime_step, or narrower windows."
        )
    closed = np.column_stack([np.any(legs_in_curfew(instance, s), axis=0) for s in shifts.tolist()])
    barred = closed | (shifts < -earlier[:, None]) | (shifts > later[:, None])
    keeps_all = timed[legs.origin] | timed[legs.destination]
    for by_leg in (barred, keeps_all):  # what holds for any leg of a chain holds for its first
        np.logical_or.at(by_leg, leader, by_leg.copy())
    barred[leader != np.arange(len(leader))] = True
    barred[:, 0] = False
    spare = _spare_minutes(instance, int(np.ptp(shifts)))
    allowed = flies[:, None, :] & ~barred[:, :, None]
    # A tight turn, like a connection, may need one of its legs to move with the other.
    ties = spare | {(leader[t.arriving], leader[t.leaving]): 0 for t in tight_turns(instance)}
    buffered = with_longer_turns(instance)
    # Removing one copy can make another needless.
    while (
        needless := allowed & ~_useful(buffered, shifts, allowed, ties) & ~keeps_all[:, None]
    ).any():
        check_deadline()
        allowed = allowed & ~needless
    used = allowed.any(axis=(0, 2)) | (shifts == 0)
    return Copies(shifts[used], allowed[:, used], spare)


def _spare_minutes(instance: Instance, widest: int) -> dict[tuple[int, int], int]:
    """Return the minutes that passengers can spare between two chains, where under `widest`."""
    tight, leader = connections_within(instance, widest), instance.leaders
    rows = np.column_stack([tight.least - tight.minutes, leader[tight.first], leader[tight.second]])
    # The tightest connection between two chains comes last, and so it is the one that stays.
    return {(a, b): -negative for negative, a, b in sorted(rows.tolist()) if a != b}


def _useful(
    instance: Instance, shifts: Ints, allowed: Flags, spare_minutes: dict[tuple[int, int], int]
) -> Flags:
    """Mark by [leg, shift, fleet] the copies that do something the next smaller shift doesn't.

    A later copy is useful if one more aircraft is ready for it, and an earlier one if its aircraft
    is in time for one more departure. Either may also keep a connection with a leg that has moved.
    """
    legs, first = instance.legs, np.array([chain[0] for chain in instance.chains])
    trips = trips_of(instance, np.zeros(len(legs), np.int64))
    destination, lands = np.array([(trip.destination, trip.lands) for trip in trips]).T
    ready = lands[:, None] + instance.stations.turn_minutes[destination]
    leaves = np.broadcast_to(legs.departure[first, None], ready.shape)
    offered, offered_shifts = allowed[first], np.where(allowed.any(axis=2), shifts, 0)
    arrivals = _Events(instance, destination, ready[:, None] + shifts[:, None], offered)
    departures = _Events(instance, legs.origin[first], leaves[:, None] + shifts[:, None], offered)
    latest_needed, earliest_needed = np.zeros((2, len(legs)), np.int64)  # by connections
    for (one, other), spare in spare_minutes.items():
        latest_needed[other] = max(latest_needed[other], offered_shifts[one].max() - spare)
        earliest_needed[one] = min(earliest_needed[one], offered_shifts[other].min() + spare)
    useful = allowed.copy()
    last_later, last_earlier = np.zeros((2, *ready.shape), np.int64)  # the last shifts offered
    for n, shift in enumerate(shifts[1:].tolist(), 1):
        if shift > 0:
            meets = arrivals.any_between(
                legs.origin[first], leaves + last_later + 1, leaves + shift + 1
            )
            useful[first, n] = meets | (latest_needed[first, None] > last_later)
            last_later[offered[:, n]] = shift
        else:
            meets = departures.any_between(destination, ready + shift, ready + last_earlier)
            useful[first, n] = meets | (earliest_needed[first, None] < last_earlier)
            last_earlier[offered[:, n]] = shift
    return useful


class _Events:
    """The times of arrivals or departures, sorted by airport and fleet for binary search."""

    def __init__(self, instance: Instance, airport: Ints, times: Ints, offered: Flags):
        """The last two are by [chain, shift, fleet]. An open schedule is taken to repeat too."""
        self._period, self._fleets = instance.period, np.arange(offered.shape[2])
        keys = (self._first_key(airport)[:, None] + times % self._period)[offered]
        self._keys = np.sort(np.r_[keys, keys + self._period])

    def any_between(self, airport: Ints, start: Ints, end: Ints) -> Flags:
        """Say by [chain, fleet] whether there is an event from `start` until before `end`."""
        first = self._first_key(airport) + start % self._period
        return np.searchsorted(self._keys, first + end - start) > np.searchsorted(self._keys, first)

    def _first_key(self, airport: Ints) -> Ints:
        """Give each airport and fleet two periods of keys, so that a span can cross midnight."""
        return (airport[:, None] * len(self._fleets) + self._fleets) * 2 * self._period
