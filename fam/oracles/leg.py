"""`leg` and its variants: the classic spill models. Each cabin of each leg stands alone."""

import numpy as np

import flowmodel
from fam.arrays import Floats, Plan
from fam.instance import Instance
from fam.oracles.protocol import Valuation


class LegOracle:
    """A fare is split equally between its legs. Recaptured spill pays it, and takes no seat."""

    def __init__(self, instance: Instance, law: str = "normal"):
        self._instance, self._law, self._recapture = instance, law, instance.settings.leg_recapture
        itineraries, cabins = instance.itineraries, len(instance.classes.cabins)
        self._user, leg = itineraries.uses
        self._arc = leg * cabins + instance.classes.cabin[itineraries.fare_class[self._user]]

        def on_cabins(amounts: Floats) -> Floats:
            total = np.bincount(self._arc, amounts[self._user], len(instance.legs) * cabins)
            return total.reshape(-1, 1, cabins).astype(float)

        self._mean = on_cabins(itineraries.demand)
        self._deviation = np.sqrt(on_cabins((itineraries.cv * itineraries.demand) ** 2))
        if instance.settings.k_factor is not None:
            self._deviation = instance.settings.k_factor * self._mean
        takings = on_cabins(itineraries.demand * itineraries.fare / itineraries.leg_count)
        self._fare = takings / np.where(self._mean > 0, self._mean, 1)
        self._carried = self._carry(instance.seats)
        kept = self._carried + self._recapture * (self._mean - self._carried)
        self.revenue = (kept * self._fare).sum(axis=2)

    def value(self, plan: Plan) -> Valuation:
        itineraries, legs = self._instance.itineraries, np.arange(len(plan))
        carried, mean = self._carried[legs, plan], self._mean[:, 0]
        # The legs of an itinerary disagree on its passengers. Their mean earns the same revenue.
        accepted = (carried / np.where(mean > 0, mean, 1)).ravel()[self._arc]
        passengers = itineraries.demand * np.bincount(self._user, accepted) / itineraries.leg_count
        recaptured = self._recapture * (itineraries.demand - passengers)
        return Valuation(
            float(self.revenue[legs, plan].sum()),
            passengers=passengers + recaptured,
            recaptured=recaptured,
            leg_passengers=carried.sum(axis=1),
            leg_spill=(mean - carried).sum(axis=1),
        )

    def price(self, plan: Plan) -> Floats:
        prices: Floats = self.revenue - self.revenue[np.arange(len(plan)), plan, None]
        return prices

    def seat_values(self, plan: Plan) -> Floats:
        seats = self._instance.seats_of(plan)[:, None]
        values: Floats = (self._carry(seats + 1) - self._carry(seats)) * self._fare
        return values[:, 0] * (1 - self._recapture)

    def _carry(self, seats: Floats) -> Floats:
        return self._mean - flowmodel.expected_spill(self._mean, self._deviation, seats, self._law)


def leg_based_revenue(instance: Instance) -> Floats:
    """[leg, choice], as a mean over the scenarios."""
    return np.sum([weight * LegOracle(each).revenue for weight, each in instance.outlooks], axis=0)
