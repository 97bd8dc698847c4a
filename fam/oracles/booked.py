"""Add the bookings on hand to any revenue model of the seats that are left."""

from dataclasses import replace

import numpy as np

from fam.arrays import Floats, Plan
from fam.instance import Instance
from fam.oracles.protocol import Oracle, Valuation

_OPTIONAL_METHODS = "price_groups", "seat_values", "embed"


class WithBookings:
    """An oracle for an instance with bookings, around one for its `left_to_sell`.

    Booked passengers are carried under every plan, so they change no price.
    """

    def __init__(self, instance: Instance, oracle: Oracle):
        self.instance, self.oracle = instance, oracle
        for name in _OPTIONAL_METHODS:
            if hasattr(oracle, name):
                setattr(self, name, getattr(oracle, name))

    def value(self, plan: Plan) -> Valuation:
        """Return the revenue and the passengers of those booked and those to come."""
        return with_bookings(self.instance, self.oracle.value(plan))

    def price(self, plan: Plan) -> Floats:
        """Return the prices of the seats that are left."""
        return self.oracle.price(plan)


def with_bookings(instance: Instance, to_come: Valuation) -> Valuation:
    """Add the instance's bookings on hand, if any, to a valuation of the demand to come."""
    if (on_hand := instance.on_hand) is None:
        return to_come
    fares, sold, load = instance.booked_revenue, to_come.passengers, to_come.leg_passengers
    if load is None and sold is not None:
        user, leg = instance.itineraries.uses
        load = np.bincount(leg, np.asarray(sold)[user], len(instance.legs)).astype(float)
    return replace(
        to_come,
        revenue=to_come.revenue + fares,
        passengers=None if sold is None else sold + on_hand.passengers,
        leg_passengers=None if load is None else load + on_hand.in_cabins.sum(axis=1),
        scenario_revenues=tuple(revenue + fares for revenue in to_come.scenario_revenues),
    )
