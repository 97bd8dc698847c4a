"""`refined`: the flow model with its biases corrected."""

import flowmodel
from fam.arrays import Plan
from fam.instance import Instance
from fam.oracles.flow import FlowOracle, Recent
from fam.oracles.protocol import Valuation


class RefinedOracle(FlowOracle):
    """Prices and seat values are the published model's. The loop confirms each move by `value`."""

    def __init__(self, instance: Instance):
        super().__init__(instance)
        self._arcs.network.prepare_refined()
        self._refined = Recent(self._arcs, flowmodel.solve_refined)

    def value(self, plan: Plan) -> Valuation:
        return self._valuation(self._refined(plan))
