"""Convert the rows of the bookings and loads tables to `Observations`, and mark the sell-outs."""

import numpy as np
from scipy.sparse import csr_array, vstack

from fam.arrays import Flags, Floats
from fam.demand.calibration.checks import ROUNDING, check_bookings, check_loads
from fam.demand.calibration.observations import AverageLoads, Observations
from fam.demand.calibration.seats import row_seats
from fam.instance import Instance
from fam.instance.sales import Loads, Sales
from fam.oracles.arcs import Arcs
from fam.warning_log import warn

_MIN_OVERSOLD_SHARE = 0.1  # of full cabins: if more are above their seats, the margin widens
_MAX_NOISE_MARGIN = 0.06  # as a share of the seats
_MAX_DISAGREEMENT = 0.04  # between bookings and loads, as a share of the loads, before a warning
_SCALING_ITERATIONS = 50


def tabulate_sales(instance: Instance, sales: Sales, seats: Floats, arcs: Arcs) -> Observations:
    """Check the sales, and arrange them by period and arc. `seats` is by [period, leg, cabin].

    Where both tables cover a cabin, its load comes from the loads table.

    An arc counts as sold out if load ≥ seats − margin. The margin is (1 − full_load) · seats, or
    the noise in the counts if that is larger. The censoring point is seats − margin, or
    load − 2 · margin for an arc so overbooked that this is higher. There the point at which sales
    closed is unknown, and two margins below the load is a rough allowance for that.
    """
    loads, periods = sales.loads, len(seats)
    bookings = np.full((periods, len(instance.itineraries)), np.nan)
    bookings[np.unique(sales.bookings.period)] = 0
    bookings[sales.bookings.period, sales.bookings.itinerary] = sales.bookings.passengers
    check_bookings(instance, sales, _arc_bookings(bookings, sales, arcs)[:, arcs.of_cabins], seats)
    check_loads(instance, loads, row_seats(loads, seats))

    # Only a row for one departure of one cabin of one leg shows a sell-out. The rest are averages.
    single = np.array([len(group) == 1 for group in loads.groups], bool)[loads.group]
    single &= (loads.departures == 1) & ((loads.cabin >= 0) | (seats.shape[2] == 1))
    leg = np.array([group[0] for group in loads.groups], np.int64)[loads.group[single]]
    arc = arcs.of_cabins[leg, loads.cabin[single]]
    load = np.full((periods, arcs.network.arcs), np.nan)
    load[loads.period[single], arc] = loads.passengers[single]
    averages = _average_loads(loads, ~single, arcs, periods)
    if len(sales.bookings) and len(loads):
        bookings = _scale_to_loads(sales, bookings, arcs.uses, load, averages)
    load = np.where(np.isnan(load), _arc_bookings(bookings, sales, arcs), load)

    limits = arcs.limits(seats)
    margin = np.maximum((1 - instance.settings.full_load) * limits, _noise_margin(load, limits))
    censoring_point = np.fmax(limits - margin, load - 2 * margin) - 1e-6
    return Observations(bookings, load, np.fmax(limits, load), censoring_point, averages)


def _arc_bookings(bookings: Floats, sales: Sales, arcs: Arcs) -> Floats:
    """Sum the bookings by [period, arc], with NaN for a period that has no bookings data."""
    has_bookings = np.isin(np.arange(len(bookings)), sales.bookings.period)
    return np.where(has_bookings[:, None], (arcs.uses @ bookings.T).T, np.nan)


def _scale_to_loads(
    sales: Sales, bookings: Floats, uses: csr_array, load: Floats, averages: AverageLoads
) -> Floats:
    """Scale each itinerary's bookings, which may be a sample, so that they sum to the mean loads.

    This is iterative proportional fitting. Each pass multiplies an itinerary by the geometric mean
    of observed load / booked load over the loads that it is part of. Where the tables share no
    period, each one's mean is over its own, so the two should cover the same season.
    """
    is_observed = np.isfinite(load).any(axis=0)
    mean = np.nanmean(bookings, axis=0)
    to_loads = vstack([uses[is_observed], averages.weights @ uses], format="csr")
    flown = np.r_[_loads_in_booked_periods(bookings, uses, load)[is_observed], averages.mean_load]
    difference = abs(to_loads @ mean - flown).sum()
    if difference > _MAX_DISAGREEMENT * flown.sum():
        message = (
            f"{sales.bookings.file} and {sales.loads.file} differ by {difference:,.0f} of "
            f"{flown.sum():,.0f} passengers on legs in a period. Bookings are scaled to the loads."
        )
        warn(message)
    part_of = to_loads.sign().T  # [itinerary, load]
    # Zero can't be scaled. Where legs have passengers but no bookings, each itinerary starts at 1.
    unbooked = part_of @ (to_loads @ mean > 0) == 0
    added = unbooked & (part_of @ (flown > 0) > 0)
    mean = mean + added
    scale = np.ones(len(mean))
    for _ in range(_SCALING_ITERATIONS):
        ratio = flown.clip(1e-9) / (to_loads @ (mean * scale)).clip(1e-9)
        scale *= np.exp(part_of @ np.log(ratio) / part_of.sum(axis=1).clip(1))
    return (bookings + added) * scale


def _loads_in_booked_periods(bookings: Floats, uses: csr_array, load: Floats) -> Floats:
    """Return each arc's mean load in the periods with bookings, from those with both tables."""
    booked = (uses @ bookings.T).T
    has_both = np.isfinite(load + booked)
    shared_load, shared_booked = (
        np.where(has_both, each, 0).sum(axis=0) for each in (load, booked)
    )
    carried_over = np.nanmean(booked, axis=0) * shared_load / shared_booked.clip(1e-9)
    own_mean = np.nansum(load, axis=0) / np.isfinite(load).sum(axis=0).clip(1)
    return np.where(shared_booked > 0, carried_over, own_mean)


def _noise_margin(load: Floats, seats: Floats) -> Floats:
    """Return how far below its seats a sold-out arc may end because the counts are noisy.

    If many full arcs end above their seats, we assume that others end as far below. The margin is
    then 3 · √seats times the median of (load − seats) / √seats over those above.
    """
    excess = ((load - seats) / np.sqrt(seats.clip(1)))[seats > 0]
    oversold = excess[(load - seats > ROUNDING)[seats > 0]]
    if len(oversold) <= _MIN_OVERSOLD_SHARE * (excess > -1e-3).sum():
        return np.zeros_like(seats)
    return np.minimum(3 * np.median(oversold) * np.sqrt(seats), _MAX_NOISE_MARGIN * seats)


def _average_loads(loads: Loads, rows: Flags, arcs: Arcs, periods: int) -> AverageLoads:
    """Collect these rows of the loads table, with a group for each set of legs and cabin."""
    keys, group = np.unique([loads.group[rows], loads.cabin[rows]], axis=1, return_inverse=True)
    weights, members, start = list[float](), list[int](), [0]
    for leg_group, cabin in keys.T.tolist():
        by_leg = arcs.of_cabins[list(loads.groups[leg_group])]
        covered = (by_leg if cabin < 0 else by_leg[:, cabin]).ravel().tolist()
        members += covered
        weights += [1 / len(by_leg)] * len(covered)
        start.append(len(members))
    load, departures = np.zeros((2, periods, keys.shape[1]))
    cells = loads.period[rows], group.ravel()
    load[cells], departures[cells] = loads.passengers[rows], loads.departures[rows]
    shape = keys.shape[1], arcs.network.arcs
    return AverageLoads(csr_array((weights, members, start), shape, dtype=float), load, departures)
