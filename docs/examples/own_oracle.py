"""Assign fleets to the regional airline under a revenue model of your own.

Run this file, or name its class in a command:

    fam solve instances/regional --oracle docs/examples/own_oracle.py:CertainDemand
"""

import numpy as np

import fam


class CertainDemand:
    """Each leg sells its mean demand, up to its seats, at the mean fare of its passengers.

    This ignores cabins, recapture and the variation of demand, so it overstates revenue.
    """

    def __init__(self, instance):
        itineraries, leg_count = instance.itineraries, len(instance.legs)

        # Two arrays of equal length, which pair each itinerary with each leg that it uses.
        itinerary, leg = itineraries.uses

        # Add up each leg's demand, and its revenue if all of that demand were carried.
        # A fare is split equally between the legs of its itinerary.
        revenue_per_leg = itineraries.demand * itineraries.fare / itineraries.leg_count
        demand = np.bincount(leg, itineraries.demand[itinerary], minlength=leg_count)
        full_revenue = np.bincount(leg, revenue_per_leg[itinerary], minlength=leg_count)
        mean_fare = np.divide(full_revenue, demand, out=np.zeros(leg_count), where=demand > 0)

        # These arrays have a row for each leg and a column for each fleet. A last column, with
        # no seats, stands for dropping the leg. A plan has -1 there, which selects that column.
        seats = instance.seats.sum(axis=2)  # all cabins together
        self.revenue = mean_fare[:, None] * np.minimum(demand[:, None], seats)

    def value(self, plan):
        """Return the revenue of a plan, which holds the position of each leg's fleet."""
        return fam.Valuation(revenue=self._revenue_by_leg(plan).sum())

    def price(self, plan):
        """Return the change in revenue if one leg alone took another fleet, by leg and fleet."""
        return self.revenue - self._revenue_by_leg(plan)[:, None]

    def _revenue_by_leg(self, plan):
        return self.revenue[np.arange(len(plan)), plan]


# A command that loads the class runs this file, so anything else must be under this condition.
if __name__ == "__main__":
    instance = fam.read("instances/regional")
    solution = fam.solve(instance, oracle=CertainDemand, iterations=2)
    judged = fam.evaluate(instance, solution.plan)  # the same plan, valued by the flow model
    print(f"Profit under CertainDemand:  {solution.profit:,.0f}")
    print(f"Profit under the flow model: {judged.profit:,.0f}")
