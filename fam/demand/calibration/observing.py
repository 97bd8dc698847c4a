"""Lay an instance's bookings and loads beside the seats that were flown."""

import warnings

import numpy as np
from scipy.sparse import csr_array, vstack

from fam.demand.calibration.observed import Averages, Observed
from fam.errors import Fault, InputError, InputWarning, counted, listed
from fam.instance import Floats, Instance, Plan
from fam.instance.sales import WELL_USED, Loads, Sales
from fam.oracles.arcs import Arcs

_ROUNDING = 0.5  # passengers
_LAP_INFANTS, _OVERBOOKED = 0.03, 0.5  # shares of the seats by which loads and bookings may exceed
_OFTEN, _MOST_SCATTER = 0.1, 0.06  # shares of the full cabins, and of the seats
_DISAGREEING, _SCALINGS = 0.04, 50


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
    factor = (loads.passengers / _row_seats(loads, seats).clip(1))[row]
    times = np.bincount(leg, minlength=len(instance.legs))
    own = np.bincount(leg, factor, len(times)) / times.clip(1)
    return seats.mean(axis=0) * np.where(times, own, factor.mean())[:, None]


def observe(instance: Instance, sales: Sales, seats: Floats, arcs: Arcs) -> Observed:
    """Where both tables speak of a cabin, the loads count."""
    bookings, loads = sales.bookings, sales.loads
    booked = np.full((len(seats), len(instance.itineraries)), np.nan)
    booked[np.unique(bookings.period)] = 0
    booked[bookings.period, bookings.itinerary] = bookings.passengers
    _check_bookings(instance, sales, _on_arcs(booked, sales, arcs)[:, arcs.of_cabins], seats)
    _check_loads(instance, loads, _row_seats(loads, seats))

    single = np.array([len(group) == 1 for group in loads.groups], bool)[loads.group]
    single &= (loads.departures == 1) & ((loads.cabin >= 0) | (seats.shape[2] == 1))
    leg = np.array([group[0] for group in loads.groups], np.int64)[loads.group[single]]
    counted_on = np.full((len(seats), arcs.network.arcs), np.nan)
    counted_on[loads.period[single], arcs.of_cabins[leg, loads.cabin[single]]] = loads.passengers[
        single
    ]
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
    over = excess[(load - seats > _ROUNDING)[seats > 0]]
    if len(over) <= _OFTEN * (excess > -1e-3).sum():
        return 0 * seats
    return np.minimum(3 * np.median(over) * np.sqrt(seats), _MOST_SCATTER * seats)


def _row_seats(loads: Loads, seats: Floats) -> Floats:
    row, leg = loads.members
    by_cabin = seats[loads.period[row], leg]
    own = np.c_[by_cabin, by_cabin.sum(axis=1)][np.arange(len(row)), loads.cabin[row]]
    return np.bincount(row, own, len(loads)) / np.bincount(row, minlength=len(loads))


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


def _check_loads(instance: Instance, loads: Loads, seats: Floats) -> None:
    def fault(n: int) -> Fault:
        leg = instance.legs.ids[loads.groups[loads.group[n]][0]]
        each = " on an average departure" * bool(loads.departures[n] != 1)
        advice = "Seats are then a total too." if each else "If this is a total, give departures."
        message = (
            f"{leg} has {loads.passengers[n]:,.0f} passengers{each}, more than its {seats[n]:,.0f} "
            f"seats. Give the fleet or seats that were flown. {advice}"
        )
        return Fault(loads.file, int(loads.row[n]), "passengers", message, "loads above the seats")

    excess = loads.passengers - seats - _ROUNDING
    if len(gross := np.flatnonzero(excess > _LAP_INFANTS * seats)):
        raise InputError(map(fault, gross.tolist()))
    if len(over := np.flatnonzero(excess > 0)):
        more = f"Taken as full: {counted(len(over), 'row')} with a few more passengers than seats."
        warnings.warn(f"{fault(over[0])} {more}", InputWarning, stacklevel=4)


def _check_bookings(instance: Instance, sales: Sales, booked: Floats, seats: Floats) -> None:
    def fault(period: int, leg: int, sold: float, room: float) -> Fault:
        when = f" in period {sales.periods[period]}" * bool(sales.periods[period])
        message = (
            f"the itineraries on {instance.legs.ids[leg]} have {sold:,.0f} passengers{when}, more "
            f"than its {room:,.0f} seats. Check the plan, and that no row is for several periods."
        )
        return Fault(sales.bookings.file, None, None, message, "legs booked above their seats")

    sold, room = booked.sum(axis=2), seats.sum(axis=2)
    _check_empty(instance, sales, sold, room)
    if len(gross := np.argwhere(sold - _ROUNDING > (1 + _OVERBOOKED) * room)):
        raise InputError(fault(p, leg, sold[p, leg], room[p, leg]) for p, leg in gross.tolist())
    excess = np.nan_to_num(booked - seats) - _ROUNDING
    if over := int((excess > 0).sum()):
        worst = period, leg, cabin = np.unravel_index(excess.argmax(), excess.shape)
        name, when = instance.classes.cabins[cabin], sales.periods[period]
        where = instance.legs.ids[leg] + f" ({name})" * bool(name)
        message = (
            f"{sales.bookings.file}: more passengers than seats in {counted(over, 'cabin')}, taken "
            f"as overbooked and full. The worst is {where}{f' in period {when}' * bool(when)}, "
            f"with {booked[worst]:,.0f} in {seats[worst]:,.0f} seats."
        )
        warnings.warn(message, InputWarning, stacklevel=4)


def _check_empty(instance: Instance, sales: Sales, sold: Floats, seats: Floats) -> None:
    """[period, leg]. Nothing tells a leg that sold nothing from one that is missing."""
    most = np.nanmax(sold, axis=0, initial=0)
    empty = (sold == 0) & (seats > 0) & ((most >= WELL_USED) | (most == 0))
    if len(sales.loads) == 0 and len(legs := np.flatnonzero(empty.any(axis=0))):
        message = (
            f"{sales.bookings.file}: {counted(len(legs), 'leg')} sold nothing in some period, and "
            f"count as flown empty: {listed([instance.legs.ids[n] for n in legs], 5)}. If one was "
            "cancelled, give it a row in a loads table, with 0 seats."
        )
        warnings.warn(message, InputWarning, stacklevel=5)
