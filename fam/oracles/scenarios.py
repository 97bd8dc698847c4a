"""Average any revenue model over weighted scenarios of demand."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from fam.arrays import Flags, Floats, Ints, Plan
from fam.instance import Instance
from fam.oracles.protocol import Embeddable, GroupPricing, Oracle, SeatValues, Valuation

# The fields of a Valuation that are averaged if the oracle gives them.
_ARRAY_FIELDS = "passengers", "recaptured", "leg_passengers", "leg_spill"


class Averaged:
    """An oracle that returns the weighted mean of one oracle for each scenario.

    It has the same optional methods (`price_groups`, `seat_values`, `embed`) as those oracles.
    """

    def __init__(self, instance: Instance, make: Callable[[Instance], Oracle]):
        self.instance = instance
        self._weights = [weight for weight, _ in instance.outlooks]
        self.oracles: list[Any] = [make(scenario) for _, scenario in instance.outlooks]
        if isinstance(self.oracles[0], GroupPricing):
            self.price_groups = self._price_groups
        if isinstance(self.oracles[0], SeatValues):
            self.seat_values = self._seat_values
        if isinstance(self.oracles[0], Embeddable):
            self.embed = self._embed

    def value(self, plan: Plan) -> Valuation:
        """Return the mean valuation, along with each scenario's revenue."""
        valuations = [oracle.value(plan) for oracle in self.oracles]
        arrays = {
            name: [getattr(valuation, name) for valuation in valuations] for name in _ARRAY_FIELDS
        }
        revenues = [float(valuation.revenue) for valuation in valuations]
        return Valuation(
            self._mean(revenues),
            **{name: self._mean(parts) for name, parts in arrays.items() if parts[0] is not None},
            converged=all(valuation.converged for valuation in valuations),
            scenario_revenues=tuple(revenues),
        )

    def price(self, plan: Plan) -> Floats:
        """Return the mean of the scenarios' prices."""
        return self._mean([np.asarray(oracle.price(plan)) for oracle in self.oracles])

    def _price_groups(
        self, plan: Plan, groups: Sequence[Sequence[int]], others: Ints, wanted: Flags
    ) -> Floats:
        return self._mean([o.price_groups(plan, groups, others, wanted) for o in self.oracles])

    def _seat_values(self, plan: Plan) -> Floats:
        return self._mean([oracle.seat_values(plan) for oracle in self.oracles])

    def _embed(self, model: Any, block: Any) -> Any:
        import pyomo.environ as pyo

        block.scenario = pyo.Block(range(len(self.oracles)))
        return self._mean([o.embed(model, block.scenario[n]) for n, o in enumerate(self.oracles)])

    def _mean(self, parts: Sequence[Any]) -> Any:
        """Return the weighted mean of one number, array or Pyomo expression for each scenario."""
        return sum(weight * part for weight, part in zip(self._weights, parts, strict=True))
