"""Fleet the regional airline under a revenue model of your own."""

import numpy as np

import fam


class CertainDemand:
    """Each leg sells its mean demand, up to its seats, at its mean prorated fare."""

    def __init__(self, instance):
        itineraries = instance.itineraries
        itinerary, leg = itineraries.uses
        takings = itineraries.demand * itineraries.fare / itineraries.leg_count
        demand = np.bincount(leg, itineraries.demand[itinerary])[:, None]
        fare = np.bincount(leg, takings[itinerary])[:, None] / demand
        self.revenue = fare * np.minimum(demand, instance.seats.sum(axis=2))  # [leg, choice]
        self.legs = np.arange(len(instance.legs))

    def value(self, plan):
        return fam.Valuation(revenue=self.revenue[self.legs, plan].sum())

    def price(self, plan):
        return self.revenue - self.revenue[self.legs, plan, None]


if __name__ == "__main__":  # so that a command can load the class from this file
    instance = fam.read("instances/regional")
    solution = fam.solve(instance, oracle=CertainDemand, iterations=2)
    judged = fam.evaluate(instance, solution.plan)
    print(f"It promises {solution.profit:,.0f}; the flow model says {judged.profit:,.0f}.")
