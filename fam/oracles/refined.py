"""The `refined` oracle: the flow model with its biases corrected."""

import flowmodel
from fam.arrays import Plan
from fam.instance import Instance
from fam.oracles.flow import FlowCache, FlowOracle
from fam.oracles.protocol import Valuation


class RefinedOracle(FlowOracle):
    """Values plans with the refined model, and prices them with the published one.

    The search confirms each move by calling `value`, so the prices need only guide it.
    """

    def __init__(self, instance: Instance):
        super().__init__(instance)
        self._arcs.network.prepare_refined()
        self._refined = FlowCache(self._arcs, flowmodel.solve_refined)

    def value(self, plan: Plan) -> Valuation:
        """Return the plan's expected revenue and passengers under the refined model."""
        return self._valuation(self._refined(plan))
