"""Average the prices around several plans, and state them as spill costs."""

from __future__ import annotations

import numpy as np

from fam.arrays import Floats, Plan
from fam.instance import Instance
from fam.lazy import pd
from fam.oracles.leg import leg_based_revenue
from fam.oracles.protocol import GroupPricing, Oracle, exact_solves, price_table
from fam.rules.booked_seats import too_few_seats
from fam.search.params import LoopParams
from fam.search.pricing import average_in, chain_prices


class AveragePrices:
    """The prices that the loop would solve for after the plans added, oldest first."""

    def __init__(self, instance: Instance, oracle: Oracle):
        self._instance, self._oracle, self._count = instance, oracle, 0
        self.allowed = np.column_stack([instance.listed, instance.legs.optional])
        """By [leg, choice]: the fleets that have a cost for the leg, and dropping if optional."""
        self.prices: Floats = leg_based_revenue(instance)
        """By [leg, choice]. Before the first plan, they are the leg-based revenues."""

    def add(self, plan: Plan) -> Floats:
        """Price around a plan, and return the prices of its single legs.

        The average takes the price of a whole through flight, if the plan gives that one fleet.
        """
        allowed, oracle = self.allowed, self._oracle
        chains = (list(chain) for chain in self._instance.chains if len(chain) > 1)
        whole = [c for c in chains if np.ptp(plan[c]) == 0 and (allowed[c] == allowed[c[0]]).all()]
        with exact_solves():
            single = newest = price_table(oracle, plan, allowed)
            if whole and isinstance(oracle, GroupPricing):
                is_through = np.isin(np.arange(len(plan)), np.concatenate(whole))[:, None]
                newest = np.where(is_through, chain_prices(oracle, plan, allowed, whole), single)
        self._count += 1
        self.prices = average_in(newest, self.prices, self._count, LoopParams())
        return single

    @property
    def spill_costs(self) -> Floats:
        """By [leg, choice]: the revenue lost against the leg's best choice, or 0 if not allowed.

        A choice with too few seats for those who are booked costs the fares of all demand.
        """
        best = np.max(self.prices, axis=1, where=self.allowed, initial=-np.inf, keepdims=True)
        instance = self._instance
        prohibitive = (instance.itineraries.fare * instance.expected_demand).sum()
        lost = np.where(too_few_seats(instance), prohibitive, best - self.prices)
        return np.where(self.allowed, lost, 0.0)

    def table(self) -> pd.DataFrame:
        """Return the spill costs by the ids of leg and fleet."""
        leg, choice = np.nonzero(self.allowed)
        return pd.DataFrame(
            {
                "leg": np.array(self._instance.legs.ids, dtype=object)[leg],
                "fleet": self._instance.fleet_names(choice),
                "spill_cost": self.spill_costs[self.allowed],
            }
        )
