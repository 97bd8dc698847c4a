"""The seats that were flown in each period."""

import numpy as np

from fam.arrays import Floats, Plan
from fam.errors import InputError
from fam.instance import Instance
from fam.instance.sales import Loads, Sales


def seats_flown(instance: Instance, sales: Sales, plan: Plan | None) -> Floats:
    """[period, leg, cabin]: from each period's own fleet or seats, and otherwise from the plan."""
    loads, usual = sales.loads, instance.seats[0, : len(instance.fleets) or 1].mean(axis=0)
    seats = np.full((len(sales.periods), len(instance.legs), len(usual)), np.nan)
    seats[:] = np.nan if plan is None else instance.seats_of(plan)
    row, leg = loads.members
    at, typed = (loads.period[row], leg), loads.fleet[row] >= 0
    seats[at[0][typed], leg[typed]] = instance.fleets.seats[loads.fleet[row][typed]]

    # A row for several cabins or legs keeps their proportions.
    had, cabin = seats[at], loads.cabin[row]
    covered = (cabin[:, None] < 0) | (cabin[:, None] == np.arange(len(usual)))
    shape = np.where((had * covered).sum(axis=1, keepdims=True) > 0, had, usual + 1e-9) * covered
    mean = np.bincount(row, shape.sum(axis=1), len(loads)) / np.bincount(row, minlength=len(loads))
    member, room = np.nonzero(covered & np.isfinite(loads.seats)[row, None])
    stated = shape[member, room] * (loads.seats / mean)[row[member]]
    seats[at[0][member], leg[member], room] = stated
    return _with_gaps_filled(instance, sales, seats, usual)


def _with_gaps_filled(instance: Instance, sales: Sales, seats: Floats, usual: Floats) -> Floats:
    """A leg that wasn't observed has its usual seats."""
    known, (row, leg) = np.isfinite(seats), sales.loads.members
    silent = ~known[sales.loads.period[row], leg].any(axis=1)
    if silent.any() or (len(sales.bookings) and not known.any(axis=(0, 2)).all()):
        raise InputError(
            "The seats that were flown aren't known. Give --plan, a fleet column in the legs, or "
            "fleet or seats on each row of the loads."
        )
    times = known.sum(axis=0)
    return np.where(known, seats, np.where(times, np.nansum(seats, axis=0) / times.clip(1), usual))


def usual_loads(instance: Instance, sales: Sales, seats: Floats) -> Floats:
    """[leg, cabin]: the mean seats at the leg's load factor, or else at the airline's."""
    loads, (row, leg) = sales.loads, sales.loads.members
    factor = (loads.passengers / row_seats(loads, seats).clip(1))[row]
    times = np.bincount(leg, minlength=len(instance.legs))
    own = np.bincount(leg, factor, len(times)) / times.clip(1)
    return seats.mean(axis=0) * np.where(times, own, factor.mean())[:, None]


def row_seats(loads: Loads, seats: Floats) -> Floats:
    """Those of each record's average departure."""
    row, leg = loads.members
    by_cabin = seats[loads.period[row], leg]
    own = np.c_[by_cabin, by_cabin.sum(axis=1)][np.arange(len(row)), loads.cabin[row]]
    return np.bincount(row, own, len(loads)) / np.bincount(row, minlength=len(loads))
