"""Check that the seats flown could have carried the sales, and that no sales seem to be missing."""

import numpy as np

from fam.arrays import Floats
from fam.errors import Fault, InputError, counted, listed
from fam.instance import Instance
from fam.instance.sales import WELL_USED, Loads, Sales
from fam.warning_log import warn

ROUNDING = 0.5  # passengers by which a count may exceed the seats through rounding alone
_MAX_LOAD_EXCESS = 0.03  # as a share of the seats; allows for lap infants
_MAX_BOOKING_EXCESS = 0.5  # as a share of the seats; allows for overbooking


def check_loads(instance: Instance, loads: Loads, seats: Floats) -> None:
    """Refuse loads far above their row's `seats`, and warn of those slightly above."""

    def fault(n: int) -> Fault:
        leg = instance.legs.ids[loads.groups[loads.group[n]][0]]
        each = " on an average departure" if loads.departures[n] != 1 else ""
        advice = "If this is a total, give departures. If overbooked, give the limit as seats."
        advice = "Seats are then a total too." if each else advice
        message = (
            f"{leg} has {loads.passengers[n]:,.0f} passengers{each}, more than its {seats[n]:,.0f} "
            f"seats. Give the fleet or seats that were flown. {advice}"
        )
        return Fault(loads.file, int(loads.row[n]), "passengers", message, "loads above the seats")

    excess = loads.passengers - seats - ROUNDING
    if len(far_over := np.flatnonzero(excess > _MAX_LOAD_EXCESS * seats)):
        raise InputError(map(fault, far_over.tolist()))
    if len(over := np.flatnonzero(excess > 0)):
        more = f"Taken as full: {counted(len(over), 'row')} with a few more passengers than seats."
        warn(f"{fault(over[0])} {more}")


def check_bookings(instance: Instance, sales: Sales, booked: Floats, seats: Floats) -> None:
    """Refuse bookings far above an aircraft's seats, and warn of overbooked cabins and empty legs.

    `booked` and `seats` are by [period, leg, cabin].
    """
    leg_booked, leg_seats = booked.sum(axis=2), seats.sum(axis=2)

    def in_period(period: int) -> str:
        return f" in period {sales.periods[period]}" if sales.periods[period] else ""

    def fault(period: int, leg: int) -> Fault:
        message = (
            f"the itineraries on {instance.legs.ids[leg]} have {leg_booked[period, leg]:,.0f} "
            f"passengers{in_period(period)}, more than its {leg_seats[period, leg]:,.0f} seats. "
            "Check the plan, and that no row is for several periods."
        )
        return Fault(sales.bookings.file, None, None, message, "legs booked above their seats")

    _warn_of_empty_legs(instance, sales, leg_booked, leg_seats)
    if len(far_over := np.argwhere(leg_booked - ROUNDING > (1 + _MAX_BOOKING_EXCESS) * leg_seats)):
        raise InputError(fault(period, leg) for period, leg in far_over.tolist())
    excess = np.nan_to_num(booked - seats) - ROUNDING
    if over := int((excess > 0).sum()):
        worst = period, leg, cabin = np.unravel_index(excess.argmax(), excess.shape)
        name = instance.classes.cabins[cabin]
        where = instance.legs.ids[leg] + (f" ({name})" if name else "") + in_period(int(period))
        message = (
            f"{sales.bookings.file}: more passengers than seats in {counted(over, 'cabin')}, taken "
            f"as overbooked and full. The worst is {where}, "
            f"with {booked[worst]:,.0f} in {seats[worst]:,.0f} seats."
        )
        warn(message)


def _warn_of_empty_legs(instance: Instance, sales: Sales, booked: Floats, seats: Floats) -> None:
    """Warn of legs that never sold anything, or sold well in one period and nothing in another.

    Bookings alone can't distinguish an empty leg from a cancelled one. Arrays are by [period, leg].
    """
    most = np.nanmax(booked, axis=0, initial=0)
    empty = (booked == 0) & (seats > 0) & ((most >= WELL_USED) | (most == 0))
    if len(sales.loads) == 0 and len(legs := np.flatnonzero(empty.any(axis=0))):
        message = (
            f"{sales.bookings.file}: {counted(len(legs), 'leg')} sold nothing in some period, and "
            f"count as flown empty: {listed([instance.legs.ids[n] for n in legs], 5)}. If one was "
            "cancelled, give it a row in a loads table, with 0 seats."
        )
        warn(message)
