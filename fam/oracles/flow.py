"""`flow`: the passenger flow model of Dumas and Soumis, as published."""

from collections.abc import Callable, Sequence
from typing import Generic, TypeVar

import numpy as np

import flowmodel
from fam.arrays import Flags, Floats, Ints, Plan
from fam.instance import Instance
from fam.oracles.arcs import Arcs
from fam.oracles.protocol import FOR_THE_RECORD, Valuation

F = TypeVar("F", flowmodel.Flow, flowmodel.RefinedFlow)

_SETTLED = 1e-8  # of a slice's demand


class Recent(Generic[F]):
    """Solves a plan from the nearer of two kept: the loop goes between its plan and a trial."""

    def __init__(self, arcs: Arcs, solve: Callable[..., F]):
        self._arcs = arcs
        self._solve: Callable[..., F] = solve
        self._flows: list[F] = []
        self._settled: F | None = None

    def __call__(self, plan: Plan) -> F:
        seats = self._arcs.seats(plan)
        if FOR_THE_RECORD.get():
            return self._settle(seats)
        self._flows.sort(key=lambda flow: np.count_nonzero(flow.seats != seats))
        nearest = self._flows[0] if self._flows else None
        if nearest is None or (nearest.seats != seats).any():
            self._flows.insert(0, self._solve(self._arcs.network, seats, start=nearest))
            del self._flows[2:]
        return self._flows[0]

    def _settle(self, seats: Floats) -> F:
        if self._settled is None or (self._settled.seats != seats).any():
            self._settled = self._solve(self._arcs.network, seats, tolerance=_SETTLED)
        self._flows = [flow for flow in self._flows if (flow.seats != seats).any()][:1]
        self._flows.insert(0, self._settled)
        return self._settled


class FlowOracle:
    def __init__(self, instance: Instance):
        self._choices = instance.seats.shape[1]
        self._arcs = Arcs(instance)
        self._flow = Recent(self._arcs, flowmodel.solve)

    def value(self, plan: Plan) -> Valuation:
        return self._valuation(self._flow(plan))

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
        return self._arcs.cabin_seat_values(plan, self._flow(plan).seat_values)

    def _valuation(self, flow: flowmodel.Flow | flowmodel.RefinedFlow) -> Valuation:
        return Valuation(
            flow.revenue,
            passengers=flow.passengers,
            recaptured=flow.recaptured,
            leg_spill=self._arcs.on_legs(flow.arc_spill),
            converged=flow.convergence.converged,
        )
