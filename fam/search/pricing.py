"""Put any oracle's answers in the form that the assignment needs."""

from collections.abc import Sequence

import numpy as np

from fam.arrays import Flags, Floats, Plan
from fam.errors import InputError
from fam.instance import Instance
from fam.oracles.protocol import GroupPricing, Oracle, for_the_record, price_table, swap_gains
from fam.oracles.registry import is_separable
from fam.search.problem import Candidate


class Pricing:
    def __init__(self, instance: Instance, oracle: Oracle, allowed: Flags):
        """`allowed` marks the [leg, choice] pairs that need a price."""
        self._instance, self.oracle, self._allowed = instance, oracle, allowed
        self.separable = is_separable(oracle, instance)
        self._revenues: dict[bytes, float] = {}
        self._priced: tuple[Plan, Floats] | None = None

    def profit(self, candidate: Candidate) -> float:
        return -np.inf if candidate.missed else self.revenue(candidate.plan) - candidate.cost

    def revenue(self, plan: Plan) -> float:
        key = plan.tobytes()
        revenue = self._revenues.pop(key) if key in self._revenues else self._value(plan)
        self._revenues = {**dict(list(self._revenues.items())[-3:]), key: revenue}
        return revenue

    def settled_revenue(self, plan: Plan) -> float:
        """As `fam.evaluate` gives it. The search goes on from this figure."""
        with for_the_record():
            self._revenues[plan.tobytes()] = self._value(plan)
        return self.revenue(plan)

    def prices(self, plan: Plan) -> Floats:
        """[leg, choice]. The legs of a through flight change together, and share their price."""
        if self._priced is None or (self._priced[0] != plan).any():
            self._priced = plan, self._price(plan)
        return self._priced[1]

    def gains(self, plan: Plan, trial: Plan, swaps: Sequence[Sequence[int]]) -> Floats:
        return swap_gains(self.oracle, plan, trial, swaps)

    def _value(self, plan: Plan) -> float:
        revenue = float(self.oracle.value(plan).revenue)
        if not np.isfinite(revenue):
            raise InputError(f"The oracle gave a revenue of {revenue}. It must be finite.")
        return revenue

    def _price(self, plan: Plan) -> Floats:
        if not isinstance(self.oracle, GroupPricing):
            return price_table(self.oracle, plan, self._allowed)
        chains, choices = self._instance.chains, self._allowed.shape[1]
        others = np.repeat(np.arange(choices)[:, None], len(plan), axis=1)
        wanted = (self._allowed & (others != plan % choices).T)[[chain[0] for chain in chains]]
        gains = np.where(wanted, self.oracle.price_groups(plan, chains, others, wanted), 0)
        if not np.isfinite(gains).all():
            raise InputError("The oracle's prices must be finite.")
        lengths = np.array([len(chain) for chain in chains])
        prices = np.empty(self._allowed.shape)
        prices[np.concatenate(chains)] = np.repeat(gains / lengths[:, None], lengths, axis=0)
        return prices
