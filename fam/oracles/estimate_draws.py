"""Value plans under the draws of the truth that a calibration left with the instance."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

import flowmodel
from fam.arrays import Floats, Plan
from fam.instance import Instance, Uncertainty
from fam.oracles.arcs import Arcs
from flowmodel.rescaling import rescaled
from flowmodel.threads import in_threads

_TOLERANCE = 1e-5


def revenue_changes(
    instance: Instance, uncertainty: Uncertainty, plans: Sequence[Plan]
) -> Iterator[Floats]:
    """Yield for each draw how much more each plan earns than at the estimate, by the flow model.

    Reservation levels stay as they were set for the estimate.
    """
    instance = instance.left_to_sell
    scenarios = instance.scenarios
    expected = replace(instance, scenarios=None).with_demand(instance.expected_demand)
    factor = float(scenarios.weight @ scenarios.recapture) if scenarios else 1.0
    arcs = Arcs(expected.with_recapture_times(factor))
    seats = [arcs.seats(plan) for plan in plans]

    def revenues(network: flowmodel.Network) -> Floats:
        flows = in_threads(lambda s: flowmodel.solve(network, s, tolerance=_TOLERANCE), seats, None)
        return np.array([flow.revenue for flow in flows])

    at_estimate = revenues(arcs.network)
    for demand, recapture in zip(uncertainty.demand, uncertainty.recapture.tolist(), strict=True):
        yield revenues(rescaled(arcs.network, demand, recapture)) - at_estimate
