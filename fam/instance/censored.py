"""Detect demand that is censored by capacity, because sales were given in its place."""

import numpy as np

from fam.arrays import Plan
from fam.instance.instance import Instance

_NEARLY_FULL = 0.9  # load factor
_MIN_FULL_SHARE = 0.1  # of the legs
_MIN_FULL_LEGS = 3
_MAX_LOAD = 1.01  # rounded sales can reach this load factor, plus half a passenger


def looks_like_sales(instance: Instance, plan: Plan | None) -> str:
    """Return a warning if the demand looks like the sales under this plan, or else "".

    If many legs are nearly full, true demand would exceed the seats on some of them.
    """
    if plan is None or not instance.itineraries or instance.account.lacks_demand:
        return ""
    if np.isfinite(instance.itineraries.share_to_come).any():  # that is a forecast
        return ""
    itinerary, leg = instance.itineraries.uses
    seats = instance.seats_of(plan).sum(axis=1)
    demand = np.bincount(leg, instance.itineraries.demand[itinerary], len(seats))[seats > 0]
    seats = seats[seats > 0]
    full = int((demand >= _NEARLY_FULL * seats).sum())
    exceeds_seats = (demand > _MAX_LOAD * seats + 0.5).any()
    if full < max(_MIN_FULL_SHARE * len(seats), _MIN_FULL_LEGS) or exceeds_seats:
        return ""
    return (
        f"The demand looks like sales: it never exceeds the current seats, though {full:,} legs "
        f"are at least {_NEARLY_FULL:.0%} full. Sales hide who was turned away, so full flights "
        "seem to need no more seats. Give them as a bookings table, and run fam calibrate."
    )
