"""The `flow` oracle: the passenger flow model of Dumas and Soumis, as published."""

from collections.abc import Callable, Sequence
from typing import Generic, TypeVar

import numpy as np

import flowmodel
from fam.arrays import Flags, Floats, Ints, Plan
from fam.instance import Instance
from fam.oracles.arcs import Arcs
from fam.oracles.protocol import EXACT_SOLVES, Valuation, price_each_leg

F = TypeVar("F", flowmodel.Flow, flowmodel.RefinedFlow)

_REPORTING_TOLERANCE = 1e-8  # for figures that are reported, as a share of a slice's demand


class FlowCache(Generic[F]):
    """Solves the flow model for a plan, warm-started from the nearer of the last two solutions.

    Two are kept because the search alternates between its current plan and a trial plan.
    """

    def __init__(self, arcs: Arcs, solve: Callable[..., F]):
        self._arcs = arcs
        self._solve: Callable[..., F] = solve
        self._flows: list[F] = []
        self._reported: F | None = None

    def __call__(self, plan: Plan) -> F:
        """Return the plan's flow, solving it unless a kept solution has the same seats."""
        seats = self._arcs.seats(plan)
        if EXACT_SOLVES.get():
            return self._solve_for_reporting(seats)
        self._flows.sort(key=lambda flow: np.count_nonzero(flow.seats != seats))
        nearest = self._flows[0] if self._flows else None
        if nearest is None or (nearest.seats != seats).any():
            self._flows.insert(0, self._solve(self._arcs.network, seats, start=nearest))
            del self._flows[2:]
        return self._flows[0]

    def _solve_for_reporting(self, seats: Floats) -> F:
        """Solve tightly and without a warm start, so that earlier solves have no effect."""
        if self._reported is None or (self._reported.seats != seats).any():
            self._reported = self._solve(self._arcs.network, seats, tolerance=_REPORTING_TOLERANCE)
        self._flows = [flow for flow in self._flows if (flow.seats != seats).any()][:1]
        self._flows.insert(0, self._reported)
        return self._reported


class FlowOracle:
    """Values and prices plans with the flow model."""

    def __init__(self, instance: Instance):
        self._choices = instance.seats.shape[1]
        self._arcs = Arcs(instance)
        self._flow = FlowCache(self._arcs, flowmodel.solve)

    def value(self, plan: Plan) -> Valuation:
        """Return the plan's expected revenue and passengers."""
        return self._valuation(self._flow(plan))

    def price(self, plan: Plan) -> Floats:
        """Return, by [leg, choice], the change in revenue if only that leg took that choice."""
        return price_each_leg(self, plan, self._choices)

    def price_groups(
        self, plan: Plan, groups: Sequence[Sequence[int]], others: Ints, wanted: Flags
    ) -> Floats:
        """Return, by [group, n], the change in revenue if only that group followed others[n]."""
        arcs = [self._arcs.of_legs(legs) for legs in groups]
        return self._flow(plan).revenue_changes(arcs, self._arcs.seats(others), wanted)

    def seat_values(self, plan: Plan) -> Floats:
        """Return the revenue from one more seat, by [leg, cabin]."""
        return self._arcs.cabin_seat_values(plan, self._flow(plan).seat_values)

    def _valuation(self, flow: flowmodel.Flow | flowmodel.RefinedFlow) -> Valuation:
        return Valuation(
            flow.revenue,
            passengers=flow.passengers,
            recaptured=flow.recaptured,
            leg_spill=self._arcs.on_legs(flow.arc_spill),
            converged=flow.convergence.converged,
        )
