"""`flow`: the passenger flow model of Dumas and Soumis, as published."""

from collections.abc import Sequence

import numpy as np

import flowmodel
from fam.instance import Flags, Floats, Instance, Ints, Plan
from fam.oracles.arcs import Arcs
from fam.oracles.protocol import Valuation


class FlowOracle:
    def __init__(self, instance: Instance):
        self._choices = instance.seats.shape[1]
        self._arcs = Arcs(instance)
        # The loop goes back and forth between its plan and a trial, so two solutions are kept.
        self._recent: list[flowmodel.Flow] = []

    def value(self, plan: Plan) -> Valuation:
        flow = self._flow(plan)
        return Valuation(
            flow.revenue,
            passengers=flow.passengers,
            recaptured=flow.recaptured,
            leg_spill=self._arcs.by_leg(flow.arc_spill).sum(axis=1),
            converged=flow.convergence.converged,
        )

    def price(self, plan: Plan) -> Floats:
        others = np.repeat(np.arange(self._choices)[:, None], len(plan), axis=1)
        legs = [[leg] for leg in range(len(plan))]
        return self.price_groups(plan, legs, others, (others != plan % self._choices).T)

    def price_groups(
        self, plan: Plan, groups: Sequence[Sequence[int]], others: Ints, wanted: Flags
    ) -> Floats:
        arcs = [self._arcs.of_legs(legs) for legs in groups]
        return self._flow(plan).revenue_changes(arcs, self._arcs.seats(others), wanted)

    def seat_values(self, plan: Plan) -> Floats:
        return self._arcs.by_leg(self._flow(plan).seat_values)

    def _flow(self, plan: Plan) -> flowmodel.Flow:
        seats = self._arcs.seats(plan)
        self._recent.sort(key=lambda flow: np.count_nonzero(flow.seats != seats))
        nearest = self._recent[0] if self._recent else None
        if nearest is None or (nearest.seats != seats).any():
            self._recent = [
                flowmodel.solve(self._arcs.network, seats, start=nearest),
                *self._recent[:1],
            ]
        return self._recent[0]
