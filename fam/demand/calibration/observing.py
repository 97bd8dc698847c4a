"""Lay an instance's bookings and loads beside the seats that were flown."""

import warnings

import numpy as np
from scipy.sparse import csr_array, vstack

from fam.arrays import Floats
from fam.demand.calibration.checks import ROUNDING, check_bookings, check_loads
from fam.demand.calibration.observed import Averages, Observed
from fam.demand.calibration.seats import row_seats
from fam.errors import InputWarning
from fam.instance import Instance
from fam.instance.sales import Loads, Sales
from fam.oracles.arcs import Arcs

_OFTEN, _MOST_SCATTER = 0.1, 0.06  # shares of the full cabins, and of the seats
_DISAGREEING, _SCALINGS = 0.04, 50


def observe(instance: Instance, sales: Sales, seats: Floats, arcs: Arcs) -> Observed:
    """Where both tables speak of a cabin, the loads count."""
    bookings, loads = sales.bookings, sales.loads
    booked = np.full((len(seats), len(instance.itineraries)), np.nan)
    booked[np.unique(bookings.period)] = 0
    booked[bookings.period, bookings.itinerary] = bookings.passengers
    check_bookings(instance, sales, _on_arcs(booked, sales, arcs)[:, arcs.of_cabins], seats)
    check_loads(instance, loads, row_seats(loads, seats))

    single = np.array([len(group) == 1 for group in loads.groups], bool)[loads.group]
    single &= (loads.departures == 1) & ((loads.cabin >= 0) | (seats.shape[2] == 1))
    leg = np.array([group[0] for group in loads.groups], np.int64)[loads.group[single]]
    counted_on = np.full((len(seats), arcs.network.arcs), np.nan)
    at = loads.period[single], arcs.of_cabins[leg, loads.cabin[single]]
    counted_on[at] = loads.passengers[single]
    averages = _averages(loads, ~single, arcs, len(seats))
    if len(bookings) and len(loads):
        booked = _scaled_to_loads(sales, booked, arcs.uses, counted_on, averages)
    load = np.where(np.isnan(counted_on), _on_arcs(booked, sales, arcs), counted_on)
    limits = arcs.limits(seats)
    room = np.maximum((1 - instance.settings.full_load) * limits, _scatter(load, limits))
    full_from = np.fmax(limits - room, load - 2 * room) - 1e-6
    return Observed(booked, load, np.fmax(limits, load), full_from, averages)


def _on_arcs(booked: Floats, sales: Sales, arcs: Arcs) -> Floats:
    has_bookings = np.isin(np.arange(len(booked)), sales.bookings.period)
    return np.where(has_bookings[:, None], (arcs.uses @ booked.T).T, np.nan)


def _scaled_to_loads(
    sales: Sales, booked: Floats, uses: csr_array, load: Floats, averages: Averages
) -> Floats:
    """Bookings may be a sample. Proportional fitting keeps their mix, at the loads' level."""
    seen, mean = np.isfinite(load).any(axis=0), np.nanmean(booked, axis=0)
    rows = vstack([uses[seen], averages.arcs @ uses], format="csr")
    flown = np.r_[np.nanmean(load[:, seen], axis=0), averages.mean_load]
    if (apart := abs(rows @ mean - flown).sum()) > _DISAGREEING * flown.sum():
        message = (
            f"{sales.bookings.file} and {sales.loads.file} differ by {apart:,.0f} of "
            f"{flown.sum():,.0f} passengers on legs in a period. Bookings are scaled to the loads."
        )
        warnings.warn(message, InputWarning, stacklevel=4)
    touches = rows.sign().T
    unbooked = touches @ (rows @ mean > 0) == 0
    seeds = unbooked & (touches @ (flown > 0) > 0)  # with no bookings to go by, they share alike
    scale, mean = np.ones(len(mean)), mean + seeds
    for _ in range(_SCALINGS):
        ratio = flown.clip(1e-9) / (rows @ (mean * scale)).clip(1e-9)
        scale *= np.exp(touches @ np.log(ratio) / touches.sum(axis=1).clip(1))
    return (booked + seeds) * scale


def _scatter(load: Floats, seats: Floats) -> Floats:
    """Where sold-out cabins end above their seats, others end as far below."""
    excess = ((load - seats) / np.sqrt(seats.clip(1)))[seats > 0]
    over = excess[(load - seats > ROUNDING)[seats > 0]]
    if len(over) <= _OFTEN * (excess > -1e-3).sum():
        return 0 * seats
    return np.minimum(3 * np.median(over) * np.sqrt(seats), _MOST_SCATTER * seats)


def _averages(loads: Loads, taken: np.ndarray, arcs: Arcs, periods: int) -> Averages:
    keys, place = np.unique([loads.group[taken], loads.cabin[taken]], axis=1, return_inverse=True)
    weights, members, start = list[float](), list[int](), [0]
    for group, cabin in keys.T.tolist():
        cabins = arcs.of_cabins[[*loads.groups[group]]]
        members += (cabins if cabin < 0 else cabins[:, cabin]).ravel().tolist()
        weights += [1 / len(cabins)] * (len(members) - start[-1])
        start.append(len(members))
    load, departures = np.zeros((2, periods, keys.shape[1]))
    at = loads.period[taken], place.ravel()
    load[at], departures[at] = loads.passengers[taken], loads.departures[taken]
    shape = keys.shape[1], arcs.network.arcs
    return Averages(csr_array((weights, members, start), shape, dtype=float), load, departures)
