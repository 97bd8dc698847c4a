"""Sales that the seats flown could not have carried, or that seem to be missing."""

import warnings

import numpy as np

from fam.arrays import Floats
from fam.errors import Fault, InputError, InputWarning, counted, listed
from fam.instance import Instance
from fam.instance.sales import WELL_USED, Loads, Sales

ROUNDING = 0.5  # passengers
_LAP_INFANTS, _OVERBOOKED = 0.03, 0.5  # shares of the seats by which loads and bookings may exceed


def check_loads(instance: Instance, loads: Loads, seats: Floats) -> None:
    def fault(n: int) -> Fault:
        leg = instance.legs.ids[loads.groups[loads.group[n]][0]]
        each = " on an average departure" * bool(loads.departures[n] != 1)
        advice = "Seats are then a total too." if each else "If this is a total, give departures."
        message = (
            f"{leg} has {loads.passengers[n]:,.0f} passengers{each}, more than its {seats[n]:,.0f} "
            f"seats. Give the fleet or seats that were flown. {advice}"
        )
        return Fault(loads.file, int(loads.row[n]), "passengers", message, "loads above the seats")

    excess = loads.passengers - seats - ROUNDING
    if len(gross := np.flatnonzero(excess > _LAP_INFANTS * seats)):
        raise InputError(map(fault, gross.tolist()))
    if len(over := np.flatnonzero(excess > 0)):
        more = f"Taken as full: {counted(len(over), 'row')} with a few more passengers than seats."
        warnings.warn(f"{fault(over[0])} {more}", InputWarning, stacklevel=4)


def check_bookings(instance: Instance, sales: Sales, booked: Floats, seats: Floats) -> None:
    def fault(period: int, leg: int, sold: float, room: float) -> Fault:
        when = f" in period {sales.periods[period]}" * bool(sales.periods[period])
        message = (
            f"the itineraries on {instance.legs.ids[leg]} have {sold:,.0f} passengers{when}, more "
            f"than its {room:,.0f} seats. Check the plan, and that no row is for several periods."
        )
        return Fault(sales.bookings.file, None, None, message, "legs booked above their seats")

    sold, room = booked.sum(axis=2), seats.sum(axis=2)
    _check_empty(instance, sales, sold, room)
    if len(gross := np.argwhere(sold - ROUNDING > (1 + _OVERBOOKED) * room)):
        raise InputError(fault(p, leg, sold[p, leg], room[p, leg]) for p, leg in gross.tolist())
    excess = np.nan_to_num(booked - seats) - ROUNDING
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
