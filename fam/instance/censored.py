"""Notice sales that were typed in as demand."""

import numpy as np

from fam.arrays import Plan
from fam.instance.instance import Instance

_NEARLY_FULL, _MANY, _FEWEST = 0.9, 0.1, 3  # of the seats; of the legs; legs
_ABOVE = 0.01  # of the seats, and half a passenger: rounding


def looks_like_sales(instance: Instance, plan: Plan | None) -> str:
    """What to tell the user, if so. True demand exceeds the seats somewhere, if many legs fill."""
    if plan is None or not instance.itineraries or instance.account.lacks_demand:
        return ""
    user, leg = instance.itineraries.uses
    seats = instance.seats_of(plan).sum(axis=1)
    demand = np.bincount(leg, instance.itineraries.demand[user], len(seats))[seats > 0]
    seats = seats[seats > 0]
    full = int((demand >= _NEARLY_FULL * seats).sum())
    if full < max(_MANY * len(seats), _FEWEST) or (demand > (1 + _ABOVE) * seats + 0.5).any():
        return ""
    return (
        f"The demand looks like sales: it never exceeds the current seats, though {full:,} legs "
        f"are at least {_NEARLY_FULL:.0%} full. Sales hide who was turned away, so full flights "
        "seem to need no more seats. Give them as a bookings table, and run fam calibrate."
    )
