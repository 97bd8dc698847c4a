"""The `leg` oracles: classic spill models, in which each cabin of each leg is independent."""

import numpy as np

import flowmodel
from fam.arrays import Floats, Plan
from fam.instance import Instance
from fam.oracles.protocol import Valuation


class LegOracle:
    """Values plans leg by leg. `revenue` holds each leg's revenue, by [leg, choice].

    A fare is split equally between its itinerary's legs. A fixed share of spill is recaptured: it
    pays its fare but takes no seat.
    """

    def __init__(self, instance: Instance, law: str = "normal"):
        self._instance, self._law = instance, law
        self._recapture = min(instance.settings.leg_recapture * instance.settings.recapture, 1.0)
        itineraries, cabins = instance.itineraries, len(instance.classes.cabins)
        # These have an entry for each leg of each itinerary.
        self._itinerary, leg = itineraries.uses
        self._arc = leg * cabins + instance.classes.cabin[itineraries.fare_class[self._itinerary]]

        def on_cabins(amounts: Floats) -> Floats:
            """Sum amounts by itinerary into [leg, 1, cabin], which broadcasts over choices."""
            total = np.bincount(self._arc, amounts[self._itinerary], len(instance.legs) * cabins)
            return total.reshape(-1, 1, cabins).astype(float)

        self._mean = on_cabins(itineraries.demand)
        self._deviation = np.sqrt(on_cabins((itineraries.cv * itineraries.demand) ** 2))
        if instance.settings.k_factor is not None:
            self._deviation = instance.settings.k_factor * self._mean
        demand_revenue = on_cabins(itineraries.demand * itineraries.fare / itineraries.leg_count)
        self._fare = demand_revenue / np.where(self._mean > 0, self._mean, 1)
        self._carried = self._expected_load(instance.seats)
        paying = self._carried + self._recapture * (self._mean - self._carried)
        self.revenue = (paying * self._fare).sum(axis=2)

    def value(self, plan: Plan) -> Valuation:
        """Return the plan's expected revenue and passengers."""
        itineraries, legs = self._instance.itineraries, np.arange(len(plan))
        carried, mean = self._carried[legs, plan], self._mean[:, 0]
        # Each leg of an itinerary accepts a different share of its demand. The mean of those shares
        # gives passengers that are consistent with the revenue.
        accepted = (carried / np.where(mean > 0, mean, 1)).ravel()[self._arc]
        accepted_sum = np.bincount(self._itinerary, accepted)
        passengers = itineraries.demand * accepted_sum / itineraries.leg_count
        recaptured = self._recapture * (itineraries.demand - passengers)
        return Valuation(
            float(self.revenue[legs, plan].sum()),
            passengers=passengers + recaptured,
            recaptured=recaptured,
            leg_passengers=carried.sum(axis=1),
            leg_spill=(mean - carried).sum(axis=1),
        )

    def price(self, plan: Plan) -> Floats:
        """Return, by [leg, choice], the change in revenue if that leg took that choice."""
        return self.revenue - self.revenue[np.arange(len(plan)), plan, None]

    def seat_values(self, plan: Plan) -> Floats:
        """Return the revenue from one more seat, by [leg, cabin]."""
        seats = self._instance.seats_of(plan)[:, None]
        values: Floats = (self._expected_load(seats + 1) - self._expected_load(seats)) * self._fare
        return values[:, 0] * (1 - self._recapture)

    def _expected_load(self, seats: Floats) -> Floats:
        """Return the expected passengers for seats given by [leg, choice, cabin]."""
        return self._mean - flowmodel.expected_spill(self._mean, self._deviation, seats, self._law)


def leg_based_revenue(instance: Instance) -> Floats:
    """Return the `leg` oracle's revenue from what is left to sell, by [leg, choice].

    It is averaged over the demand scenarios.
    """
    return np.sum([weight * LegOracle(each).revenue for weight, each in instance.outlooks], axis=0)
