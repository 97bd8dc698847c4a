"""Tell from the bookings on hand at which snapshots each arc was closed for lack of seats.

An airline that overbooks closes a flight above its seats, at a limit that the data don't state. So
an arc counts as full from when it comes close to its own peak, if that is at its seats or above.
"""

from collections.abc import Sequence

import numpy as np

from fam.arrays import Flags, Floats

_NEAR_PEAK = 0.98
_NEAR_LIMIT = 0.99
_MIN_ARCS = 5  # from which a usual limit or a share of no-shows is taken
_MIN_NO_SHOW_SHARE = 0.02  # less is the noise of cancellations that are sold again
_NO_SHOW_SDS = 2  # by which a full arc's final count may be off, once no-shows are added back
_ROUNDING = 1e-6


def full_at_snapshots(
    booked: Sequence[Floats], seats: Sequence[Floats], full_load: float, no_shows: float = 0.0
) -> list[Flags]:
    """Return for each period whether each arc was full, by [arc, snapshot].

    `booked` has each period's net bookings by [arc, interval]. `no_shows` is the share that was
    added back to the last of them, which makes the final counts uncertain.
    """
    on_hand, levels, stayed = [], [], []
    for net, capacity in zip(booked, seats, strict=True):
        total, margin = net.cumsum(axis=1), _NO_SHOW_SDS * np.sqrt(no_shows * capacity)
        peak = np.c_[total[:, :-1], total[:, -1] - margin].max(axis=1)
        level = np.maximum(full_load * capacity, _NEAR_PEAK * peak) - _ROUNDING
        total[:, -1] += margin
        on_hand.append(total)
        levels.append(level)
        stays = (total[:, :-1] >= level[:, None]).any(axis=1) & (capacity > 0)
        stayed.append(peak[stays] / capacity[stays])
    # An arc that peaks at the last snapshot may have had room, so it must reach the usual limit.
    ratios = np.concatenate(stayed)
    usual_limit = _NEAR_LIMIT * np.median(ratios) if len(ratios) >= _MIN_ARCS else 0.0
    full = []
    for total, level, capacity in zip(on_hand, levels, seats, strict=True):
        reached = total >= level[:, None]
        reached[:, -1] &= total[:, -1] >= usual_limit * capacity - _ROUNDING
        holds_its_seats = total >= full_load * capacity[:, None] - _ROUNDING
        full.append(np.logical_or.accumulate(reached, axis=1) & holds_its_seats)
    return full


def no_show_share(booked: Sequence[Floats], seats: Sequence[Floats], full_load: float) -> float:
    """Return the share of passengers that full arcs lose, and don't replace, before departure.

    `booked` is as in `full_at_snapshots`, for periods that end at departure.
    """
    pairs = []
    for net, capacity in zip(booked, seats, strict=True):
        before = net[:, :-1].sum(axis=1)
        was_full = (before >= full_load * capacity) & (capacity > 0)
        pairs.append(np.c_[before, net[:, -1]][was_full])
    before, change = np.vstack([np.empty((0, 2)), *pairs]).T
    if len(before) < _MIN_ARCS:
        return 0.0
    share = float(-np.median(change / before))
    return min(share, 0.5) if share >= _MIN_NO_SHOW_SHARE else 0.0
