"""Average the prices around several plans, and state them as spill costs."""

from __future__ import annotations

import numpy as np

from fam.arrays import Floats, Plan
from fam.instance import Instance
from fam.lazy import pd
from fam.oracles.leg import leg_based_revenue
from fam.oracles.protocol import Oracle, exact_solves
from fam.search.params import LoopParams
from fam.search.pricing import average_in, chain_prices


class AveragePrices:
    """The prices that the loop would solve for after the plans added, oldest first."""

    def __init__(self, instance: Instance, oracle: Oracle):
        self._instance, self._oracle, self._count = instance, oracle, 0
        self._allowed = np.column_stack([np.ones_like(instance.listed), instance.legs.optional])
        self.prices: Floats = leg_based_revenue(instance)
        """By [leg, choice]. Before the first plan, they are the leg-based revenues."""

    def add(self, plan: Plan) -> None:
        """Price around a plan. A through flight is priced whole, if the plan gives it one fleet."""
        groups: list[tuple[int, ...]] = []
        for chain in self._instance.chains:
            legs = list(chain)
            is_whole = np.ptp(plan[legs]) == 0 and len(set(self._allowed[legs, -1])) == 1
            groups += [chain] if is_whole else [(leg,) for leg in chain]
        with exact_solves():
            newest = chain_prices(self._oracle, plan, self._allowed, groups)
        self._count += 1
        self.prices = average_in(newest, self.prices, self._count, LoopParams())

    @property
    def spill_costs(self) -> Floats:
        """By [leg, choice]: the revenue lost against the leg's best choice, or 0 if not allowed."""
        best = np.max(self.prices, axis=1, where=self._allowed, initial=-np.inf, keepdims=True)
        return np.where(self._allowed, best - self.prices, 0.0)

    def table(self) -> pd.DataFrame:
        """Return the spill costs by the ids of leg and fleet."""
        leg, choice = np.nonzero(self._allowed)
        return pd.DataFrame(
            {
                "leg": np.array(self._instance.legs.ids, dtype=object)[leg],
                "fleet": self._instance.fleet_names(choice),
                "spill_cost": self.spill_costs[self._allowed],
            }
        )
