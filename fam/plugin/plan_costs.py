"""The costs of plans in a user's model, for the results."""

from dataclasses import replace

import numpy as np

from fam.clock import Clock, deadline
from fam.instance import Instance, Operations
from fam.model.formulation import PlanMatrix
from fam.rules.framework.checker import check_plan
from fam.rules.framework.flown import Check
from fam.search.solutions import Candidate
from fam.warning_log import warn

NOT_IN_MODEL = "Your model has no solution with this plan."
YOUR_MODEL = "your model"
COST_ALONE = (
    "The objective must be the operating cost to minimise, or its negative to maximise. Revenue in "
    "it would be counted twice."
)
_ROUNDING_ERROR = 1e-12  # of a plan's cost


def with_model_costs(instance: Instance, matrix: PlanMatrix) -> Instance:
    """Return the instance with the model's cost for each leg and fleet, and with no others."""
    cost = matrix.by_leg(matrix.program.cost)[:, matrix.shift_of == 0].copy()
    flying = cost[:, :-1][matrix.allowed_fleets[:, :-1]]
    if (flying < 0).sum() > (flying > 0).sum():
        message = f"Most legs have a negative cost in the model. {COST_ALONE}"
        warn(message)
    changed = replace(instance, cost=cost, listed=matrix.allowed_fleets[:, :-1])
    return changed.with_arrays("fleets", cost_per_aircraft=np.zeros(len(instance.fleets)))


class ModelChecker:
    """Checks plans against the instance's rules and against the model, which gives their cost."""

    def __init__(self, given: Instance, costed: Instance, matrix: PlanMatrix):
        """`given` is the user's instance, and `costed` the same with the model's costs."""
        self._given, self._costed, self._matrix = given, costed, matrix
        self._costs: dict[bytes, float | None] = {}

    def remember(self, candidate: Candidate) -> None:
        """Take this solution's cost for its plan, so that the two always agree."""
        self._costs[_key(self._matrix.operations(candidate))] = candidate.cost

    def knows_cost_of(self, operations: Operations) -> bool:
        """Say whether the model gives a plan a cost. It may, even if it forbids the plan."""
        if self._cost(operations) is not None:
            return True
        program, first_other = self._matrix.program, self._matrix.flow_columns.start
        has_other_costs = (program.cost * (program.lower < program.upper))[first_other:].any()
        return bool(not has_other_costs and self._costed.cost_of(operations.plan).all())

    def __call__(self, operations: Operations, clock: Clock | None = None) -> Check:
        """Check a plan. Raises `DeadlineError` if the clock or the deadline comes first."""
        with (clock or deadline()).as_deadline():
            total = self._cost(operations)
        check, program = check_plan(self._given, operations, clock), self._matrix.program
        on_legs, broken = float(self._costed.cost_of(operations.plan).sum()), check.broken
        if total is None:
            constants = program.cost * np.where(program.lower == program.upper, program.lower, 0)
            total = on_legs + float(constants[self._matrix.flow_columns.start :].sum())
            broken = {YOUR_MODEL: (NOT_IN_MODEL,), **broken}
        costs = {"operating": on_legs, "other": total - on_legs}
        if abs(costs["other"]) <= _ROUNDING_ERROR * abs(total):
            costs = {"operating": total}
        return replace(check, broken=broken, costs=costs)

    def by_model_alone(self, operations: Operations, clock: Clock | None = None) -> Check:
        """Check a plan without the instance's rules."""
        check = self(operations, clock)
        own = {YOUR_MODEL: check.broken[YOUR_MODEL]} if YOUR_MODEL in check.broken else {}
        return replace(check, broken=own)

    def _cost(self, operations: Operations) -> float | None:
        if (key := _key(operations)) not in self._costs:
            candidate = self._matrix.complete(self._matrix.nearest_choice(operations))
            self._costs[key] = candidate.cost if candidate else None
        return self._costs[key]


def _key(operations: Operations) -> bytes:
    return operations.plan.tobytes() + operations.shifts.tobytes()
