"""Find the seats that were flown in each period."""

import numpy as np

from fam.arrays import Flags, Floats, Ints, Plan
from fam.errors import InputError
from fam.instance import Instance
from fam.instance.sales import Loads, Sales


def seats_flown(instance: Instance, sales: Sales, plan: Plan | None) -> Floats:
    """Return the seats by [period, leg, cabin].

    They come from the first of these that is given: the seats on the row of the loads table, the
    fleet on that row, or the plan.
    """
    loads = sales.loads
    fleet_mean = instance.seats[0, : len(instance.fleets) or 1].mean(axis=0)  # by cabin
    seats = np.full((len(sales.periods), len(instance.legs), len(fleet_mean)), np.nan)
    if plan is not None:
        seats[:] = instance.seats_of(plan)
    row, leg = loads.members  # one entry for each leg that a row covers
    period, has_fleet = loads.period[row], loads.fleet[row] >= 0
    seats[period[has_fleet], leg[has_fleet]] = instance.fleets.seats[loads.fleet[row][has_fleet]]

    # The seats on a row for several cabins or legs are split in proportion to those found so far.
    so_far = seats[period, leg]
    covered = cabins_covered(loads.cabin[row], len(fleet_mean))
    has_seats = (so_far * covered).sum(axis=1, keepdims=True) > 0
    weight = np.where(has_seats, so_far, fleet_mean + 1e-9) * covered
    scale = loads.seats / _mean_by_row(loads, weight.sum(axis=1))
    entry, cabin = np.nonzero(covered & np.isfinite(loads.seats)[row, None])
    seats[period[entry], leg[entry], cabin] = weight[entry, cabin] * scale[row[entry]]
    return _fill_gaps(sales, seats, fleet_mean)


def typical_loads(instance: Instance, sales: Sales, seats: Floats) -> Floats:
    """Return a rough load by [leg, cabin]: the mean seats times the leg's mean load factor.

    A leg that has no loads gets the airline's mean load factor.
    """
    row, leg = sales.loads.members
    load_factor = (sales.loads.passengers / row_seats(sales.loads, seats).clip(1))[row]
    count = np.bincount(leg, minlength=len(instance.legs))
    leg_factor = np.bincount(leg, load_factor, len(count)) / count.clip(1)
    return seats.mean(axis=0) * np.where(count, leg_factor, load_factor.mean())[:, None]


def row_seats(loads: Loads, seats: Floats) -> Floats:
    """Return the seats per departure for each row of the loads table."""
    row, leg = loads.members
    by_cabin = seats[loads.period[row], leg]
    with_total = np.c_[by_cabin, by_cabin.sum(axis=1)]  # cabin -1 selects the whole aircraft
    return _mean_by_row(loads, with_total[np.arange(len(row)), loads.cabin[row]])


def cabins_covered(cabin: Ints, count: int) -> Flags:
    """Return by [entry, cabin] whether an entry covers the cabin. Cabin -1 covers them all."""
    return (cabin[:, None] < 0) | (cabin[:, None] == np.arange(count))


def _mean_by_row(loads: Loads, values: Floats) -> Floats:
    """Average values, one for each entry of `loads.members`, over the legs of each row."""
    row = loads.members[0]
    return np.bincount(row, values, len(loads)) / np.bincount(row, minlength=len(loads))


def _fill_gaps(sales: Sales, seats: Floats, fleet_mean: Floats) -> Floats:
    """Replace unknown seats by the leg's mean over other periods, or else by the fleets' mean.

    Raise InputError if there are sales on a leg whose seats are unknown.
    """
    known = np.isfinite(seats)
    row, leg = sales.loads.members
    lacks_seats = ~known[sales.loads.period[row], leg].any(axis=1)
    if lacks_seats.any() or (len(sales.bookings) and not known.any(axis=(0, 2)).all()):
        raise InputError(
            "The seats that were flown aren't known. Give --plan, a fleet column in the legs, or "
            "fleet or seats on each row of the loads."
        )
    count = known.sum(axis=0)
    leg_mean = np.nansum(seats, axis=0) / count.clip(1)
    return np.where(known, seats, np.where(count, leg_mean, fleet_mean))
